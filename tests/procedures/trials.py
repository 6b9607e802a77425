"""A run on a random rig with a fault at a random moment, and everything that it got wrong.

The seed fixes the rig, the fault and its moment. A run that is cut off is then resumed.
"""

import os
import random
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bams_lab import read_sweeps
from bams_lab.cli.simulation import CLOCK_SPEED
from bams_lab.cli.wirings import WIRINGS
from bams_procedures import LabError, load_lab
from bams_procedures.duration import estimate_duration
from bams_procedures.run_file.record import read_record
from bams_simulators.faults import QUIRKS
from bams_simulators.models import MODELS
from bams_simulators.shared_clock import SharedClock
from tests.procedures.rigs import attend, gate_mistreated, good, limits_passed, quick_setup
from tests.supplies import SUPERCONDUCTING

PASSING = ("timeout", "late_reply", "garbled_reply", "dropped_link")
# By fault, a word of the message that must name it; None if the run must complete.
IN_PROCESS = {
    **dict.fromkeys((*PASSING, "overload")),
    "dead_link": "no usable answer",
    "compliance": "compliance",
    "quench": "quench",
    "stall": "stalled",
    "abort": "aborted",
    "output_off": "no longer gives the run's current",
    "restart": "source",
    "stuck_reading": None,
    "dead_heater": None,
    "knob": None,
    "gate_leak": "gate.max_leakage",
}
# Every run has each of these that its instruments can have, with a chance of one in two.
HARMLESS = [kind for kind in QUIRKS if kind not in IN_PROCESS]
# What somebody may do to a meter in mid-run.
_KNOBS = ("inverted_phase", "single_ended", "line_notch", "scaled_reading", "relative_offset")
_WARNINGS = {"stuck_reading": "stuck", "dead_heater": "no_field_response", "knob": "disturbed"}
OWN_PROCESS = {
    "fit_error": None,
    "full_disk": "Cannot write",
    "close": "aborted",
    "ctrl_c_twice": "aborted",
    "sigterm": "aborted",
    "sigkill": "The magnet holds, and the source is off",
}
CAUSES = IN_PROCESS | OWN_PROCESS
_SIGNAL_STATUS = {"ctrl_c_twice": 130, "sigterm": 143, "sigkill": -9}
_CORRUPT = 7  # standard deviations
_HANG = 150  # s
_POINTS = 21
# The part of the runs that are adaptive, and the least part of its range that such a sweep covers.
_ADAPTIVE, _SHORTEST = 0.25, 0.6
_CHECKOUT = Path(__file__).parents[2]


@dataclass
class Trial:
    kind: str
    seed: int
    rig: dict = field(default_factory=dict)
    points: int = 0
    resumed: bool = False
    wrongs: list[tuple[str, str]] = field(default_factory=list)
    """Each is a key of the benchmark's WRONGS, and the details."""
    quirks: list[str] = field(default_factory=list)

    def require(self, holds, wrong, details):
        if not holds:
            self.wrongs.append((wrong, str(details)))


@dataclass
class Ending:
    status: int
    message: str
    shown: list
    """The points that were known, before the end, to have been measured."""
    unreachable: tuple[str, ...] = ()


class Whims:
    """An advisor that hastens at random, and ends a sweep once that is well past zero field."""

    def __init__(self, run):
        self.run, self.dice = run, random.Random(0)

    def finest_feature(self, sweep):
        return self.dice.choice([None, 0.05 * self.reach, 0.9 * self.reach])

    def reason_to_stop(self, sweep):
        fields = [point.field for point in good(self.run.points) if point.sweep == sweep]
        is_enough = len(fields) >= _POINTS and np.ptp(fields) > 2 * _SHORTEST * self.reach
        return "That will do." if is_enough else None

    @property
    def reach(self):
        return self.run.lab.sweep.reach


