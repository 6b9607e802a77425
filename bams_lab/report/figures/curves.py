"""The data, the fit and what is left over."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bams_lab.analysis.result import Analysis
from bams_lab.files.branches import directions, split_branches
from bams_lab.physics import Array, Indices
from bams_lab.report.figures.chart import Band, Chart, Line, Mark, Panel, Scale, span
from bams_lab.report.figures.style import GREY, POINTS, SHADE, prefixed, shades

# The branches differ in shape and in lightness, so that they can be told apart in grey.
_BRANCHES = (
    (1, "rising", POINTS, "o"),
    (-1, "falling", "#6a44a3", "v"),
    (0, "data", POINTS, "o"),
)
_FIELD = Scale("B (T)")
_SPARSE = 150
_MOST_BRANCHES = 20
_MOST_DRAWN = 10_000
_DATA_HEIGHT, _RESIDUAL_HEIGHT = 86.0, 40.0
_BAND = 2.0
"""In units of the noise."""


def fit_chart(analysis: Analysis) -> Chart:
    """Each channel that was measured, above its residuals."""
    panels = []
    for channel in (0, 1):
        if np.isfinite(_channel(analysis, channel)).any():
            panels.append(channel_panel(analysis, channel))
            if analysis.fit:
                panels.append(_residual_panel(analysis, channel, analysis.fit[channel]))
    *upper, lowest = panels
    field = replace(_FIELD, limits=span(analysis.sweep.field))
    shared = [replace(panel, x=replace(field, label="")) for panel in upper]
    return Chart([*shared, replace(lowest, x=field)], panels[0].key)


def channel_panel(analysis: Analysis, channel: int) -> Panel:
    field, rho = analysis.sweep.field, _channel(analysis, channel)
    used, left_out = _rows(analysis)
    factor, scale = _scale(rho[used if len(used) else left_out], channel, analysis.sweep.bulk)
    lines = list(_points(field, rho * factor, used))
    if analysis.fit and len(used) > 1:
        model = _model(field[used], analysis.fit[channel][used] * factor)
        lines.insert(0 if len(used) < _SPARSE else len(lines), model)
    if len(left_out):
        lines.insert(0, _left_out(field, rho * factor, left_out, used))
    return Panel(_FIELD, scale, lines, _DATA_HEIGHT)


def channels_panel(analyses: Sequence[Analysis], names: Sequence[str], channel: int) -> Panel:
    """The data of several sweeps."""
    values = np.concatenate([_channel(one, channel) for one in analyses])
    factor, scale = _scale(values, channel, analyses[0].sweep.bulk)
    lines = [
        Line(one.sweep.field, factor * _channel(one, channel), color, label=label)
        for one, (color, label) in zip(analyses, shades(names), strict=True)
    ]
    return Panel(_FIELD, scale, lines)


def _channel(analysis: Analysis, channel: int) -> Array:
    return (analysis.sweep.rho_xx, analysis.sweep.rho_xy)[channel]


def _rows(analysis: Analysis) -> tuple[Indices, Indices]:
    """Those to be drawn: the used, and the left out."""
    shown = np.arange(0, len(analysis.used), 1 + len(analysis.used) // _MOST_DRAWN)
    return shown[analysis.used[shown]], shown[~analysis.used[shown]]


def _scale(rho: Array, channel: int, bulk: bool) -> tuple[float, Scale]:
    """With the factor from SI to its unit."""
    size = float(np.abs(rho[np.isfinite(rho)]).max(initial=0))
    factor, unit = prefixed(size * 100, "Ω cm") if bulk else prefixed(size, "Ω/sq")
    return factor * (100 if bulk else 1), Scale(f"ρ{('xx', 'xy')[channel]} ({unit})")


def _points(field: Array, values: Array, rows: Indices) -> Iterator[Line]:
    size = 3.0 if len(rows) < _SPARSE else 1.9
    branch = directions(field)
    if len(np.unique(branch)) == 1:
        branch = np.zeros_like(branch)
    for direction, label, color, shape in _BRANCHES:
        if len(own := rows[branch[rows] == direction]):
            yield Line(field[own], values[own], color, "", marker=shape, size=size, label=label)


def _model(field: Array, values: Array) -> Line:
    """Branch by branch, because with drift or lag the model differs between them."""
    branches = [
        np.arange(max(rows[0] - 1, 0), rows[-1] + 1)
        for rows in split_branches(field)[:_MOST_BRANCHES]
    ]
    branches = [rows[np.argsort(field[rows], kind="stable")] for rows in branches]
    steps = [np.diff(field[rows]) for rows in branches]
    # No line is drawn across a range of field that was left out, or jumped over.
    widest = max(0.04 * np.ptp(field), 6 * np.percentile(np.concatenate(steps), 90))
    pieces = []
    for rows, step in zip(branches, steps, strict=True):
        gaps = np.append(np.flatnonzero(step > widest) + 1, len(rows))
        pieces.append([np.insert(column[rows], gaps, np.nan) for column in (field, values)])
    x, y = np.hstack(pieces)
    return Line(x, y, label="fit")


def _residual_panel(analysis: Analysis, channel: int, model: Array) -> Panel:
    field, (used, _) = analysis.sweep.field, _rows(analysis)
    residual, ends = _channel(analysis, channel) - model, span(field)
    label, least = f"residual\n({'Ω m' if analysis.sweep.bulk else 'Ω/sq'})", 0.0
    marks: list[Mark] = []
    if analysis.noise:
        noise = analysis.noise[channel]
        residual = residual / np.where(noise > 0, noise, np.nan)
        label, least = "residual\n/ noise", _BAND
        marks.append(Band(ends, -_BAND, _BAND, SHADE))
    marks += [Line(ends, (0, 0), width=0.5), *_points(field, residual, used)]
    reach = span(np.append(np.abs(residual[used]), [-least, least]))[1]
    return Panel(_FIELD, Scale(label, (-reach, reach)), marks, _RESIDUAL_HEIGHT)


def _left_out(field: Array, values: Array, rows: Indices, used: Indices) -> Line:
    """A spike is drawn at the edge, so that it does not flatten the curve."""
    kept = values[used][np.isfinite(values[used])]
    if len(kept) and np.ptp(kept):
        bulk = np.nanpercentile(values, [2, 98])
        low, high = min(kept.min(), bulk[0]), max(kept.max(), bulk[1])
        values = np.clip(values, low - 0.15 * (high - low), high + 0.15 * (high - low))
    return Line(field[rows], values[rows], GREY, "", 0.5, "x", 2.6, label="left out")
