"""The mobility spectrum, P(α), and the spectra of several methods together."""

from collections.abc import Iterator, Sequence

import numpy as np

from bams_lab.analysis.result import Analysis
from bams_lab.carriers.carrier import Carrier
from bams_lab.physics import CM2_PER_M2, Array, Mask
from bams_lab.report.figures.chart import Band, Chart, Limits, Line, Mark, Panel, Scale, span
from bams_lab.report.figures.style import COLORS, GREY, LINES, MOBILITY_LABEL, prefixed, shades
from bams_lab.series.spectrum_map import mobility_range
from bams_lab.spectrum.result import Spectrum

_SIGNS = {"electron": -1, "hole": 1}
_METHOD_HEIGHT = 30.0
# As parts of the height that a spectrum has: where its peaks end, and its carriers are marked.
_PEAKS, _CARRIERS = 0.8, {"electron": 0.93, "hole": 0.86}
_PEAKS_IN_ROW, _CARRIERS_IN_ROW = 0.58, {"electron": 0.84, "hole": 0.68}


def spectrum_chart(analysis: Analysis, spectrum: Spectrum) -> Chart:
    panel = spectrum_panel(analysis, spectrum)
    return Chart([panel], panel.key)


def spectrum_panel(analysis: Analysis, spectrum: Spectrum) -> Panel:
    height = spectrum.per_decade()
    factor, unit = prefixed(float(height.max()), "S/m" if analysis.sweep.bulk else "S")
    band = [spectrum.per_decade(limit) * factor for limit in spectrum.band or ()]
    # A band that is far taller than its peak would flatten everything else.
    top = factor * height.max() or 1.0
    top = min(max(top, band[1].max()) if band else top, 1.8 * top) / _PEAKS
    limits = _limits(spectrum, analysis.carriers)
    marks: list[Mark] = []
    for kind, side, mobility in _sides(spectrum):
        if band:
            marks.append(Band(mobility, band[0][side], band[1][side], COLORS[kind], 0.2))
        curve = height[side] * factor
        marks.append(Line(mobility, curve, COLORS[kind], LINES[kind], 1.1, label=f"{kind}s"))
    for carrier in analysis.carriers:
        marks += _carrier(carrier, _CARRIERS[carrier.type] * top, limits)
    marks.append(_reach(spectrum, (0, top)))
    return Panel(mobility_scale(limits), Scale(f"σ per decade of |μ| ({unit})", (0, top)), marks)


def spectra_panel(analyses: Sequence[Analysis], names: Sequence[str]) -> Panel:
    """Of several sweeps, each as shares of its own conductivity. Holes are dashed."""
    lines = []
    for one, (color, name) in zip(analyses, shades(names), strict=True):
        if (spectrum := one.spectrum) is not None:
            height = spectrum.per_decade() / spectrum.conductivity.sum()
            for (kind, side, mobility), label in zip(_sides(spectrum), (name, ""), strict=True):
                lines.append(Line(mobility, height[side], color, LINES[kind], label=label))
    limits = mobility_range([one.spectrum for one in analyses if one.spectrum])
    top = span(np.concatenate([np.ravel(line.y) for line in lines]))[1]
    share = Scale("share of σ(0) per decade\n(holes dashed)", (0, top))
    return Panel(mobility_scale(limits), share, lines)


def alpha_chart(alphas: Array, probability: Array) -> Chart:
    low, high = np.exp(span(np.log(alphas)))
    share = Scale("P(α), share in the average", (0, span(np.append(probability, 0))[1]))
    line = Line(alphas, probability, marker="o", size=2.5)
    return Chart([Panel(Scale("α", (low, high), log=True), share, [line])])


def methods_chart(analyses: Sequence[Analysis]) -> Chart:
    """A row each, from the top. Every spectrum is scaled to its own highest peak."""
    spectra = [(analysis, analysis.spectrum) for analysis in analyses if analysis.spectrum]
    seen = [c for a, _ in spectra for c in a.carriers if c.conductivity_share > 0.01]
    limits = _limits(spectra[0][1], [*analyses[0].carriers, *seen])
    marks: list[Mark] = []
    names = {}
    for row, (analysis, spectrum) in enumerate(reversed(spectra)):
        names[row + _PEAKS_IN_ROW / 2] = analysis.method
        size, height = np.abs(spectrum.mobility), spectrum.per_decade()
        highest = height[(size >= limits[0]) & (size <= limits[1])].max(initial=0) or 1
        for kind, side, mobility in _sides(spectrum):
            curve = row + _PEAKS_IN_ROW * (height[side] / highest).clip(0, 1)
            label = "" if row else f"{kind}s"
            marks.append(Band(mobility, row, curve, COLORS[kind], 0.15))
            marks.append(Line(mobility, curve, COLORS[kind], LINES[kind], label=label))
        marks.append(Line(np.array(limits) * CM2_PER_M2, (row, row), width=0.6))
        for carrier in analysis.carriers:
            marks += _carrier(carrier, row + _CARRIERS_IN_ROW[carrier.type], limits)
    rows = Scale("σ per decade, scaled", (0, len(spectra) + 0.1), names=names)
    marks.append(_reach(spectra[0][1], (0, len(spectra) + 0.1)))
    panel = Panel(mobility_scale(limits), rows, marks, _METHOD_HEIGHT * max(len(spectra), 3))
    return Chart([panel], panel.key)


def mobility_scale(limits: Limits) -> Scale:
    return Scale(MOBILITY_LABEL, (limits[0] * CM2_PER_M2, limits[1] * CM2_PER_M2), log=True)


def _sides(spectrum: Spectrum) -> Iterator[tuple[str, Mask, Array]]:
    """Each type, its part of the grid, and |μ| there in cm²/Vs."""
    for kind, sign in _SIGNS.items():
        side = sign * spectrum.mobility > 0
        yield kind, side, sign * spectrum.mobility[side] * CM2_PER_M2


def _limits(spectrum: Spectrum, carriers: Sequence[Carrier]) -> Limits:
    """Wide enough for a carrier whose peak is too low to see."""
    low, high = mobility_range([spectrum])
    sizes = [abs(carrier.mobility) for carrier in carriers if carrier.status != "suspect"]
    return min([low, *(max(mu / 2, low / 10) for mu in sizes)]), max(
        [high, *(2 * mu for mu in sizes)]
    )


def _reach(spectrum: Spectrum, heights: Limits) -> Line:
    """A line and not a zone: good data resolve a carrier well below it."""
    return Line([CM2_PER_M2 / spectrum.max_field] * 2, heights, GREY, ":", label="μBmax = 1")


def _carrier(carrier: Carrier, height: float, limits: Limits) -> Iterator[Line]:
    mobility, color = [abs(carrier.mobility) * CM2_PER_M2], COLORS[carrier.type]
    if carrier.status == "suspect":
        yield Line(mobility, [height], GREY, "", marker="x")
        return
    if carrier.mobility_interval:
        ends = np.clip(carrier.mobility_interval, *limits) * CM2_PER_M2
        yield Line(ends, (height, height), color)
    shape, is_hollow = "os"[carrier.type == "hole"], carrier.status != "resolved"
    yield Line(mobility, [height], color, "", marker=shape, size=4, hollow=is_hollow)