def run_trial(kind, seed, folder, adaptive=None, **fixed):
    """`fixed` are options of the rig that are not left to chance."""
    dice = random.Random(f"{kind} {seed}")
    trial = Trial(kind, seed, _draw_rig(dice, kind) | fixed)
    if kind == "dead_heater":
        trial.rig |= {"magnet": "mercury_ips", "persistent_switch": True, "field": 0.0}
        trial.rig["tables"]["sweep"]["points"] = 61
    if adaptive is None:
        adaptive = random.Random(seed).random() < _ADAPTIVE
    trial.rig["tables"]["sweep"]["adaptive"] = adaptive and trial.rig["wiring"] != "successive"
    clock = {"clock": SharedClock(CLOCK_SPEED)} if kind in OWN_PROCESS else {}
    with ExitStack() as rigs:
        setup = rigs.enter_context(quick_setup(folder, **trial.rig, **clock))
        trial.quirks = _plant_quirks(setup, dice)
        try:
            conduct = _in_own_process if kind in OWN_PROCESS else _in_this_process
            ending = conduct(setup, kind, dice)
        except (TimeoutError, subprocess.TimeoutExpired) as error:
            trial.require(False, "hang", error)
            return trial
        _judge_ending(trial, setup, ending)
        _judge_magnet(trial, setup)
        run_file = next((folder / "runs").glob("*.csv"), None)
        trial.require(run_file or not ending.shown, "lost", "no run file")
        if run_file is None:
            return trial
        record = read_record(run_file)
        trial.require(_begins_with(record.points, ending.shown), "lost", "rows that were shown")
        if ending.status:
            _judge_cut_off_file(trial, record)
            if kind in ("dead_link", "compliance", "quench", "stall", "gate_leak"):
                mended = trial.rig | {"field": setup.rig.audit().field}
                setup = rigs.enter_context(quick_setup(folder / "mended", **mended))
            try:
                outcome = setup.resume(run_file).outcome
            except LabError as refusal:
                trial.require(False, "lost", f"resuming after status {ending.status}: {refusal}")
                return trial
            trial.resumed = True
            trial.require(outcome.exit_status == 0, "lost", f"resuming: {outcome.message}")
            _judge_magnet(trial, setup)
        if kind in _WARNINGS:
            codes = [warning.code for warning in record.warnings]
            trial.require(_WARNINGS[kind] in codes, "untold", codes)
        if kind != "dead_heater":  # Its rows are wrong, and can only be warned of.
            _judge_finished_file(trial, setup, record)
    return trial


def _span(setup):
    """Until shortly before the last point, after which most faults could not matter."""
    lab = load_lab(setup.lab_file)
    seconds = estimate_duration(lab, setup.rig.audit().field, 77.0) * CLOCK_SPEED
    seconds -= 700 if lab.sweep.reach == 9 else 160
    # Haste shortens it too, and the way back may be spared.
    return seconds * (_SHORTEST**2 if lab.sweep.adaptive else 1)


def _plant_quirks(setup, dice):
    rig, planted = setup.rig, []
    for kind in HARMLESS:
        if rig.targets(kind) and dice.random() < 0.5:
            moment = (
                None if QUIRKS[kind].found_so else rig.clock.now() + dice.uniform(0, _span(setup))
            )
            rig.inject(dice.choice(rig.targets(kind)), kind, at=moment)
            planted.append(kind)
    return planted


def _draw_rig(dice, kind):
    # Nobody attends a run in a process of its own, and a dead heater needs a switch.
    barred = (
        {"successive"}
        if kind in OWN_PROCESS
        else {"electromagnet", "successive"}
        if kind == "dead_heater"
        else set()
    )
    barred |= {"electromagnet"} if kind in ("quench", "stall") else set()
    barred |= {"measured-current"} if kind in ("restart", "compliance") else set()
    wiring = dice.choice([name for name in ("lock-in", *WIRINGS) if name not in barred])
    alternates = WIRINGS[wiring].alternates
    alternates = dice.random() < 0.5 if alternates is None else alternates
    # Borrowed instruments are drawn for the faults that they have a safeguard against.
    borrows = kind not in ("compliance", "knob", "stuck_reading")
    meters = ["sr830", "sr860", "sr865", *["dsp7265"] * (borrows and wiring != "measured-current")]
    direct = ["keithley2400", *["keithley2450"] * (borrows and wiring != "van-der-pauw")]
    stepped = "mode" in WIRINGS[wiring].tables.get("sweep", {}) or dice.random() < 0.3
    sweep = {"mode": "stepped" if stepped else "continuous", "out_and_back": dice.random() < 0.25}
    sweep |= {"points": _POINTS, "rate": "0.45 T/min" if kind in OWN_PROCESS else "0.9 T/min"}
    rig = {
        "wiring": wiring,
        "meter": dice.choice(
            meters if alternates else ["keithley2182a", "keithley2000", "keysight34401a"]
        ),
        "seed": dice.randrange(10**6),
        "link_timeout": 0.2,
        "tables": {"sweep": sweep, "magnet": {"stall_time": "60 s"}},
    }
    if wiring != "measured-current":
        rig["source"] = dice.choice(["keithley6221", *direct * (not alternates)])
    if wiring != "electromagnet":
        magnet = rig["magnet"] = dice.choice(SUPERCONDUCTING)
        rig["persistent_switch"] = magnet != "ppms" and dice.random() < 0.5
        rig["field"] = dice.choice([0.0, round(dice.uniform(-8, 8), 2)])
    variable = (
        "gates"
        if kind == "gate_leak"
        else dice.choice(["temperatures", "gates", "angles", *[""] * 5])
    )
    if variable == "temperatures":
        rig |= {
            "temperatures": [60, 90],
            "thermostat": dice.choice(["lakeshore33x", "itc503", "mercury_itc"]),
        }
    elif variable == "gates":
        rig |= {"gates": [-2, 3], "gate": dice.choice(MODELS["gate"])}
    elif variable:
        rig["angles"] = [0, 20]
    return rig


