"""ρxx and ρxy with the fit over them, and the residuals below."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from bams_lab.analysis.result import Analysis
from bams_lab.carriers.carrier import Rival
from bams_lab.files.branches import split_branches
from bams_lab.live.track import Track
from bams_lab.physics import Array, Indices
from bams_lab.report.table import VERDICT_COLOR
from bams_lab.sweep import Sweep
from bams_lab.window import style
from bams_lab.window.field_window import FieldWindow
from bams_lab.window.picking import Picker, PickingBox

_BEYOND = 1e3
"""Tesla."""
_LEFT_OUT_COLOR = VERDICT_COLOR["invalid"]
_KEY = (
    style.key_entry(style.DATA_COLOR, "●", "data"),
    style.key_entry(style.FIT_COLOR, "—", "fit"),
    style.key_entry(_LEFT_OUT_COLOR, "×", "left out"),
    style.key_entry("#d9dce0", "■", "not fitted"),
)


class Channel:
    """The two plots of one component."""

    def __init__(self, index: int) -> None:
        self._index, self._residual_limit = index, 0.0
        self.box = PickingBox()
        self.plot = style.new_plot("", "ρ", box=self.box)
        self.plot.getAxis("left").enableAutoSIPrefix(True)
        self.plot.getAxis("bottom").setStyle(showValues=False)
        self.residual_plot = style.new_plot("B (T)", "residual / σ")
        self.residual_plot.setXLink(self.plot)
        self.residual_plot.getAxis("left").align_with(self.plot.getAxis("left"))
        self.residual_plot.setMouseEnabled(y=False)
        self.residual_plot.hideButtons()
        self.residual_plot.addItem(pg.InfiniteLine(0, angle=0, pen=pg.mkPen(style.FIT_COLOR)))

        self.data = style.new_dots(style.DATA_COLOR, size=5)
        self.left_out = style.new_dots(_LEFT_OUT_COLOR, size=7, symbol="x")
        self.omitted = style.new_dots(_LEFT_OUT_COLOR, size=7, symbol="x")
        self.fit = style.new_line(style.FIT_COLOR)
        self.residuals = style.new_dots(style.faded(style.DATA_COLOR, 0.7), size=3)
        self.overlays = style.Layer(self.plot)
        self.plot.addItem(self.data)
        self.plot.addItem(self.left_out)
        self.plot.addItem(self.omitted)
        self.plot.addItem(self.fit, ignoreBounds=True)
        self.residual_plot.addItem(self.residuals)
        self.shades = [style.new_shade() for _ in range(3)]
        for shade in self.shades:
            self.plot.addItem(shade, ignoreBounds=True)

    def label(self, bulk: bool) -> None:
        name = f"ρ<sub>{('xx', 'xy')[self._index]}</sub>"
        self.plot.getAxis("left").setScale(100 if bulk else 1)
        self.plot.setLabel("left", name, units="Ω cm" if bulk else "Ω/sq", color=style.INK)

    def draw_data(self, track: Track) -> None:
        self.data.setData(*self._thinned(track.sweep))
        self.omitted.setData(*self._thinned(track.whole.select(track.omitted)))

    def draw_overlays(self, overlays: Mapping[Track, str]) -> None:
        lines = self.overlays.keep(len(overlays), lambda: style.new_line(style.MUTED, 1))
        for line, (track, color) in zip(lines, overlays.items(), strict=True):
            line.setData(*self._thinned(track.sweep), pen=color)
            line.setZValue(-1)

    def draw_fit(self, analysis: Analysis | None, rival: Rival | None) -> None:
        if analysis is None or analysis.fit is None or analysis.noise is None:
            for item in (self.fit, self.left_out, self.residuals):
                item.setData(np.empty(0), np.empty(0))
            self._shade(0.0, _BEYOND)
            return
        field, values = analysis.sweep.field, self._values(analysis.sweep)
        fit = (rival.fit if rival and rival.fit else analysis.fit)[self._index]
        in_view = self._in_view(field)
        size, (low, high) = np.abs(field), _fitted_range(analysis)
        within = ((size >= low) & (size <= high))[in_view]
        self._shade(low, high)
        self.fit.setData(*_line(field, fit, in_view[within], low), connect="finite")
        drawn = style.thinned(values, in_view[within & ~analysis.used[in_view]], 300)
        self.left_out.setData(field[drawn], values[drawn])

        residuals = (values - fit) / analysis.noise[self._index]
        drawn = style.thinned(residuals, in_view[analysis.used[in_view]])
        self.residuals.setData(field[drawn], residuals[drawn])
        self._make_room(float(np.nanmax(np.abs(residuals[drawn]), initial=4.0)))

    def _make_room(self, residual: float) -> None:
        """In steps, so that the axis stands still and need not be drawn again."""
        if not 0.6 * self._residual_limit < residual <= self._residual_limit:
            limit = self._residual_limit = 1.2 * residual
            self.residual_plot.setYRange(-limit, limit, padding=0.02)
            tick = float(f"{0.62 * limit:.0e}")
            ticks = [(value, f"{value:g}") for value in (-tick, 0, tick)]
            self.residual_plot.getAxis("left").setTicks([ticks])

    def _shade(self, low: float, high: float) -> None:
        regions = ((-_BEYOND, -high), (-low, low), (high, _BEYOND))
        for shade, region in zip(self.shades, regions, strict=True):
            shade.setRegion(region)

    def _values(self, sweep: Sweep) -> Array:
        return (sweep.rho_xx, sweep.rho_xy)[self._index]

    def _thinned(self, sweep: Sweep) -> tuple[Array, Array]:
        values = self._values(sweep)
        in_view = self._in_view(sweep.field)
        drawn = style.thinned(values, in_view[np.isfinite(values[in_view])])
        return sweep.field[drawn], values[drawn]

    def _in_view(self, field: Array) -> Indices:
        low, high = self.plot.viewRange()[0]
        return np.flatnonzero((field >= low) & (field <= high))


def _fitted_range(analysis: Analysis) -> tuple[float, float]:
    """The user's window of |B|, or a narrower one that the analysis chose. Spikes make none."""
    size = np.abs(analysis.sweep.field)
    low, high = float(size[analysis.used].min()), float(size[analysis.used].max())
    return low if np.sum(size < low) > 2 else 0.0, high if np.sum(size > high) > 2 else _BEYOND


