"""Carriers and spectra against temperature, or another condition."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np

from bams_lab.physics import CM2_PER_M2, Array
from bams_lab.report.figures.chart import Band, Chart, Image, Limits, Line, Mark, Panel, Scale
from bams_lab.report.figures.spectra import mobility_scale
from bams_lab.report.figures.style import COLORS, LINES, MOBILITY_LABEL, blend
from bams_lab.report.table import density_unit
from bams_lab.series.following import CarrierSeries
from bams_lab.series.result import Trend
from bams_lab.series.spectrum_map import SpectrumMap
from bams_lab.sweep import describe_condition, describe_conditions

WITHOUT_SCALE = "bars without the doubt in W/L"
_MOST_LABELS = 12
_FAINT_BEYOND = 100
"""An interval that spans more than this factor is drawn faint."""
_ROW_HEIGHT, _MAP_HEIGHTS, _BAR_HEIGHT = 10.0, (50.0, 120.0), 12.0


def carriers_chart(trend: Trend) -> Chart:
    """Mobility above density."""
    above, below = (quantity_panel([trend], quantity) for quantity in ("mobility", "density"))
    return Chart([replace(above, x=replace(above.x, label="")), below], carrier_key([trend]))


def carrier_key(trends: Sequence[Trend]) -> list[Line]:
    key = []
    for trend, series, marker in _marked(trends):
        fixed = describe_conditions(trend.scan.fixed) if len(trends) > 1 else ""
        label = ", ".join(filter(None, [series.name, fixed]))
        key.append(Line((), (), COLORS[series.type], LINES[series.type], 0.6, marker, label=label))
    if any(trend.laws for trend in trends):
        key.append(Line((), (), width=0.9, label="fitted law"))
    return key


def quantity_panel(trends: Sequence[Trend], quantity: str) -> Panel:
    """ "mobility" or "density", with its intervals and the laws fitted to it."""
    scan = trends[0].scan
    unit, factor = density_unit(scan.members[0].sweep.bulk)
    label, factor = (
        (MOBILITY_LABEL, CM2_PER_M2) if quantity == "mobility" else (f"density ({unit})", factor)
    )
    laws = (law for trend in trends for law in trend.laws if law.quantity == quantity)
    marks = [Line(law.places, law.values * factor, width=0.9) for law in laws]
    is_unscaled, drawn = any(trend.lacks_scale(quantity) for trend in trends), []
    for _, series, marker in _marked(trends):
        values, low, high = factor * series.with_limits(quantity, calibrated=not is_unscaled)
        marks += _carrier(series, marker, values, low, high)
        drawn.append(values)
    if any(quantity in (one.series or ()) for one in scan.members):
        label += ", shared"
    elif any(quantity in carrier.given for one in scan.members for carrier in one.carriers):
        label += ", partly given"
    label += f"\n{WITHOUT_SCALE}" * is_unscaled
    x = Scale(scan.axis)
    if scan.is_thermal:
        kelvins = np.concatenate([trend.scan.values for trend in trends])
        x = Scale("T (K)", _padded(kelvins, 1.25), log=True)
    return Panel(x, Scale(label, _padded(np.concatenate(drawn), 1.8), log=True), marks, 130.0)


def map_chart(spectra: SpectrumMap) -> Chart:
    """One row a sweep, so that none is hidden by the spacing of the others."""
    count, highest = len(spectra.values), max(spectra.electrons.max(), spectra.holes.max())
    names = {
        float(row): describe_condition(spectra.axis, spectra.values[row])
        for row in range(0, count, 1 + (count - 1) // _MOST_LABELS)
    }
    half_bin = np.sqrt(spectra.mobility[1] / spectra.mobility[0])
    x = mobility_scale((spectra.mobility[0] / half_bin, spectra.mobility[-1] * half_bin))
    hatching = [
        Band(x.limits or (), row - 0.5, row + 0.5, "black", 0.2, hatched=True)
        for row in np.flatnonzero(np.logical_not(spectra.valid))
    ]
    panels, bars = [], []
    for kind, shares in (("electron", spectra.electrons), ("hole", spectra.holes)):
        # The square root lets a minor carrier show beside a major one.
        colors = ("#ffffff", COLORS[kind], "#15151f")
        marks: list[Mark] = [Image(blend(colors, np.sqrt(shares.clip(0) / highest))), *hatching]
        rows = Scale(f"{kind}s", (-0.5, count - 0.5), names=names)
        panels.append(Panel(x, rows, marks, float(np.clip(_ROW_HEIGHT * count, *_MAP_HEIGHTS))))
        bars.append(blend(colors, np.sqrt(np.linspace(0, 1, 256))))
    share = Scale("share of σ(0) per decade", (0, highest))
    bar = Panel(share, Scale("", (0, 1), names={}), [Image(np.array(bars[::-1]))], _BAR_HEIGHT)
    return Chart([replace(panels[0], x=replace(x, label="")), panels[1], bar])


def _marked(trends: Sequence[Trend]) -> Iterator[tuple[Trend, CarrierSeries, str]]:
    markers = cycle("os^Dv<>")
    return ((trend, series, next(markers)) for trend in trends for series in trend.carriers)


def _carrier(
    series: CarrierSeries, marker: str, values: Array, low: Array, high: Array
) -> Iterator[Line]:
    color, places = COLORS[series.type], series.values
    # An unbounded interval runs off the axes.
    low, high = np.clip([low, high], values * 1e-9, values * 1e9)
    is_wide = high > _FAINT_BEYOND * low
    for chosen, opacity in ((~is_wide, 1.0), (is_wide, 0.3)):
        bars = np.column_stack([low, high, np.nan * low])[chosen].ravel()
        yield Line(places[chosen].repeat(3), bars, color, width=0.7, opacity=opacity)
    yield Line(places, values, color, LINES[series.type], 0.6, opacity=0.6)
    resolved = np.array([carrier.status == "resolved" for carrier in series.carriers])
    for chosen, is_hollow in ((~resolved, True), (resolved, False)):
        yield Line(places[chosen], values[chosen], color, "", 0.8, marker, 4, is_hollow)


def _padded(values: Array, factor: float) -> Limits:
    factor = max(factor, (values.max() / values.min()) ** 0.06)
    return float(values.min() / factor), float(values.max() * factor)