def _in_this_process(setup, kind, dice):
    rig, run = setup.rig, setup.procedure()
    run.advisor = Whims(run)
    span = _span(setup)
    moment = dice.uniform(1, span)
    rig.inject_random(dice.random(), count=dice.randrange(3), within=span, kinds=PASSING)
    target = None
    if kind == "abort":
        rig.clock.when(lambda: rig.clock.now() >= moment, run.abort)
    elif kind == "dead_heater":
        rig.inject("magnet", kind)
    elif kind in QUIRKS or kind == "knob":
        quirk = dice.choice([k for k in _KNOBS if rig.targets(k)]) if kind == "knob" else kind
        target, rows = dice.choice(rig.targets(quirk)), dice.randint(7, _POINTS - 6)
        # Stuck for two or three points.
        duration = (
            200 * load_lab(setup.lab_file).sweep.reach / 9 if kind == "stuck_reading" else None
        )
        rig.clock.when(
            lambda: len(good(run.points)) >= rows and rig.clock.is_the_runs(),
            lambda: rig.inject(target, quirk, duration=duration),
        )
    elif kind == "overload":
        target = dice.choice([place for place in ("xx", "xy") if place in rig.endpoints])
        rig.inject(target, kind, at=moment, duration=dice.uniform(1, 80))
    else:
        only = {"compliance": "source", "quench": "magnet", "stall": "magnet", "gate_leak": "gate"}
        # A run outlives the loss of a channel that is only logged.
        target = only.get(kind) or dice.choice(
            [place for place in rig.endpoints if place != "log1"]
        )
        rig.inject(target, kind, at=moment)
    runner = threading.Thread(target=attend, args=(setup, run), daemon=True)
    runner.start()
    runner.join(_HANG)
    if runner.is_alive():
        run.abort()
        raise TimeoutError(run.state.activity)
    dead = rig.endpoints[target].address if kind == "dead_link" else None
    unreachable = tuple(place for place, end in rig.endpoints.items() if end.address == dead)
    return Ending(run.outcome.exit_status, run.outcome.message, run.points, unreachable)


def _in_own_process(setup, kind, dice):
    out = setup.lab_file.parent / "runs"
    command = [sys.executable, "-m", "tests.procedures.child", "run", setup.lab_file, "--out", out]
    command += [] if kind == "close" else ["--headless"]
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "TMPDIR": str(out.parent)}
    if kind == "full_disk":
        # Python would save byte code cut short at the limit, which breaks every later import.
        environment["PYTHONDONTWRITEBYTECODE"] = "1"
    rows, deadline = dice.randint(1, _POINTS - 8), time.monotonic() + _HANG
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=_CHECKOUT, env=environment, bufsize=0, **pipes) as child:
        try:
            while len(shown := _rows_so_far(out)) < rows and child.poll() is None:
                if time.monotonic() > deadline:
                    raise TimeoutError("no rows")
                time.sleep(0.01)
            time.sleep(dice.uniform(0, 0.1))  # to anywhere within a step
            _strike(child, kind, dice, out)
            output = child.communicate(timeout=_HANG)[0].decode(errors="replace")
        finally:
            child.kill()
    # The output ends only when the guardian and every other child have.
    return Ending(child.returncode, " ".join(output.split()), shown)


def _rows_so_far(folder):
    paths = [path for path in folder.glob("*.csv") if b"Flag\n" in path.read_bytes()]
    return read_record(paths[0]).points if paths else []