def _line(field: Array, values: Array, among: Indices, gap: float) -> tuple[Array, Array]:
    """Each branch in order of field, with breaks between them and across a `gap` about zero."""
    drawn = style.thinned(values, among)
    pieces = [np.empty((2, 0))]
    for branch in split_branches(field[drawn]) if len(drawn) else ():
        rows = drawn[branch][np.argsort(field[drawn][branch])]
        for side in np.split(rows, [int(np.searchsorted(field[rows], 0.0))] if gap else []):
            pieces += [np.array([field[side], values[side]]), np.full((2, 1), np.nan)]
    x, y = np.hstack(pieces)
    return x, y


class Curves(QWidget):
    """Only the points in view are thinned and drawn, so zooming in shows every one."""

    def __init__(self) -> None:
        super().__init__()
        self.canvas = style.new_canvas()
        self.channels = (Channel(0), Channel(1))
        for column, channel in enumerate(self.channels):
            self.canvas.addItem(channel.plot, 1, column)
            self.canvas.addItem(channel.residual_plot, 2, column)
            channel.residual_plot.setFixedHeight(112)
            channel.plot.autoBtn.clicked.connect(self._show_whole_span)
        self.canvas.ci.layout.setVerticalSpacing(2)
        xx, xy = self.channels
        xy.plot.setXLink(xx.plot)
        xx.plot.sigXRangeChanged.connect(self._note_zoom)
        self.field_window = FieldWindow([xx.plot, xy.plot])
        self.picker = Picker([xx.box, xy.box])

        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        bar = QHBoxLayout()
        bar.setContentsMargins(8, 4, 10, 4)
        bar.addWidget(self.field_window)
        bar.addStretch()
        bar.addWidget(self.picker)
        layout.addLayout(bar)
        layout.addWidget(self.canvas)
        key = pg.LabelItem(" &nbsp; ".join(_KEY), color=style.INK, justify="right")
        key.setFixedHeight(18)
        self.canvas.addItem(key, 0, 0, colspan=2)
        self.canvas.ci.setContentsMargins(4, 0, 10, 2)
        self._span = (-1.0, 1.0)
        self._zoom = object()
        self._new_track, self._new_data = style.News(), style.News()
        self._new_fit, self._new_overlays = style.News(), style.News()

    def draw(
        self, track: Track, overlays: Mapping[Track, str], rival: Rival | None
    ) -> Iterator[None]:
        """In steps."""
        spans = [track.span, *(other.span for other in overlays)]
        span = (min(low for low, _ in spans), max(high for _, high in spans))
        if self._new_track(track) or span != self._span:
            self._span = span
            self._show_whole_span()
            for channel in self.channels:
                channel.label(track.sweep.bulk)
        self.field_window.follow(track)
        if self._new_data(track.sweep, self._zoom):
            for channel in self.channels:
                channel.draw_data(track)
        if self._new_fit(track.analysis, rival, self._zoom):
            for channel in self.channels:
                channel.draw_fit(track.analysis, rival)
        yield
        if self._new_overlays(self._zoom, *(other.sweep for other in overlays)):
            for channel in self.channels:
                channel.draw_overlays(overlays)
                yield

    def _show_whole_span(self) -> None:
        for channel in self.channels:
            channel.plot.setXRange(*self._span, padding=0.03)
            channel.plot.enableAutoRange(axis="y")

    def _note_zoom(self) -> None:
        self._zoom = object()
