"""The plots of the sweep on show."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter

from bams_lab.live.track import Track
from bams_lab.window import style
from bams_lab.window.curves import Curves
from bams_lab.window.precision import PrecisionPlot
from bams_lab.window.spectrum import SpectrumPlot


class SweepPlots(QSplitter):
    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Vertical, childrenCollapsible=False)
        self.curves, self.spectrum, self.precision = Curves(), SpectrumPlot(), PrecisionPlot()
        lower = {self.spectrum.canvas: 8, self.precision.canvas: 5}
        self.addWidget(self.curves)
        self.addWidget(style.new_splitter(Qt.Orientation.Horizontal, lower))
        self.setSizes([5600, 4400])

    def draw(self, track: Track, overlays: Mapping[Track, str]) -> None:
        self.curves.draw(track, overlays)
        self.spectrum.draw(track, overlays)
        # A sweep that was never seen to grow has no history, and the spectrum gets the room.
        self.precision.canvas.setVisible(not track.complete or len(track.history) > 1)
        self.precision.draw(track)
