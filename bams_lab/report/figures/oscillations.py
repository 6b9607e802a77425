"""Quantum oscillations against 1/B, and their transform."""

from bams_lab.analysis.result import Analysis
from bams_lab.oscillations.waves import Ripple
from bams_lab.report.figures.chart import Chart, Line, Mark, Note, Panel, Scale
from bams_lab.report.figures.style import POINTS

_HEIGHT = 100.0


def oscillations_chart(analysis: Analysis, ripple: Ripple) -> Chart:
    waves = ripple_panel(ripple)
    return Chart([waves, transform_panel(analysis, ripple)], waves.key)


def ripple_panel(ripple: Ripple) -> Panel:
    data = Line(ripple.inverse, 100 * ripple.oscillating, POINTS, "", 0.8, "o", 1.9, label="data")
    fit = Line(ripple.inverse, 100 * ripple.model, width=0.6, label="fit")
    return Panel(Scale("1/|B| (1/T)"), Scale("oscillating part (%)"), [data, fit], _HEIGHT)


def transform_panel(analysis: Analysis, ripple: Ripple) -> Panel:
    frequency, height = ripple.transform()
    top = 120 * height.max()
    marks: list[Mark] = [Line(frequency, 100 * height, width=0.9)]
    for place, one in enumerate(analysis.oscillations):
        at = one.frequency.value
        marks.append(Line((at, at), (0, top), POINTS, ":", 0.9))
        marks.append(Note(at, (0.9 - 0.1 * place) * top, f"{at:.4g} T"))
    x, y = Scale("frequency (T)", (0, frequency[-1])), Scale("amplitude (%)", (0, top))
    return Panel(x, y, marks, _HEIGHT)
