import ctypes
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import pytest

from bams_procedures import FieldSweep, LabError, headless, load_lab, run_headless, windows
from bams_procedures.inspection import inspect_rig
from bams_procedures.magnet.safety import SafeMagnet
from tests.procedures.rigs import finish, good
from tests.procedures.trials import IN_PROCESS, PASSING, run_trial

WINDOWS = sys.platform == "win32"
# The faults that end a run, which is then resumed. Those that it outlives have tests of their own.
ENDING = [kind for kind, cause in IN_PROCESS.items() if cause]


@pytest.fixture
def guardian():
    """Here every run has its real one."""


@pytest.mark.parametrize("kind", [*ENDING, "overload"])
def test_a_sample_of_the_fault_benchmark(kind, tmp_path):
    one_sweep = {
        "sweep": {"points": 21, "rate": "0.9 T/min"},
        "magnet": {"stall_time": "60 s"},
    }
    rig = {"wiring": "lock-in", "meter": "sr830", "source": "keithley6221", "angles": []}
    rig |= {"gates": [3]} if kind == "gate_leak" else {}
    adaptive = kind in ("quench", "abort")
    assert run_trial(kind, 0, tmp_path, adaptive, tables=one_sweep, **rig).wrongs == []


@pytest.mark.skipif(WINDOWS, reason="needs POSIX signals")
def test_a_killed_run_on_an_electromagnet_is_made_safe_and_resumed(tmp_path):
    trial = run_trial("sigkill", 933, tmp_path, adaptive=False, temperatures=[])
    assert (trial.rig["wiring"], trial.wrongs, trial.resumed) == ("electromagnet", [], True)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGBREAK" if WINDOWS else "SIGQUIT"])
def test_repeated_signals_cannot_cut_short_the_stop(set_up, name):
    setup, number = set_up(), getattr(signal, name)
    run, paused, signalled = setup.procedure(), threading.Event(), threading.Event()
    setup.rig.clock.when(lambda: len(run.points) == 3, lambda: (paused.set(), signalled.wait()))

    def keep_signalling():
        if paused.is_set():
            signal.raise_signal(number)
            signalled.set()

    handler = signal.getsignal(number)
    outcome = run_headless(run, keep_signalling, interval=0.001)
    assert (outcome.state, outcome.exit_status) == ("aborted", 128 + number)
    assert (setup.rig.audit().moving, setup.rig.audit().source_on) == (False, False)
    assert signal.getsignal(number) is handler


def pretend_windows(monkeypatch, kernel32):
    monkeypatch.setattr(windows, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)


def test_closing_a_windows_console_aborts_and_waits_for_the_run(monkeypatch):
    """Against a stand-in for kernel32, which calls its handlers on a thread of their own."""
    calls, aborts = [], []
    kernel32 = SimpleNamespace(SetConsoleCtrlHandler=lambda *arguments: calls.append(arguments))
    pretend_windows(monkeypatch, kernel32)
    with ThreadPoolExecutor() as system, headless.abort_on_signals(aborts.append):
        handler = calls[0][0]
        assert handler(0) == 0
        closing, deadline = system.submit(handler, 2), time.monotonic() + 60
        while not aborts and time.monotonic() < deadline:
            time.sleep(0.01)
        assert (aborts, closing.done()) == ([signal.SIGTERM], False)
    assert (closing.result(), calls) == (1, [(handler, 1), (handler, 0)])


def test_windows_is_kept_awake_for_as_long_as_the_run_lasts(set_up, monkeypatch):
    states, meanwhile = [], []
    kernel32 = SimpleNamespace(
        SetThreadExecutionState=lambda state: states.append(state.value),
        SetConsoleCtrlHandler=lambda *_: None,
    )
    pretend_windows(monkeypatch, kernel32)
    set_up(tables={"sweep": {"points": 5}}).run(after=2, then=lambda _: meanwhile.extend(states))
    assert (meanwhile, states) == ([0x80000001], [0x80000001, 0x80000000])


def test_a_failing_view_does_not_stop_the_run(set_up):
    assert (
        run_headless(set_up(points=3).procedure(), lambda: 1 / 0, interval=0.001).state
        == "complete"
    )


