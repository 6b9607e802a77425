"""How an `Analysis` shows itself in a notebook."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bams_lab.report.markup import fill

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bams_lab.analysis.result import Analysis


def analysis_html(analysis: Analysis) -> str:
    """The verdict, the warnings and the carrier table."""
    return fill("notebook.html", analysis=analysis)


def plot_analysis(analysis: Analysis) -> Figure:
    """The data with the fit, and the spectrum. A notebook, or `pyplot.show`, displays it."""
    from matplotlib import pyplot

    from bams_lab.report.figures.curves import draw_fit
    from bams_lab.report.figures.spectra import draw_spectrum
    from bams_lab.report.figures.style import PAGE_WIDTH, paper_style

    heights = (3.5, 2.5) if analysis.spectrum else (3.0,)
    # Made first, so that the notebook's backend keeps the settings that it makes on loading.
    figure = pyplot.figure(figsize=(PAGE_WIDTH, sum(heights)), dpi=120, layout="constrained")
    with paper_style():
        parts = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
        draw_fit(parts[0], analysis)
        if analysis.spectrum:
            draw_spectrum(parts[1], analysis, analysis.spectrum)
        # Ticks are made on drawing, and take the style in force then.
        figure.draw_without_rendering()
    if "inline" in pyplot.get_backend():
        # Otherwise it is shown twice: as the cell's value, and as an open figure.
        pyplot.close(figure)
    return figure
