"""The plots of the sweep on show."""

from collections.abc import Iterator, Mapping

from PySide6.QtCore import Qt

from bams_lab.carriers.carrier import Rival
from bams_lab.live.track import Track
from bams_lab.window import widgets
from bams_lab.window.curves import Curves
from bams_lab.window.precision import PrecisionPlot
from bams_lab.window.spectrum import SpectrumPlot

_WELCOME = "Drop a saved sweep here, open one with File, or start a run on the Queue tab."


class SweepPlots(widgets.Page):
    def __init__(self) -> None:
        self.curves, self.spectrum, self.precision = Curves(), SpectrumPlot(), PrecisionPlot()
        shares = {self.spectrum.canvas: 8, self.precision.canvas: 5}
        lower = widgets.new_splitter(Qt.Orientation.Horizontal, shares)
        both = widgets.new_splitter(Qt.Orientation.Vertical, {self.curves: 5, lower: 4})
        super().__init__(both, _WELCOME)

    def draw(
        self, track: Track, overlays: Mapping[Track, str], rival: Rival | None
    ) -> Iterator[None]:
        """In steps."""
        self.show_content(True)
        # A sweep that was never seen to grow has no history, and the spectrum gets the room.
        self.precision.canvas.setVisible(not track.complete or len(track.history) > 1)
        yield
        yield from self.curves.draw(track, overlays, rival)
        self.spectrum.draw(track, overlays)
        yield
        if not self.precision.canvas.isHidden():
            self.precision.draw(track)
