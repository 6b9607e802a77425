"""Carriers and spectra against temperature."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QStackedWidget

from bams_lab.analysis.result import Analysis
from bams_lab.live.track import Track
from bams_lab.physics import CM2_PER_M2, Array
from bams_lab.report.table import density_unit, format_temperature
from bams_lab.series.following import CarrierSeries, follow_carriers, temperature_series
from bams_lab.series.spectrum_map import spectrum_map
from bams_lab.window import style

_NOTHING_YET = (
    "These plots need finished sweeps at two or more temperatures.\n"
    "Open a file that has several, or tick sweeps of other files in the list."
)
_WIDEST_BAR = 1.0
"""Decades on either side. An interval may have no upper limit."""


class TemperaturePlots(QStackedWidget):
    def __init__(self) -> None:
        super().__init__()
        self.mobility = style.new_plot("T (K)", "|μ| (cm²/Vs)", log="xy")
        self.density = style.new_plot("T (K)", "n", log="xy")
        self.density.setXLink(self.mobility)
        self.map = style.new_plot("|μ| (cm²/Vs)", "spectrum at T (K)", log="x")
        self.map.setMouseEnabled(y=False)
        self.image = pg.ImageItem(axisOrder="row-major")
        self.map.addItem(self.image)
        self.legend = pg.LegendItem(labelTextColor=style.INK, colCount=3, verSpacing=-4)
        self.canvas = style.new_canvas()
        self.canvas.addItem(self.legend, 0, 0, colspan=2)
        self.canvas.addItem(self.mobility, 1, 0)
        self.canvas.addItem(self.density, 1, 1)
        self.canvas.addItem(self.map, 2, 0, colspan=2)
        for row, stretch in enumerate((0, 3, 2)):
            self.canvas.ci.layout.setRowStretchFactor(row, stretch)
        nothing_yet = style.hint(_NOTHING_YET)
        nothing_yet.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.addWidget(nothing_yet)
        self.addWidget(self.canvas)
        self._mobilities, self._densities = style.Layer(self.mobility), style.Layer(self.density)
        self._news = style.News()

    def draw(self, tracks: Sequence[Track]) -> None:
        analyses = [track.analysis for track in tracks if track.complete and track.analysis]
        if not self._news(*analyses):
            return
        enough = bool(temperature_series(analyses))
        self.setCurrentIndex(int(enough))
        if enough:
            self._draw_carriers(analyses)
            self._draw_map(analyses)

    def _draw_carriers(self, analyses: Sequence[Analysis]) -> None:
        for drawn in (self._mobilities, self._densities, self.legend):
            drawn.clear()
        unit, scale = density_unit(analyses[0].sweep.bulk)
        self.density.setLabel("left", f"n ({unit})", color=style.INK)
        of_each_sign: Counter[str] = Counter()
        for series in follow_carriers(analyses):
            symbol = style.SYMBOLS[of_each_sign[series.type] % len(style.SYMBOLS)]
            of_each_sign[series.type] += 1
            _draw_values(self._mobilities, series, "mobility", CM2_PER_M2, symbol)
            _draw_values(self._densities, series, "density", scale, symbol)
            color, name = style.CARRIER_COLOR[series.type], series.name
            if (law := series.power_law) is not None:
                ends = np.array([law.low, law.high])
                mobilities = law.mobility_at(ends) * CM2_PER_M2
                line = style.new_line(color, style=style.DASHED)
                self._mobilities.add(line, np.log10(ends), np.log10(mobilities))
                error = (law.interval[1] - law.interval[0]) / 2
                name += f": μ ∝ T<sup>{law.exponent:.2f} ± {max(error, 0.01):.2f}</sup>"
            self.legend.addItem(style.new_dots(color, 9, symbol), name.replace("-", "−"))
        for plot in (self.mobility, self.density):
            plot.enableAutoRange()

    def _draw_map(self, analyses: Sequence[Analysis]) -> None:
        """A row for each sweep, electrons in blue and holes in red."""
        found = spectrum_map(analyses)
        self.image.setVisible(found is not None)
        if found is None:
            return
        # Each row by its own tallest peak, or one sharp sweep would bleach all the others.
        tallest = np.maximum(found.electrons, found.holes).max(axis=1, keepdims=True)
        picture = np.ones((*found.holes.shape, 3))
        for shares, kind in ((found.electrons, "electron"), (found.holes, "hole")):
            depth = np.sqrt(np.clip(shares / np.maximum(tallest, 1e-30), 0, 1))
            color = QColor(style.CARRIER_COLOR[kind])
            ink = 1 - np.array([color.redF(), color.greenF(), color.blueF()])
            picture *= 1 - depth[..., None] * ink
        self.image.setImage(picture, levels=(0, 1))
        low, high = np.log10(found.mobility[[0, -1]] * CM2_PER_M2)
        rows = len(found.temperatures)
        self.image.setRect(QRectF(low, -0.5, high - low, rows))
        self.image.setZValue(-10)
        self.map.setRange(xRange=(low, high), yRange=(-0.5, rows - 0.5), padding=0)
        ticks = [(row, format_temperature(t)[:-2]) for row, t in enumerate(found.temperatures)]
        self.map.getAxis("left").setTicks([ticks[:: math.ceil(rows / 12)]])
        self.map.getAxis("right").setTicks([[]])


def _draw_values(
    layer: style.Layer, series: CarrierSeries, quantity: str, scale: float, symbol: str
) -> None:
    """With their intervals. The symbols of carriers that are not resolved are hollow."""
    color = style.CARRIER_COLOR[series.type]
    x = np.log10(series.temperatures)
    values = np.abs([getattr(carrier, quantity) for carrier in series.carriers])
    limits: Array = np.array(
        [
            getattr(carrier, f"{quantity}_interval") or (value, value)
            for carrier, value in zip(series.carriers, values, strict=True)
        ]
    )
    y = np.log10(values * scale)
    below, above = np.abs(np.log10(np.clip(limits.T / values, 10**-_WIDEST_BAR, 10**_WIDEST_BAR)))
    layer.add(style.new_line(style.faded(color, 0.3), 1), x, y)
    bars = pg.ErrorBarItem(x=x, y=y, top=above, bottom=below, pen=pg.mkPen(color))
    layer.add(bars, ignoreBounds=True)
    fills = [color if carrier.status == "resolved" else "w" for carrier in series.carriers]
    dots = layer.add(style.new_dots(color, 8, symbol), x, y)
    dots.setBrush([pg.mkBrush(fill) for fill in fills])
    dots.setPen(pg.mkPen(color))
