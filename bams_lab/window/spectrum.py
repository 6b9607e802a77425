"""The mobility spectrum: electrons and holes over one logarithmic axis."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pyqtgraph as pg

from bams_lab.carriers.carrier import Carrier
from bams_lab.live.track import Track
from bams_lab.physics import CM2_PER_M2, Array
from bams_lab.spectrum.result import Spectrum
from bams_lab.window import style

_SIGNS = {"electron": -1, "hole": 1}
_NEGLIGIBLE = 0.01
"""Of σ₀ per decade."""
_LABEL_SIZE = (0.08, 0.075)
"""As parts of the plot's width and height."""
_VISIBLE = 0.05
"""Of the tallest peak. The axis is not widened for a lower tail."""


class SpectrumPlot:
    def __init__(self) -> None:
        self.plot = style.new_plot("|μ| (cm²/Vs)", "share of σ₀ per decade", log="x")
        self.canvas = style.new_canvas()
        self.canvas.addItem(self.plot)
        self.plot.setMouseEnabled(y=False)
        self.plot.autoBtn.clicked.connect(self._frame)
        self.plot.getViewBox().sigRangeChangedManually.connect(self._leave_framing_to_user)
        self.unresolved = style.new_shade()
        self._unresolved_note = pg.TextItem("μB < 1:\nweak field", style.MUTED, anchor=(0, 0))
        self.plot.addItem(self.unresolved, ignoreBounds=True)
        self.plot.addItem(self._unresolved_note, ignoreBounds=True)
        self._key = pg.LabelItem(color=style.INK, parent=self.plot.getViewBox())
        self._write_key(with_overlays=False)
        self.curves, self._bands = {}, {}
        for kind, color in style.CARRIER_COLOR.items():
            self.curves[kind] = style.new_line(color, 1.8)
            self._bands[kind] = style.new_line(color)
            self._bands[kind].setPen(None)
            self._bands[kind].setBrush(style.faded(color, 0.14))
            self._bands[kind].setFillLevel("enclosed")
            self.curves[kind].setBrush(style.faded(color, 0.25))
            self.curves[kind].setFillLevel(0.0)
            self.plot.addItem(self._bands[kind], ignoreBounds=True)
            self.plot.addItem(self.curves[kind])
        self.overlays, self.labels = style.Layer(self.plot), style.Layer(self.plot)
        self._new_track, self._new_overlays = style.News(), style.News()
        self._news = style.News()
        self._decades, self._top, self._zoomed = (2.0, 5.0), 1.0, False
        self._frame()
        self._shade(None)

    def draw(self, track: Track, overlays: Mapping[Track, str]) -> None:
        spectrum = track.spectrum
        others = {color: other.spectrum for other, color in overlays.items() if other.spectrum}
        if not self._news(track, spectrum, track.analysis, *others.values()):
            return
        if self._new_overlays(*others.values()):
            self._draw_overlays(others)
        for kind in _SIGNS:
            self._draw_side(kind, spectrum)
        fresh = self._new_track(track)
        carriers = track.analysis.carriers if track.analysis is not None else ()
        spectra = [one for one in (spectrum, *others.values()) if one]
        self._rescale(spectra, carriers, track.reach, fresh)
        if fresh or not self._zoomed:
            self._frame()
        else:
            self.plot.setYRange(0, self._top, padding=0)
        self._shade(spectrum)
        if spectrum is None:
            self.labels.clear()
        else:
            self._label(carriers, spectrum)

    def _draw_side(self, kind: str, spectrum: Spectrum | None) -> None:
        curve = outline = (np.empty(0), np.empty(0))
        if spectrum is not None:
            curve = _without_baseline(*_side(spectrum, kind))
            if spectrum.band is not None:
                (x, lower), (_, upper) = (_side(spectrum, kind, edge) for edge in spectrum.band)
                outline = (np.append(x, x[::-1]), np.append(lower, upper[::-1]))
        self.curves[kind].setData(*curve, connect="finite")
        self._bands[kind].setData(*outline)

    def _draw_overlays(self, spectra: Mapping[str, Spectrum]) -> None:
        self._write_key(with_overlays=bool(spectra))
        lines = iter(self.overlays.keep(2 * len(spectra), lambda: style.new_line(style.MUTED)))
        for color, spectrum in spectra.items():
            for kind, dashes in (("electron", style.SOLID), ("hole", style.DASHED)):
                pen = pg.mkPen(color, width=1, style=dashes)
                next(lines).setData(*_side(spectrum, kind), pen=pen)

    def _write_key(self, *, with_overlays: bool) -> None:
        entries = [style.key_entry(c, "■", f"{kind}s") for kind, c in style.CARRIER_COLOR.items()]
        if with_overlays:
            entries.append(style.key_entry(style.MUTED, "- -", "holes of overlays"))
        self._key.setText(" &nbsp; ".join(entries))
        self._key.anchor(itemPos=(1, 0), parentPos=(1, 0), offset=(-4, 2))

    def _rescale(
        self, spectra: list[Spectrum], carriers: Sequence[Carrier], reach: float, fresh: bool
    ) -> None:
        """In steps, so that the axes stand still while the peaks form."""
        limit = math.log10(CM2_PER_M2 / (reach or 1.0))
        sides = [_side(spectrum, kind) for spectrum in spectra for kind in _SIGNS]
        tallest = max((y.max(initial=0.0) for _, y in sides), default=0.0)
        visible = [x[y > _VISIBLE * tallest] for x, y in sides]
        named = np.log10([abs(carrier.mobility) * CM2_PER_M2 for carrier in carriers])
        inside = np.concatenate([[limit - 0.3, limit + 1], named, *visible])
        self._decades = (
            math.floor(2 * inside.min() - 0.4) / 2,
            math.ceil(2 * inside.max() + 1) / 2,
        )
        if tallest and (fresh or not 0.4 * self._top < tallest < 0.76 * self._top):
            self._top = 1.5 * tallest

    def _frame(self) -> None:
        self._zoomed = False
        self.plot.setRange(xRange=self._decades, yRange=(0, self._top), padding=0)

    def _leave_framing_to_user(self) -> None:
        self._zoomed = True

    def _shade(self, spectrum: Spectrum | None) -> None:
        self.unresolved.setVisible(spectrum is not None)
        self._unresolved_note.setVisible(spectrum is not None)
        if spectrum is not None:
            limit = math.log10(CM2_PER_M2 / spectrum.max_field)
            self.unresolved.setRegion((-10, limit))
            self._unresolved_note.setPos(self._decades[0], self._top)

    def _label(self, carriers: Sequence[Carrier], spectrum: Spectrum) -> None:
        """Each above its peak, and above any label that is there already, as in a semimetal."""
        (left, right), line = self.plot.viewRange()[0], _LABEL_SIZE[1] * self._top
        width = _LABEL_SIZE[0] * (right - left)
        peaks = []
        for carrier in carriers:
            at = math.log10(abs(carrier.mobility) * CM2_PER_M2)
            x, y = _side(spectrum, carrier.type)
            peaks.append((y[np.abs(x - at) < 0.1].max(initial=0.0), at, carrier))
        placed: list[tuple[float, float]] = []
        labels = self.labels.keep(len(peaks), lambda: pg.TextItem(anchor=(0.5, 1)))
        peaks.sort(key=lambda peak: peak[0])
        for label, (height, at, carrier) in zip(labels, peaks, strict=True):
            height = max([height, *(y + line for x, y in placed if abs(x - at) < width)])
            placed.append((at, height))
            text = style.mobility_text(carrier) + ("" if carrier.status == "resolved" else "?")
            is_suspect = carrier.status == "suspect"
            color = style.MUTED if is_suspect else style.CARRIER_COLOR[carrier.type]
            label.setText(text, color)
            label.setPos(at, height)


def _without_baseline(x: Array, y: Array) -> tuple[Array, Array]:
    """Or the holes' zero line would be drawn over the electrons' peaks."""
    peak = np.pad(np.abs(y) > _NEGLIGIBLE, 1)
    return x, np.where(peak[:-2] | peak[1:-1] | peak[2:], y, np.nan)


def _side(spectrum: Spectrum, kind: str, values: Array | None = None) -> tuple[Array, Array]:
    """log₁₀|μ| and the share per decade, for one sign of carrier."""
    side = _SIGNS[kind] * spectrum.mobility > 0
    share = spectrum.per_decade(values) / spectrum.conductivity.sum()
    return np.log10(np.abs(spectrum.mobility[side]) * CM2_PER_M2), share[side]