def _strike(child, kind, dice, out):
    if kind == "ctrl_c_twice":
        child.send_signal(signal.SIGINT)
        time.sleep(dice.uniform(0, 0.03))
        child.send_signal(signal.SIGINT)
    elif kind == "sigterm":
        child.terminate()
    elif kind == "sigkill":
        child.kill()
    elif kind == "full_disk":
        room = next(out.glob("*.csv")).stat().st_size + dice.randrange(300)
        child.stdin.write(f"full_disk {room}\n".encode())
    else:
        child.stdin.write(f"{kind}\n".encode())


def _judge_ending(trial, setup, ending):
    cause, audit = CAUSES[trial.kind], setup.rig.audit()
    said = f"status {ending.status}: {ending.message[-600:]}"
    trial.require(bool(ending.status) == (cause is not None), "untold" if cause else "ended", said)
    trial.require(_SIGNAL_STATUS.get(trial.kind, ending.status) == ending.status, "untold", said)
    named = (cause or "") in ending.message
    trial.require(named and "Traceback" not in ending.message, "untold", said)
    for place, danger, alarm in (
        ("magnet", setup.is_ramping(), "MAY STILL BE RAMPING"),
        ("source", audit.source_on, "COULD NOT BE TURNED OFF"),
        ("gate", audit.gate != 0, "COULD NOT BE BROUGHT TO ZERO"),
    ):
        excused = place in ending.unreachable
        trial.require(excused or not danger, "unsafe", f"{place}; {said}")
        trial.require(not danger or alarm in ending.message, "untold", said)


def _judge_magnet(trial, setup):
    audit = setup.rig.audit()
    passed = limits_passed(audit, load_lab(setup.lab_file).magnet) + audit.violations
    passed += gate_mistreated(setup)[:3]
    trial.require(not passed, "limit", passed)
    trial.require(not audit.quenched or trial.kind == "quench", "limit", "quenched")


def _judge_cut_off_file(trial, record):
    cut_off = [point for point in good(record.points) if point.sweep not in record.ended_sweeps]
    is_paired = not record.setup["sweep"]["successive"] or (cut_off and cut_off[0].sweep % 2 == 0)
    if len({round(point.field, 1) for point in cut_off}) >= 12 and is_paired:
        codes = [warning.code for warning in read_sweeps(record.path)[-1].warnings]
        trial.require("incomplete_run" in codes, "untold", "no incomplete_run")


def _judge_finished_file(trial, setup, earlier):
    points = read_record(earlier.path).points
    trial.points = len(good(points))
    trial.require(_begins_with(points, earlier.points), "lost", "rows from before the resume")
    worst = max(good(points), key=setup.misreading)
    trial.require(setup.misreading(worst) < _CORRUPT, "corrupt", (worst, setup.misreading(worst)))
    trial.require(all(map(setup.has_true_signs, good(points))), "sign", worst)
    plan = load_lab(setup.lab_file).sweep
    first = [s for s in read_sweeps(earlier.path) if s.conditions.get("sample") != "second"]
    # Successive sweeps give a point where both have one.
    fitted, unpaired = (
        sum(len(s.field) for s in first) * (1 + plan.successive),
        0.3 * plan.successive,
    )
    trial.require(fitted <= trial.points, "corrupt", "marked rows are read for fitting")
    trial.require(
        fitted >= (1 - unpaired) * trial.points, "lost", "good rows are not read for fitting"
    )
    span = 0.93 * 4.4 if "gaussmeter" in setup.rig.endpoints else 18 - 0.01
    # A meter that cannot measure leaves marked rows.
    counted = points if trial.kind in ("overload", "stuck_reading") else good(points)
    for sweep in range(1, plan.count + 1):
        fields = [point.field for point in counted if point.sweep == sweep]
        steps = abs(np.diff(fields))
        way = span * (_SHORTEST if plan.adaptive else plan.legs)
        # An adaptive sweep's steps share its way to the first end too.
        step = plan.step * (1.5 if plan.adaptive and plan.mode == "stepped" else 1)
        covered = steps.sum() > way and steps.max() < 2.1 * step
        trial.require(covered, "lost", f"sweep {sweep} has gaps: {np.round(fields, 2)}")


def _begins_with(points, beginning):
    # As text, because nan does not equal itself.
    return repr(points[: len(beginning)]) == repr(list(beginning))
