"""Queueing, aborting and closing safely, on PyMeasure's managed window."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pymeasure.display.windows.managed_window import ManagedWindowBase
from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication

from bams_lab.live.feed import Status
from bams_lab.live.measurement import Measurement
from bams_lab.live.process import FitProcess
from bams_lab.report.table import VERDICT_COLOR
from bams_lab.window.attendance import Attendance
from bams_lab.window.guard import guarded
from bams_lab.window.header import ABORT_STYLE, Banner
from bams_lab.window.pages import LogPage, QueuePage
from bams_lab.window.run_form import Describe, NewRun
from bams_lab.window.run_settings import summary
from bams_procedures import FieldSweep, RunResults, abort_on_signals

_STILL_AT_FIELD = "The magnet holds {:+.3f} T. Ramp to zero is on the Queue tab."


class RunWindow(ManagedWindowBase):  # type: ignore[misc]
    """None of PyMeasure's plots is used, because they read the growing file again and again."""

    def __init__(self, errands: FitProcess, *, attended: bool) -> None:
        self.errands, self.attended = errands, attended
        self.measurements: list[Measurement] = []
        """Of the runs that have started, in order."""
        self._waiting: dict[FieldSweep, Measurement] = {}
        self._unannounced: list[Measurement] = []
        self._announce: Callable[[Measurement], None] = lambda _: None
        self._reports: Path | None = None
        self._signal: int | None = None
        self._closing = self._stopping = False
        super().__init__(FieldSweep, displays=["lab_file"], enable_file_input=False)

    @property
    def measurement(self) -> Measurement | None:
        return self.measurements[-1] if self.measurements else None

    @property
    def idle(self) -> bool:
        return not self.manager.is_running() and not self._unannounced

    def offer_queue(
        self,
        new_run: NewRun,
        describe: Describe,
        announce: Callable[[Measurement], None],
        reports: Path | None = None,
    ) -> None:
        """Let the user set up runs. `announce` is given each once it has its result."""
        self._announce, self._reports = announce, reports
        self.queue_page.form.offer(new_run, describe)
        self.queue_page.setEnabled(True)

    def watch(self, procedure: FieldSweep | None = None) -> int | None:
        """Show the window until it closes and the rig is safe. Returns the signal, if any."""
        with abort_on_signals(self._interrupt), guarded(self._stop_and_wait):
            self.show()
            if procedure is not None:
                self.queue(procedure)
            QApplication.exec()
        return self._signal

    def queue(self, procedure: FieldSweep) -> None:
        if self._closing or self._signal is not None:
            return
        assert procedure.lab is not None
        self.notice.say("")
        self.queue_page.form.suggest(procedure.lab_file)
        measurement = self._waiting[procedure] = Measurement(procedure, self.errands, self._reports)
        procedure.advisor = measurement.advisor
        experiment = self.new_experiment(RunResults(procedure))
        self.manager.queue(experiment)
        words = "Ramp to zero" if procedure.only_to_zero else summary(procedure.lab)
        self.queue_page.label(experiment, words)
        if not self.manager.is_running():
            self.manager.resume()  # An abort has stopped the queue.
        self._note_start()

    def abort(self) -> None:
        """Stop the run and drop those that wait. PyMeasure's button would turn into Resume."""
        self._drop_waiting_runs()
        if self.manager.is_running():
            self.manager.abort()
            self._stopping = True
            self.abort_button.setText("Stopping…")

    def poll_runs(self) -> Status | None:
        """The latest run's status."""
        self._note_start()
        running = self.manager.is_running()
        self.abort_button.setEnabled(running)
        if not running:
            self.abort_button.setText("Abort")
        self._stopping &= running
        going = running and not self._stopping
        self.attendance.draw(self.manager.running_experiment().procedure if going else None)
        self.queue_page.form.poll(is_running=running, is_stopping=self._stopping)
        self.queue_page.draw()
        if self._signal is not None or self._closing:
            self.close()
        status = None
        for measurement in dict.fromkeys(filter(None, [*self._unannounced, self.measurement])):
            status = measurement.poll()
            if measurement.conclusion is not None and measurement in self._unannounced:
                self._unannounced.remove(measurement)
                self._show_conclusion(measurement)
                self._announce(measurement)
        return status

    def closeEvent(self, event: QCloseEvent) -> None:
        """The window stays until the rig has been made safe, so that it can say if that failed."""
        if self.manager.is_running():
            self._closing = True
            self.abort()
            event.ignore()
        else:
            self.closed()

    def closed(self) -> None:
        self.queue_page.form.finish()
        logging.getLogger().removeHandler(self.log_page.handler)

    def abort_returned(self, experiment: Any) -> None:
        """PyMeasure's would offer to resume."""

    def _setup_ui(self) -> None:
        super()._setup_ui()
        self.manager.port = None  # Or it listens on every network interface.
        for ended in (self.manager.finished, self.manager.abort_returned, self.manager.failed):
            ended.connect(self._run_ended)
        self.abort_button.setStyleSheet(ABORT_STYLE)
        self.abort_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # No abort by a stray key.
        self.abort_button.setToolTip("Hold the magnet and turn the source off.")
        for unused in (self.browser_widget, self.inputs, self.queue_button):
            unused.hide()
        self.attendance = Attendance()
        self.queue_page = QueuePage(self.manager, self._waiting_experiments, self._drop)
        self.queue_page.form.confirmed.connect(self.queue)
        self.queue_page.setEnabled(False)
        self.log_page = LogPage()
        logging.getLogger().addHandler(self.log_page.handler)
        self.alarm = Banner(VERDICT_COLOR["invalid"], "font-size: 15pt; font-weight: bold;")
        self.notice = Banner(VERDICT_COLOR["caution"])

    def _interrupt(self, signal: int) -> None:
        """A signal handler can run in the middle of anything, so `poll_runs` does the closing."""
        self._signal = self._signal or signal
        for measurement in [*self._waiting.values(), *self.measurements]:
            measurement.run.abort(signal)

    def _stop_and_wait(self) -> None:
        """For when Qt's loop has ended. It uses nothing of Qt's."""
        if self.manager.is_running():
            procedure = self.manager.running_experiment().procedure
            procedure.abort()
            while procedure.outcome is None:
                time.sleep(0.02)

    def _note_start(self, experiment: Any = None) -> None:
        if experiment is None and self.manager.is_running():
            experiment = self.manager.running_experiment()
        if experiment is not None and experiment.procedure in self._waiting:
            measurement = self._waiting.pop(experiment.procedure)
            self.measurements.append(measurement)
            self._unannounced.append(measurement)
            name = "Ramp to zero" if measurement.run.only_to_zero else measurement.file.name
            self.setWindowTitle(f"{name} – bams-lab")

    def _run_ended(self, experiment: Any) -> None:
        self._note_start(experiment)
        outcome = experiment.procedure.outcome
        self.queue_page.name_file(experiment)
        if outcome.state != "complete" or outcome.unsafe:
            self._drop_waiting_runs()
            state = experiment.procedure.state
            if outcome.unsafe:
                self.alarm.say(outcome.message)
            elif state.magnet == "holding" and round(state.field or 0.0, 3):
                self.notice.say(f"{outcome.message} {_STILL_AT_FIELD.format(state.field)}")
            else:
                self.notice.say(outcome.message)
        else:
            self.alarm.say("")
        if outcome.unsafe and self.attended and self._signal is None:
            self._closing = False
            QApplication.alert(self)
            QApplication.beep()

    def _waiting_experiments(self) -> list[Any]:
        self._note_start()
        return [one for one in self.manager.experiments.queue if one.procedure in self._waiting]

    def _drop(self, experiment: Any) -> None:
        del self._waiting[experiment.procedure]
        self.manager.remove(experiment)

    def _drop_waiting_runs(self) -> None:
        for experiment in self._waiting_experiments():
            self._drop(experiment)

    def _show_conclusion(self, measurement: Measurement) -> None:
        conclusion = measurement.conclusion
        assert conclusion is not None
        if conclusion.report is not None:
            self.statusBar().showMessage(f"Saved {measurement.file} and {conclusion.report.name}")
        if conclusion.remarks:
            self.notice.say(" ".join([self.notice.text(), *conclusion.remarks]).strip())
