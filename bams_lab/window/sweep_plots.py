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
        self._lower = style.new_canvas()
        self._lower.addItem(self.spectrum.plot, 0, 0)
        self._lower.addItem(self.precision.plot, 0, 1)
        for column, stretch in enumerate((5, 3)):
            self._lower.ci.layout.setColumnStretchFactor(column, stretch)
        self.addWidget(self.curves)
        self.addWidget(self._lower)
        self.setSizes([5600, 4400])

    def draw(self, track: Track, overlays: Mapping[Track, str]) -> None:
        self.curves.draw(track, overlays)
        self.spectrum.draw(track, overlays)
        self.precision.draw(track)
