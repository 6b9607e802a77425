"""The longest that an event waits while the window does each thing, until all is drawn.

    python -m tests.benchmarks.window [POINTS]

POINTS are those of the large file. Without a display the window is drawn offscreen. The last column
is the window's own processor time in one wait, which a busy computer hardly changes.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from bams_lab.cli.plan import describe_procedure
from bams_lab.live.fitter import Fitter
from bams_lab.window.application import new_window
from bams_lab.window.guard import guarded
from bams_procedures import FieldSweep, load_lab
from tests import samples
from tests.benchmarks.report import write_series
from tests.window.hands import choose, click, drag, open_tab, pixel_of, retype

HEARTBEAT_MILLISECONDS = 5
LINGER, PATIENCE = 1.2, 600
"""Seconds. The first is longer than the window waits between two drawings."""


class Stopwatch:
    def __init__(self):
        from PySide6.QtCore import Qt, QTimer

        self._beats = []
        self._timer = QTimer(interval=HEARTBEAT_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._beat)
        self._timer.start()

    def __call__(self, name, action=None, done=lambda: True):
        self._beats = []
        self._beat()
        if action:
            action()
        self.wait(done)
        wall, own = 1e3 * np.diff(self._beats, axis=0).max(axis=0)
        print(f"| {name} | {wall:.0f} | {own:.0f} |", flush=True)

    def wait(self, done):
        start = time.monotonic()
        spin(0.25)
        while not done():
            assert time.monotonic() < start + PATIENCE, "waited in vain"
            spin(0.1)
        spin(LINGER)

    def _beat(self):
        self._beats.append((time.perf_counter(), time.thread_time()))


def spin(seconds):
    """Unlike QTest.qWait, this lets other threads have the interpreter."""
    from PySide6.QtCore import QEventLoop, QTimer

    loop = QEventLoop()
    QTimer.singleShot(round(1e3 * seconds), loop.quit)
    loop.exec()


def row_of(view, item):
    return view.viewport(), view.visualItemRect(item).center()


def close_dialogs(window):
    from PySide6.QtWidgets import QDialog

    for dialog in window.findChildren(QDialog):
        dialog.close()


def on_files(window, timed, folder, points):
    sweeps, curves = window.sweeps, window.plots.curves

    def settled():
        return not window.files.busy and sweeps.source_of(sweeps.shown).saved.settled

    def question(size):
        def across(left, right):
            low, high = curves.channels[0].box.viewRange()[1]
            ends = ((left, 0.9 * high + 0.1 * low), (right, 0.1 * high + 0.9 * low))
            drag(curves.canvas, *(pixel_of(curves, 0, *end) for end in ends))

        click(curves.picker.button)
        timed(f"Leave points out, {size}", lambda: across(2, 3), settled)
        timed(f"Restore them, {size}", lambda: click(curves.picker.restore_button), settled)
        click(curves.picker.button)
        timed(f"Pan, {size}", lambda: across(2, 3))
        timed(f"Export, {size}", lambda: window.files.export_folder(folder), settled)

    close = folder / "close.txt"
    gases = [samples.Gas(-0.25, 5e16), samples.Gas(-0.12, 1e17)]
    columns = samples.sweep(gases, np.linspace(-9, 9, 121), relative=1e-3)
    np.savetxt(close, np.transpose(columns), header="B(T) rho_xx(ohm/sq) rho_xy(ohm/sq)")
    series = write_series(folder / "series.csv", np.geomspace(10, 300, 12).round(1), 700)
    large = write_series(folder / "large.csv", [50], points)

    timed("Show the file dialog", window.files.ask_to_open)
    close_dialogs(window)
    timed("Open the first file", lambda: window.files.open(close), settled)
    rival = sweeps.shown.analysis.rivals[0].reading
    timed("Show a rival", lambda: choose(window.assumptions.readings, rival))
    timed(
        "Enter a known value",
        lambda: retype(window.assumptions.know, "carriers = 2", enter=True),
        settled,
    )
    timed("Show the columns", window.files.ask_to_read_again, settled)
    close_dialogs(window)
    timed("Open 12 temperatures", lambda: window.files.open(series), settled)
    timed("Switch sweeps", lambda: click(*row_of(sweeps.list, sweeps.list.item(2))))
    timed("Overlay all", lambda: click(sweeps.overlay_all))
    timed("Switch overlaid sweeps", lambda: click(*row_of(sweeps.list, sweeps.list.item(1))))
    click(sweeps.overlay_all)
    timed("Show the series", lambda: open_tab(window, window.series))
    open_tab(window, window.plots)
    timed.wait(settled)
    question("12 temperatures")
    timed(f"Open {points:,} points", lambda: window.files.open(large), settled)
    question(f"{points:,} points")


@contextmanager
def simulation(lab_file, timed):
    """In a process of its own, as instruments are."""
    options = ["--write-lab", lab_file, "--temperatures", "50,77,120", "--duration", "30"]
    command = [sys.executable, "-m", "bams_lab", "simulate", *options]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            timed.wait(lab_file.exists)
            yield
        finally:
            process.terminate()


def on_a_rig(window, timed, folder):
    form, attendance, announced = window.queue_page.form, window.attendance, []
    lab_file = folder / "lab.toml"

    def new_run(path):
        return FieldSweep(load_lab(path), out=folder)

    with simulation(lab_file, timed):
        window.offer_queue(new_run, describe_procedure, announced.append)
        timed("Show the queue", lambda: open_tab(window, window.queue_page))
        retype(form.lab_file, str(lab_file))
        timed("Plan a run", lambda: click(form.plan_button), form.confirm_button.isEnabled)
        timed("Start it", lambda: click(form.confirm_button), lambda: window.measurement)
        timed(
            "Watch a sweep",
            lambda: open_tab(window, window.plots),
            lambda: window.measurement.tracks[0].complete,
        )
        timed("Pause", lambda: click(attendance.pause_button), attendance.isVisible)
        timed("Go on", lambda: click(attendance.go_on_button))
        timed("Watch to the end and the result", None, lambda: announced)
        open_tab(window, window.queue_page)
        click(form.plan_button)
        timed.wait(form.confirm_button.isEnabled)
        click(form.confirm_button)
        timed.wait(lambda: window.measurement.current.points > 20 and not window.idle)
        timed("Abort", lambda: click(window.abort_button), lambda: len(announced) == 2)


def main(points=100_000):
    if sys.platform == "linux" and "DISPLAY" not in os.environ:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder, Fitter() as fitter:
        window = new_window(fitter, closes_itself=False)
        window.attended = True
        window.resize(1366, 720)
        with guarded(lambda: None):
            window.show()
            timed = Stopwatch()
            timed.wait(window.isVisible)
            print("| Action | Longest wait (ms) | Longest work (ms) |\n| --- | --- | --- |")
            on_files(window, timed, Path(folder), int(points))
            on_a_rig(window, timed, Path(folder))
            window.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
