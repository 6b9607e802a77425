"""What `run`, `demo` and `view` share: measurements on view, up to their printed results."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bams_lab.cli.attending import Attendant
from bams_lab.cli.output import BAD_INPUT, RUN_FAILED, note, print_error, print_json, print_results
from bams_lab.cli.plan import describe_procedure
from bams_lab.cli.watching import open_window
from bams_lab.live.conclusion import Conclusion, how_to_analyze
from bams_lab.live.fitter import Fitter
from bams_lab.live.measurement import Measurement
from bams_lab.live.terminal import TerminalView
from bams_procedures import FieldSweep, abort_on_signals, run_headless

if TYPE_CHECKING:
    from bams_lab.window.main_window import MainWindow


def _how_to_resume(measurement: Measurement) -> str | None:
    run = measurement.run
    if run.outcome is None or run.outcome.state == "complete" or not run.points:
        return None
    return f'To finish it, run: bams-lab run --resume "{run.run_file}"'


class Session:
    """A run, and any more that are queued in its window."""

    def __init__(
        self,
        new_run: Callable[[Path], FieldSweep],
        *,
        as_json: bool = False,
        explain: bool = False,
        extra_keys: Mapping[str, Any] | None = None,
        afterword: Callable[[Measurement], str | None] = _how_to_resume,
        reports: Path | None = None,
    ) -> None:
        """`new_run` makes a run of a lab file. The JSON is that of the first run. Reports go
        beside their run files, or in the folder `reports`.
        """
        self._reports, self._explain = reports, explain
        self._new_run, self._as_json, self._extra_keys = new_run, as_json, extra_keys or {}
        self._afterword = afterword
        self._statuses: dict[Measurement, int] = {}

    def conduct(self, procedure: FieldSweep, *, headless: bool) -> int:
        """Run it in the window or the terminal. Returns the exit status."""
        with Fitter() as fitter:
            window = None if headless else open_window(fitter, closes_itself=self._as_json)
            if window is not None:
                return self.watch(window, procedure)
            measurement = Measurement(procedure, fitter.errands, self._reports)
            procedure.advisor = measurement.advisor
            # Also between the steps, or a second Ctrl-C could swallow the run's last message.
            with abort_on_signals(procedure.abort):
                with TerminalView(measurement, fitter) as view:
                    attendant = Attendant(procedure)

                    def watch() -> None:
                        if procedure.outcome is None:
                            attendant.attend()
                            view.update()

                    run_headless(procedure, watch)
                return self._finish([measurement], None)

    def watch(self, window: MainWindow, procedure: FieldSweep | None = None) -> int:
        """Returns the exit status, once the window has closed."""
        window.offer_queue(self._new_run, describe_procedure, self._announce, self._reports)
        signal = window.watch(procedure)
        return self._finish(window.measurements, signal)

    def _finish(self, measurements: Sequence[Measurement], signal: int | None) -> int:
        """Announce what has not been. The rig is safe by now, so Ctrl-C may skip the fit."""
        later: list[int] = []
        with abort_on_signals(later.append):
            for measurement in measurements:
                if measurement not in self._statuses:
                    _await_conclusion(measurement, later)
                    self._announce(measurement)
        interrupted = [128 + number for number in (signal, *later) if number]
        return next(filter(None, [*self._statuses.values(), *interrupted]), 0)

    def _announce(self, measurement: Measurement) -> None:
        outcome, file = measurement.run.outcome, measurement.file
        assert outcome is not None
        if measurement.run.only_to_zero:
            self._statuses[measurement] = outcome.exit_status
            if outcome.exit_status:
                print_error(outcome.message)
            else:
                note("The magnet is at zero field.")
            return
        skipped = Conclusion(remarks=(how_to_analyze(file),))
        conclusion, first = measurement.conclusion or skipped, not self._statuses
        lacking = measurement.conclusion is not None and not conclusion.analyses
        self._statuses[measurement] = outcome.exit_status or (RUN_FAILED if lacking else 0)
        if outcome.exit_status == BAD_INPUT:
            print_error(outcome.message)
            return
        if not (self._as_json and first):
            print_results(conclusion.analyses, explain=self._explain, stderr=self._as_json)
        elif file.exists():
            print_json(conclusion.analyses, run_file=str(file), **self._extra_keys)
        for remark in conclusion.remarks:
            note(remark)
        if file.exists():
            note(f"Run file: {file}")
        if conclusion.report is not None:
            note(f"Report:   {conclusion.report}")
        if afterword := self._afterword(measurement):
            note(afterword)
        if outcome.state == "failed" or outcome.unsafe:
            print_error(outcome.message)
        elif outcome.state == "aborted":
            note(outcome.message)


def _await_conclusion(measurement: Measurement, signals: Sequence[int]) -> None:
    measurement.poll()
    outcome = measurement.run.outcome
    if measurement.conclusion is None and outcome is not None:
        if outcome.unsafe:
            print_error(" ".join(outcome.unsafe))  # This cannot wait for a fit.
        note("Analysing the run file…")
    while measurement.conclusion is None and not signals:
        time.sleep(0.02)
        measurement.poll()
