"""A run of 100,000 points, as fast as the software can take it, in the window and the terminal.

    python -m tests.benchmarks.long_run [POINTS]

The rig's clock never waits, so all of the time is the software's (procedure, PyVISA, run file and
view) or the simulated instruments'. Without a display the window is drawn offscreen.
"""

import io
import os
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil
import pyvisa
from pymeasure.experiment import Worker
from rich.console import Console

from bams_drivers.link.transport import VisaTransport, send_without_delay
from bams_lab.cli.simulation import simulated_lab
from bams_lab.live.fitter import Fitter
from bams_lab.live.measurement import Measurement
from bams_lab.live.terminal import TerminalView
from bams_procedures import FieldSweep, load_lab, run_headless
from bams_simulators import SteppedClock

HEARTBEAT_MILLISECONDS = 20


class Probe:
    """Notes, whenever it is called, how far the run has come and what is on show."""

    def __init__(self, procedure):
        self.procedure = procedure
        self.notes = []
        self.spectra = self.questions = 0
        self.processor_seconds = {}
        self._spectrum = None

    def __call__(self, measurement):
        points = len(self.procedure.points)
        if points and self.procedure.outcome is None:
            self.notes.append((time.perf_counter(), points))
            self.spectra += measurement.current.live_spectrum is not self._spectrum
            self._spectrum = measurement.current.live_spectrum
            if len(self.notes) % 20 == 1:
                self._note_processor_time()

    def _note_processor_time(self):
        """Of the view's thread and the procedure's. A busy computer inflates it least."""
        used = {t.id: t.user_time + t.system_time for t in psutil.Process().threads()}
        view = used[threading.main_thread().native_id]
        workers = [t for t in threading.enumerate() if isinstance(t, Worker)]
        procedure = sum(used.get(worker.native_id, 0.0) for worker in workers)
        self.processor_seconds[len(self.procedure.points)] = (procedure, view)

    def processor_milliseconds_a_point(self):
        first, last = min(self.processor_seconds), max(self.processor_seconds)
        spent = np.subtract(self.processor_seconds[last], self.processor_seconds[first])
        return 1e3 * spent / (last - first)

    def milliseconds_a_point(self, start, stop):
        seconds, points = np.transpose(self.notes)
        marks = np.array([start, stop]) * points[-1]
        return 1e3 * np.ptp(np.interp(marks, points, seconds)) / np.ptp(marks)


@contextmanager
def long_run(points):
    with tempfile.TemporaryDirectory() as folder:
        lab_file = Path(folder) / "lab.toml"
        sweep = {"points": points, "rate": f"{18 / points} T/s"}  # A point a second.
        with simulated_lab(lab_file, clock=SteppedClock(), changes={"sweep": sweep}) as rig:
            probe = Probe(FieldSweep(load_lab(lab_file), out=folder, clock=rig.clock))
            read = VisaTransport.read

            def counted(transport):
                probe.questions += 1
                return read(transport)

            with patch.object(VisaTransport, "read", counted):
                yield probe
            probe.bare_seconds = bare_question(rig.endpoints["magnet"].address)


def bare_question(address, times=20_000):
    """The processor time that PyVISA alone takes to ask the same magnet for its field."""
    manager = pyvisa.ResourceManager("@py")
    with manager.open_resource(address, read_termination="\n", write_termination="\n") as magnet:
        send_without_delay(magnet)
        start = time.thread_time()
        for _ in range(times):
            magnet.query("FIELD:MAG?")
        return (time.thread_time() - start) / times


def in_terminal(probe, fitter):
    measurement = Measurement(probe.procedure, fitter.errands)
    console = Console(file=io.StringIO(), force_terminal=True, width=100)
    with TerminalView(measurement, fitter, console) as view:
        run_headless(probe.procedure, lambda: (view.update(), probe(measurement)))
    while measurement.conclusion is None:
        measurement.poll()
        time.sleep(0.05)
    return measurement


def in_window(probe, fitter):
    if sys.platform == "linux" and "DISPLAY" not in os.environ:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtCore import Qt, QTimer

    from bams_lab.window.application import new_window

    window = new_window(fitter, closes_itself=True)
    window.resize(1366, 720)
    heartbeat = QTimer(interval=HEARTBEAT_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
    heartbeat.timeout.connect(lambda: probe(window.measurement))
    heartbeat.start()
    window.watch(probe.procedure)
    heartbeat.stop()
    return window.measurement


def report(view, points):
    with long_run(points) as probe, Fitter() as fitter:
        measurement = view(probe, fitter)
        ended = time.perf_counter()
    (analysis,) = measurement.conclusion.analyses
    times = np.array([seconds for seconds, _ in probe.notes])
    whole, first, last = (probe.milliseconds_a_point(*p) for p in ((0, 1), (0, 0.1), (0.9, 1)))
    print(view.__name__.replace("_", " the "))
    print(f"  points measured, on show, in the result: {len(probe.procedure.points)}, ", end="")
    print(f"{measurement.current.points}, {len(analysis.used)}")
    print(f"  ms a point with the simulators: {whole:.2f}", end="")
    print(f" (first tenth {first:.2f}, last tenth {last:.2f})")
    procedure, viewing = probe.processor_milliseconds_a_point()
    print(f"  processor ms a point: procedure {procedure:.2f}, view {viewing:.2f}")
    questions = probe.questions / len(probe.procedure.points)
    bare = 1e3 * questions * probe.bare_seconds
    print(f"  questions a point: {questions:.1f}, for which PyVISA alone takes {bare:.2f} ms")
    print(f"  spectra a second: {probe.spectra / np.ptp(times):.1f}")
    if view is in_window:
        late = 1e3 * np.diff(times) - HEARTBEAT_MILLISECONDS
        usual, rare = np.percentile(np.maximum(late, 0), [50, 99])
        print(
            f"  ms that an event waits: median {usual:.0f}, 99 % {rare:.0f}, most {late.max():.0f}"
        )
    print(f"  s from the end to the result and its report: {ended - times[-1]:.1f}")
    print(f"  MB in the measuring process: {psutil.Process().memory_info().rss / 1e6:.0f}")


if __name__ == "__main__":
    for each in (in_terminal, in_window):
        report(each, int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