@pytest.mark.parametrize(
    ("place", "alarm"), [("magnet", "MAY STILL BE RAMPING"), ("source", "COULD NOT BE TURNED OFF")]
)
def test_what_cannot_be_reached_is_said_loudly_and_the_rest_is_made_safe(set_up, place, alarm):
    setup = set_up(link_timeout=0.1, tables={place: {"attempts": 3}})
    run = setup.run(after=3, then=lambda run: setup.rig.inject(place, "dead_link"))
    assert (run.outcome.exit_status, len(run.outcome.unsafe)) == (1, 1)
    assert alarm in run.outcome.message and alarm in run.run_file.read_text(encoding="utf-8")
    audit = setup.rig.audit()
    assert (audit.moving, audit.source_on) == (place == "magnet", place == "source")


def test_the_source_does_not_wait_for_a_magnet_whose_link_is_dead(set_up, monkeypatch):
    setup, source_on = set_up(link_timeout=0.1, tables={"magnet": {"attempts": 3}}), []
    monkeypatch.setattr(SafeMagnet, "hold", lambda _: source_on.append(setup.rig.audit().source_on))
    setup.run(after=3, then=lambda run: setup.rig.inject("magnet", "dead_link"))
    assert source_on == [False]


def test_a_reply_that_is_late_lost_or_garbled_is_never_taken_for_a_reading(set_up):
    setup = set_up(link_timeout=0.2)
    run = setup.procedure()
    for number, kind in enumerate(PASSING, 2):
        setup.rig.clock.when(
            lambda rows=3 * number: len(run.points) >= rows,
            partial(setup.rig.inject, "xx", kind, on=r"SNAP.*"),
        )
    assert finish(run).outcome.state == "complete"
    assert len(setup.rig.audit().faults) == len(PASSING)
    assert len(good(run.points)) == 21
    assert max(map(setup.misreading, good(run.points))) < 5
    assert "link_trouble" in {warning.code for warning in run.state.warnings}


def test_a_second_run_or_a_check_is_refused_while_the_first_is_alive(set_up):
    setup, refusals = set_up(points=5), []

    def intrude(run):
        before = setup.rig.settings()
        refusals.append(setup.run().outcome)
        try:
            inspect_rig(load_lab(setup.lab_file), print)
        except LabError as error:
            refusals.append(error)
        try:
            FieldSweep.resuming(run.run_file)
        except LabError as error:
            refusals.append(error)
        refusals.append(setup.rig.settings() == before)

    assert setup.run(after=3, then=intrude).outcome.state == "complete"
    second, check, resume, untouched = refusals
    assert (second.exit_status, untouched) == (2, True)
    assert all("Another run" in str(refusal) for refusal in (second.message, check, resume))
    assert setup.run().outcome.state == "complete"


def test_pymeasures_worker_is_given_no_port(set_up, monkeypatch):
    workers = []

    class Noted(headless.Worker):
        def start(self):
            workers.append(self)
            super().start()

    monkeypatch.setattr(headless, "Worker", Noted)
    set_up().run(after=1, then=lambda run: run.abort())
    assert [(worker.port, worker.publisher) for worker in workers] == [(None, None)]


OWN_METER = """
from bams_drivers import VoltageReading, Voltmeter, Wire

class Meter(Voltmeter):
    wire = Wire(identity="MODEL 2000")

    def __init__(self, link, *, gain: float):
        super().__init__(link)
        self.gain = gain

    def configure(self, nplc=1.0):
        self.link.write(":INIT:CONT OFF")

    def read(self):
        return VoltageReading(self.link.ask_number(":READ?") / self.gain)
"""


@pytest.mark.parametrize("gain", [2.0, 0.0])
def test_a_labs_own_class_is_used_and_its_bugs_leave_the_rig_safe(set_up, gain):
    setup = set_up(
        points=3, meter="keithley2000", tables={"xx": {"model": "own.py:Meter", "gain": gain}}
    )
    setup.lab_file.with_name("own.py").write_text(OWN_METER, encoding="utf-8")
    run = setup.run()
    if gain:
        truth = setup.rig.sample.resistivity(9.0)[0]
        assert run.points[-1].rho_xx == pytest.approx(truth / gain, rel=0.002)
    else:
        assert (run.outcome.exit_status, "ZeroDivisionError" in run.outcome.message) == (1, True)
    assert (setup.rig.audit().moving, setup.rig.audit().source_on) == (False, False)
