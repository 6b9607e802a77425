"""Carriers and spectra against temperature, or another condition."""

from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np
import pyqtgraph as pg
import scipy.optimize  # noqa: F401  Or the first series would stall the window while it loads.
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from bams_lab.live.track import Track
from bams_lab.physics import CM2_PER_M2, Array
from bams_lab.report.figures.series import WITHOUT_SCALE
from bams_lab.report.table import density_unit, with_error
from bams_lab.series.following import CarrierSeries
from bams_lab.series.laws import Law
from bams_lab.series.result import Series, Trend
from bams_lab.series.spectrum_map import spectrum_map
from bams_lab.sweep import describe_conditions
from bams_lab.window import style, widgets
from bams_lab.window.spectrum_maps import SpectrumMaps

_NOTHING_YET = (
    "These plots need finished sweeps of one sample at two or more temperatures, gate "
    "voltages or other conditions.\n"
    "Open a file that has several, or tick sweeps of other files in the list."
)
_WIDEST_BAR = 1e3
"""A factor on either side. An interval may have no limit."""
_NUMBERS = {
    "exponent": "μ ∝ T<sup>{}</sup>",
    "activation_energy_meV": "activated by {} meV",
    "capacitance_nF_per_cm2": "C = {} nF/cm²",
    "threshold_V": "threshold {} V",
}


class SeriesPlots(widgets.Page):
    def __init__(self) -> None:
        self.mobility = style.new_plot("T (K)", "|μ| (cm²/Vs)", log="xy")
        self.density = style.new_plot("T (K)", "n", log="xy")
        self.density.setXLink(self.mobility)
        self.canvas, self.maps = style.new_canvas(), SpectrumMaps()
        self.canvas.addItem(self.mobility)
        self.canvas.addItem(self.density)
        plots = widgets.new_splitter(Qt.Orientation.Vertical, {self.canvas: 9, self.maps.canvas: 8})
        self.key = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText, margin=6)
        super().__init__(widgets.column(self.key, plots), _NOTHING_YET)
        self._mobilities, self._densities = style.Layer(self.mobility), style.Layer(self.density)
        self._news = style.News()

    def draw(self, tracks: Sequence[Track], shown: Track | None = None) -> Iterator[None]:
        """In steps. Where conditions nest, the series that `shown` belongs to."""
        analyses = [track.analysis for track in tracks if track.judged and track.analysis]
        if self._news(shown, *analyses):
            found = Series(analyses).trends
            self.show_content(bool(found))
            if found:
                own = (one for one in found if shown and shown.analysis in one.scan.members)
                trend = next(own, found[0])
                yield
                self._draw_carriers(trend)
                yield
                self.maps.draw(spectrum_map(trend.scan))

    def _draw_carriers(self, trend: Trend) -> None:
        scan, analyses = trend.scan, trend.scan.members
        for plot in (self.mobility, self.density):
            plot.setLabel("bottom", escape(scan.axis), color=style.INK)
            plot.getAxis("bottom").setLogMode(scan.is_thermal)
        self._mobilities.clear()
        self._densities.clear()
        unit, scale = density_unit(analyses[0].sweep.bulk)
        self.density.setLabel("left", f"n ({unit})", color=style.INK)
        layers = {"mobility": (self._mobilities, CM2_PER_M2), "density": (self._densities, scale)}
        unscaled = list(filter(trend.lacks_scale, layers))
        of_each_sign: Counter[str] = Counter()
        entries = [escape(describe_conditions(scan.fixed))] if scan.fixed else []
        for series in trend.carriers:
            x = np.log10(series.values) if scan.is_thermal else series.values
            symbol, mark = style.symbol(of_each_sign[series.type])
            of_each_sign[series.type] += 1
            for quantity, (layer, factor) in layers.items():
                values = series.with_limits(quantity, calibrated=quantity not in unscaled)
                _draw_values(layer, x, series, factor * values, symbol)
            color = style.CARRIER_COLOR[series.type]
            laws = [law for law in trend.laws if law.carrier == series.name]
            for law in laws:
                layer, factor = layers[law.quantity]
                layer.add(
                    style.new_line(color, style=style.DASHED),
                    np.log10(law.places) if scan.is_thermal else law.places,
                    np.log10(np.abs(law.values) * factor),
                )
            words = ", ".join(map(_in_words, laws))
            entries.append(style.key_entry(color, mark, series.name + (words and f": {words}")))
        if any(c.status == "uncertain" for analysis in analyses for c in analysis.carriers):
            entries.append(style.key_entry(style.MUTED, "○", "uncertain"))
        if any(analysis.verdict == "invalid" for analysis in analyses):
            entries.append(style.key_entry(style.MUTED, "///", "invalid sweep"))
        if unscaled:
            entries.append(style.key_entry(style.MUTED, "|", WITHOUT_SCALE))
        self.key.setText(" &nbsp; &nbsp; ".join(entries))
        for plot in (self.mobility, self.density):
            plot.enableAutoRange()


def _in_words(law: Law) -> str:
    return ", ".join(
        _NUMBERS[key].format(with_error(number.value, number.interval[1] - number.value))
        for key, number in law.numbers.items()
    )


def _draw_values(
    layer: style.Layer, x: Array, series: CarrierSeries, with_limits: Array, symbol: str
) -> None:
    """With their intervals. The symbols of carriers that are not resolved are hollow."""
    color, carriers = style.CARRIER_COLOR[series.type], series.carriers
    values, limits = with_limits[0], with_limits[1:]
    below, above = np.abs(np.log10(np.clip(limits / values, 1 / _WIDEST_BAR, _WIDEST_BAR)))
    y = np.log10(values)
    layer.add(style.new_line(style.faded(color, 0.3), 1), x, y)
    bars = pg.ErrorBarItem(x=x, y=y, top=above, bottom=below, pen=style.faded(color, 0.7))
    layer.add(bars, ignoreBounds=True)
    dots = layer.add(style.new_dots(color, 8, symbol), x, y)
    dots.setBrush([pg.mkBrush(color if c.status == "resolved" else "w") for c in carriers])
    dots.setPen(pg.mkPen(color))
