"""The window's layout, and the loop that keeps it up to date."""

import logging
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence, QShowEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QMenu,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from bams_lab.live.feed import Status
from bams_lab.live.fitter import Fitter
from bams_lab.live.follower import Follower
from bams_lab.live.replay import Replay
from bams_lab.live.saved import Joint
from bams_lab.live.track import Options
from bams_lab.window import widgets
from bams_lab.window.assumptions import Assumptions
from bams_lab.window.file_actions import FileActions
from bams_lab.window.header import Readouts
from bams_lab.window.results import ResultsPanel
from bams_lab.window.run_window import RunWindow
from bams_lab.window.series_plots import SeriesPlots
from bams_lab.window.sweep_list import Source, SweepList
from bams_lab.window.sweep_plots import SweepPlots
from bams_lab.window.transport import Transport

log = logging.getLogger(__name__)

TICK_MILLISECONDS = 100
DRAWING_SHARE = 0.1
"""Of one core. Drawing holds the interpreter lock, which the instruments' thread needs too."""
LONGEST_FRAME = 1.0


class MainWindow(RunWindow):
    """`attended` says that a person is watching. If not, it closes when its work is done."""

    def __init__(self, fitter: Fitter, *, attended: bool) -> None:
        super().__init__(fitter.errands, attended=attended)
        self._fitter = fitter
        self.replay: Replay | None = None
        self.transport: Transport | None = None
        self.follower: Follower | None = None
        self._played: Source | None = None
        self._joints: list[Joint] = []
        self._share: tuple[str, ...] | None = None
        self._drawn_at = self._cpu_at_drawing = 0.0
        self._drawing_failed = False
        self.setWindowTitle("bams-lab")
        self.setAcceptDrops(True)
        self.statusBar()  # From the start, so that its first message moves nothing.
        self._timer = QTimer(self, interval=TICK_MILLISECONDS)
        self._timer.timeout.connect(self._step)
        self._steps: Iterator[None] = iter(())

    def play(self, replay: Replay, file: Path, reading: Options) -> None:
        self.replay, self.transport = replay, Transport(replay)
        self._played = Source(file, replay.tracks, reading, Joint(replay.tracks))
        self.sweeps.include(replace(self._played, joint=None))
        self.centralWidget().layout().addWidget(self.transport)
        self.setWindowTitle(f"{file.name} – bams-lab")

    def follow(self, follower: Follower, share: tuple[str, ...] | None = ()) -> None:
        """Finished sweeps are analysed as a series, unless `share` is None."""
        self.follower, self._share = follower, share
        self.setWindowTitle(f"Following {follower.path.name} – bams-lab")

    def showEvent(self, event: QShowEvent) -> None:
        self._timer.start()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        for url in event.mimeData().urls():
            if url.isLocalFile():
                self.files.open(Path(url.toLocalFile()))

    def _layout(self) -> None:
        """Takes the place of PyMeasure's, which gives half of a laptop's screen to the queue."""
        self.readouts, self.sweeps, self.results = Readouts(), SweepList(), ResultsPanel()
        self.plots, self.series, self.assumptions = SweepPlots(), SeriesPlots(), Assumptions()
        self.files = FileActions(self, self.sweeps, self.errands, self.notice)
        self.sweeps.list.currentItemChanged.connect(self._draw_soon)
        self.sweeps.list.itemClicked.connect(self._draw_soon)
        self.queue_page.form.confirmed.connect(self.sweeps.follow_again)
        self._share_button = self.plots.curves.field_window.share_button
        self._share_button.clicked.connect(self.sweeps.share_options)

        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.plots, "Sweep")
        self.tabs.addTab(self.series, "Series")
        self.tabs.addTab(self.queue_page, "Queue")
        self.tabs.addTab(self.log_page, "Log")
        self.tabs.currentChanged.connect(self._draw_soon)
        # Or the page's first box would take the keys, and a stray one would change the fit.
        self.tabs.currentChanged.connect(lambda: self.tabs.tabBar().setFocus())
        answer = widgets.column(self.assumptions, self.results)
        side = widgets.new_splitter(Qt.Orientation.Vertical, {answer: 4, self.sweeps: 1})
        body = widgets.new_splitter(Qt.Orientation.Horizontal, {self.tabs: 2, side: 1})

        self.setCentralWidget(QWidget())
        layout = QVBoxLayout(self.centralWidget())
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(self._header())
        layout.addWidget(self.alarm)
        layout.addWidget(self.attendance)
        layout.addWidget(self.notice)
        layout.addWidget(body, 1)

    def _header(self) -> QHBoxLayout:
        self.file_menu, self.export_menu = QMenu(self), QMenu(self)
        self.file_menu.addAction("Open…", QKeySequence("Ctrl+O"), self.files.ask_to_open)
        self.file_menu.addAction("Columns, units and geometry…", self.files.ask_to_read_again)
        self.export_menu.addAction("Report…", QKeySequence("Ctrl+E"), self.files.ask_for_report)
        self.export_menu.addAction("Tables, figures and report…", self.files.ask_for_folder)
        header = QHBoxLayout()
        header.setContentsMargins(8, 6, 8, 6)
        header.setSpacing(6)
        header.addWidget(self.readouts, 1)
        for name, menu in (("File", self.file_menu), ("Export", self.export_menu)):
            button = QPushButton(name)
            button.setMenu(menu)
            self.addActions(menu.actions())
            header.addWidget(button)
        header.addSpacing(18)
        header.addWidget(self.attendance.pause_button)
        header.addWidget(self.abort_button)
        return header

    def _step(self) -> None:
        """A tick is taken in steps, between which Qt paints and the user is heard."""
        try:
            next(self._steps)
        except StopIteration:
            self._steps = self._tick()
            self._timer.setInterval(TICK_MILLISECONDS)
        else:
            self._timer.setInterval(0)

    def _tick(self) -> Iterator[None]:
        status = self.poll_runs()
        playback, followed = self._poll_replay(leads=status is None), self._poll_follower()
        status = status or playback or followed
        for measurement in self.measurements:
            if not measurement.run.only_to_zero:
                self.sweeps.include(Source(measurement.file, measurement.tracks))
        if self.measurement is not None and not self.measurement.run.only_to_zero:
            self.sweeps.follow(self.measurement.current)
        self.files.poll()
        # The run's sweep goes first, because its advisor depends on the fit.
        first = [self.measurement and self.measurement.current, self.sweeps.shown]
        self._fitter.poll([track for track in first if track] + self.sweeps.tracks)
        played = self.follower is None and (self.replay is None or self.replay.finished)
        if self.idle and played and not self.files.busy and not self.attended:
            self.close()
        self.readouts.draw(status or Status())
        yield from self._draw_if_due()

    def _poll_replay(self, *, leads: bool) -> Status | None:
        if self.replay is None or self.transport is None or self._played is None:
            return None
        status = self.replay.poll()
        self.transport.draw()
        # Sooner, each sweep that ends would cut short the analysis of those before it.
        joint = self._played.joint if self.replay.finished else None
        self.sweeps.include(replace(self._played, joint=joint))
        if leads:
            self.sweeps.follow(self.replay.current)
        return status

    def _poll_follower(self) -> Status | None:
        if (follower := self.follower) is None:
            return None
        status = follower.poll()
        for place, (file, tracks) in enumerate(follower.files):
            if self._share is not None and place == len(self._joints):
                self._joints.append(Joint(tracks, self._share))
            joint = self._joints[place] if self._joints else None
            self.sweeps.include(Source(file, tracks, follower.reading, joint))
        self.sweeps.follow(follower.current)
        if follower.finished:
            self.close()
        return status

    def _draw_soon(self) -> None:
        self._drawn_at = 0.0

    def _draw_if_due(self) -> Iterator[None]:
        now, cpu = time.monotonic(), time.thread_time()
        track = self.sweeps.shown
        if track is None:
            return
        pause = min((cpu - self._cpu_at_drawing) / DRAWING_SHARE, LONGEST_FRAME)
        try:
            source = self.sweeps.source_of(track)
            self.assumptions.draw(track, source.saved)
            rival = self.assumptions.rival
            if not self.manager.is_running() or now - self._drawn_at >= pause:
                self._drawn_at, self._cpu_at_drawing = now, cpu
                self.plots.curves.picker.follow(track if source.saved else None)
                self._share_button.setVisible(len(source.tracks) > 1)
                if self.tabs.currentWidget() is self.plots:
                    yield from self.plots.draw(track, self.sweeps.overlays, rival)
                elif self.tabs.currentWidget() is self.series:
                    yield from self.series.draw(self.sweeps.series, track)
            # The numbers are cheap, and never wait for the plots' turn.
            self.results.draw(track, source.joint, rival)
            self.sweeps.draw()
        except Exception:
            # Once, not ten times a second for the rest of the night.
            if not self._drawing_failed:
                log.exception("The plots could not be drawn. No measured point is affected.")
            self._drawing_failed = True

    def closed(self) -> None:
        self._timer.stop()
        self.files.finish()
        super().closed()
