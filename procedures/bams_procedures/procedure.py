"""The measurement as a PyMeasure procedure."""

import logging
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from pymeasure.experiment import (
    BooleanParameter,
    FloatParameter,
    IntegerParameter,
    ListParameter,
    Parameter,
    Procedure,
)

from bams_drivers import InstrumentError, Magnet
from bams_procedures.advisor import Advisor
from bams_procedures.asking import Person
from bams_procedures.errors import Aborted, LabError, Quench, RunError
from bams_procedures.guardian import guarded
from bams_procedures.lab.loading import amended, load_lab
from bams_procedures.lab.schema import Lab
from bams_procedures.lock import lock_file, reserved
from bams_procedures.logbook import Logbook
from bams_procedures.magnet.safety import SafeMagnet
from bams_procedures.pace import Clock, Pace, WallClock
from bams_procedures.readout import run_columns
from bams_procedures.resuming import lab_for_resuming
from bams_procedures.rig import Rig
from bams_procedures.run_file import layout
from bams_procedures.run_file.record import Record, read_record
from bams_procedures.run_file.writer import proposed_path
from bams_procedures.series import Series
from bams_procedures.state import Outcome, Point, RunState
from bams_procedures.stopping import make_safe
from bams_procedures.windows import kept_awake

log = logging.getLogger(__name__)

AS_IN_LAB_FILE = "as in the lab file"
_WORKER_STATUS = {
    "complete": Procedure.FINISHED,
    "aborted": Procedure.ABORTED,
    "failed": Procedure.FAILED,
}


class FieldSweep(Procedure):  # type: ignore[misc]
    """Runs a lab file once. Any thread may read `points`, `state` and `outcome` meanwhile.

    Its steps never raise into PyMeasure's worker, which would report a failure before the rig
    was safe. How the run ended is in `outcome`.
    """

    lab_file = Parameter("Lab file", default="")
    # Each takes the place of the lab file's value, unless it is left at its default.
    sample_name = Parameter("Sample", default="")
    start_field = FloatParameter("Start field", "T", minimum=-100, maximum=100, default=0.0)
    stop_field = FloatParameter("Stop field", "T", minimum=-100, maximum=100, default=0.0)
    ramp_rate = FloatParameter("Rate", "T/min", minimum=0, maximum=60, default=0.0)
    point_count = IntegerParameter("Points", minimum=0, maximum=10**7, default=0)
    mode = ListParameter("Mode", [AS_IN_LAB_FILE, "continuous", "stepped"], default=AS_IN_LAB_FILE)
    source_current = FloatParameter("Current", "A", minimum=0, maximum=10, default=0.0)
    temperature = FloatParameter("Temperature", "K", minimum=0, maximum=1500, default=0.0)
    sets_gate = BooleanParameter("Set the gate", default=False)
    gate_voltage = FloatParameter("Gate voltage", "V", minimum=-1000, maximum=1000, default=0.0)
    DATA_COLUMNS = layout.columns(())

    def __init__(
        self,
        lab: Lab | None = None,
        *,
        out: str | os.PathLike[str] = ".",
        advisor: Advisor | None = None,
        clock: Clock | None = None,
        **parameters: Any,
    ) -> None:
        super().__init__(**parameters)
        self.lab = lab
        self.out = out
        self.advisor = advisor
        self.outcome: Outcome | None = None
        self._clock = clock
        self._logbook = Logbook(lambda row: self.emit("results", row))
        self._person = Person(self._logbook)
        self._pace = Pace(clock or WallClock(), self._stop_asked)
        self.only_to_zero = False
        self._proposed: Path | None = None
        self._earlier: Record | None = None
        self._resources = ExitStack()
        self._rig: Rig | None = None
        self._magnet: SafeMagnet | None = None
        self._trouble: Exception | None = Aborted()
        """What stands between the run and being complete."""
        self._refused = self._abort_asked = False
        self._signal: int | None = None
        if lab is not None:
            self.lab_file = lab.path
            self._logbook.update(sweeps=lab.sweep.count)

    @classmethod
    def resuming(
        cls,
        run_file: str | os.PathLike[str],
        lab: Lab | None = None,
        *,
        advisor: Advisor | None = None,
        clock: Clock | None = None,
    ) -> Self:
        """Finish a cut-off run in its own file. Without `lab`, use the set-up recorded there."""
        with reserved([str(Path(run_file).resolve())]):
            record = read_record(Path(run_file))
        procedure = cls(lab_for_resuming(record, lab), advisor=advisor, clock=clock)
        procedure._earlier = record
        procedure._logbook.recall(record)
        return procedure

    @property
    def points(self) -> list[Point]:
        """The rows of the run file so far. The list only ever grows."""
        return self._logbook.points

    @property
    def other_samples(self) -> list[Sequence[tuple[float, float]]]:
        """For each of `points`, ρxx and ρxy of the lab file's further samples and pairs."""
        return self._logbook.others

    @property
    def routes(self) -> dict[int, tuple[float, ...]]:
        """By the number of each sweep begun, the fields at which it begins, turns and may end."""
        return self._logbook.routes

    @property
    def conditions(self) -> list[dict[str, float | str]]:
        """Of each sweep."""
        return layout.conditions(self.lab) if self.lab else []

    @property
    def state(self) -> RunState:
        return self._logbook.state

    @property
    def run_file(self) -> Path:
        """It is created once the instruments have answered, and numbered if its name is taken."""
        if self._logbook.path is not None:
            return self._logbook.path
        if self._proposed is None:
            self._proposed = proposed_path(Path(), self.lab.sample.name if self.lab else "run")
        return Path(self.out) / self._proposed

    def abort(self, signal_number: int | None = None) -> None:
        """Ask the run to stop. Safe from any thread, from a signal handler, and to repeat."""
        self._signal = self._signal or signal_number
        self._abort_asked = True

    def pause(self) -> None:
        """Hold the magnet before the next point, until `go_on`."""
        self._person.pause()

    def go_on(self) -> None:
        """End a pause, or say that what `state.request` asks for has been done."""
        self._person.go_on()

    def startup(self) -> None:
        self._attempt(self._prepare)
        self._refused = isinstance(self._trouble, LabError)

    def execute(self) -> None:
        if isinstance(self._trouble, Aborted) and not self._stop_asked():
            self._attempt(self._measure)

    def shutdown(self) -> None:
        self._logbook.update(activity="Making the rig safe")
        outcome = self._judge(self._make_safe())
        if disk_trouble := self._logbook.close(outcome):
            outcome = replace(outcome, message=f"{outcome.message} {disk_trouble}")
        try:
            self._resources.close()
        except Exception as error:
            log.warning("A link did not close cleanly: %s", error)
        log.log(logging.ERROR if outcome.state == "failed" else logging.INFO, "%s", outcome.message)
        self._logbook.finish(outcome)
        self.outcome = outcome
        self.status = _WORKER_STATUS[outcome.state]
        self.emit("status", self.status)

    def _stop_asked(self) -> bool:
        return self._abort_asked or bool(self.should_stop())

    def _attempt(self, step: Callable[[], None]) -> None:
        try:
            step()
        except (Aborted, LabError, RunError, InstrumentError) as trouble:
            self._trouble = trouble
        except Exception as error:
            log.exception("Unexpected error")
            self._trouble = RunError(f"Unexpected {type(error).__name__}: {error}.")

    def _with_parameters(self, lab: Lab) -> Lab:
        sweep = {
            "rate": self.ramp_rate / 60,
            "points": self.point_count,
            "mode": "" if self.mode == AS_IN_LAB_FILE else self.mode,
            "temperatures": [self.temperature] if self.temperature else None,
            "gates": [self.gate_voltage] if self.sets_gate else None,
        }
        tables = {
            "sample": {"name": self.sample_name},
            "source": {"current": self.source_current},
            "sweep": sweep,
        }
        changes = {name: {k: v for k, v in table.items() if v} for name, table in tables.items()}
        if self.start_field or self.stop_field:
            changes["sweep"] |= {"start": self.start_field, "stop": self.stop_field}
        return amended(lab, changes) if any(changes.values()) else lab

    def _prepare(self) -> None:
        lab = self.lab = self._with_parameters(self.lab or load_lab(str(self.lab_file)))
        logbook = self._logbook
        logbook.update(activity="Connecting", sweeps=lab.sweep.count)
        self._resources.enter_context(kept_awake())
        rig = self._rig = Rig(lab)
        self._resources.callback(rig.close)
        rig.connect("magnet")
        pace = self._pace = Pace(self._clock or rig.clock(), self._stop_asked, lab.clock_speed)
        self._magnet = SafeMagnet(rig.get("magnet", Magnet), lab.magnet, pace, logbook.see_magnet)
        for name in [] if self.only_to_zero else list(lab.instruments)[1:]:
            rig.connect(name)
            pace.wait(0)
        self._magnet.inspect()
        if self.only_to_zero:
            return
        if self._earlier is None:
            logbook.create(self.run_file, lab, rig.identities, run_columns(lab))
        self._resources.enter_context(reserved([str(self.run_file.resolve())]))
        if self._earlier is not None:
            logbook.reopen(self._earlier, lab, rig.identities)

    def _measure(self) -> None:
        assert self.lab and self._rig and self._magnet
        orders = {
            "setup": self.lab.model_dump(mode="json"),
            "lab_file": self.lab.path,
            "rates": self._rig.get("magnet", Magnet).remember_rates(),
            "marker": str(lock_file(self.lab.magnet.address, "guardian")),
        }
        self._resources.enter_context(guarded(orders))
        if self.only_to_zero:
            self._logbook.update(activity="Ramping to zero")
            self._magnet.engage()
            self._magnet.park()
            self._trouble = None
            return
        Series(
            self.lab,
            self._rig,
            self._magnet,
            self._logbook,
            self._pace,
            self.advisor,
            self._earlier,
            self._person,
            progressed=lambda percent: self.emit("progress", percent),
        ).run()
        self._trouble = None

    def _make_safe(self) -> tuple[str, ...]:
        """Returns what could not be done."""
        # A run that is refused has not taken the rig over, and somebody may be using it by hand.
        if self._rig is None or self._refused:
            return ()
        return make_safe(self._rig, self._magnet, self._logbook, self._pace.clock)

    def _judge(self, unsafe: tuple[str, ...]) -> Outcome:
        trouble = self._trouble
        if self._magnet is not None and self._magnet.quenched and not isinstance(trouble, Quench):
            # It came to light only while the rig was being made safe, and matters most.
            also = "" if trouble is None or isinstance(trouble, Aborted) else f" {trouble}"
            trouble = RunError(f"{Quench()}{also}")
        if trouble is None:
            outcome = Outcome("complete", "The run is complete.", 1 if unsafe else 0)
        elif isinstance(trouble, Aborted):
            status = 128 + self._signal if self._signal else 1
            outcome = Outcome("aborted", "The run was aborted.", status)
        else:
            outcome = Outcome("failed", str(trouble), 2 if self._refused else 1)
        return replace(outcome, message=" ".join((outcome.message, *unsafe)), unsafe=unsafe)
