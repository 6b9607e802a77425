"""Plots for a notebook: an overview, or one kind on axes of the user's own."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bams_lab.analysis.result import Analysis
from bams_lab.errors import InputError
from bams_lab.report.brief import titles
from bams_lab.report.figures.chart import Line, Panel
from bams_lab.report.figures.curves import channel_panel, channels_panel
from bams_lab.report.figures.layout import WIDTH
from bams_lab.report.figures.on_axes import (
    POINTS_PER_INCH,
    as_text,
    draw_key,
    draw_panel,
    paper_style,
)
from bams_lab.report.figures.oscillations import ripple_panel, transform_panel
from bams_lab.report.figures.series import carrier_key, quantity_panel
from bams_lab.report.figures.spectra import spectra_panel, spectrum_panel
from bams_lab.series.result import Series

KINDS = ("rho_xx", "rho_xy", "spectrum", "oscillations", "transform", "mobility", "density")
_PAGE_WIDTH, _ROW_HEIGHT = 7.0, 2.5
"""Inches."""
_LONGEST_COLUMN = 4


class _Plot(NamedTuple):
    panel: Panel
    key: Sequence[Line] = ()
    """If not the panel's own."""
    title: str = ""
    has_free_corner: bool = True


def overview(analyses: Sequence[Analysis]) -> Figure:
    """Every kind that the results have."""
    return _on_new_figure([found for kind in KINDS if (found := _plot(analyses, kind))])


def panel(analyses: Sequence[Analysis], axes: Axes | None, kind: str | None) -> Figure:
    """By default the mobilities of a series, or else the spectrum, or else the data."""
    if kind is None:
        usual = ("mobility", "spectrum", "rho_xx", "rho_xy")
        kind = next(name for name in usual if _plot(analyses, name))
    if (plot := _plot(analyses, str(kind).lower())) is None:
        present = ", ".join(name for name in KINDS if _plot(analyses, name))
        raise InputError(f"This result has no plot of the kind {kind!r}. Choose one of {present}.")
    if axes is None:
        return _on_new_figure([plot])
    if not isinstance(axes, Axes):
        raise InputError(f"ax takes one matplotlib Axes. For a kind of plot, use kind={axes!r}.")
    _draw(axes, plot)
    assert axes.figure.figure is not None
    return axes.figure.figure


def _plot(analyses: Sequence[Analysis], kind: str) -> _Plot | None:
    """None if there is nothing of that kind."""
    first, is_single, names = analyses[0], len(analyses) == 1, titles(analyses)
    if kind in ("rho_xx", "rho_xy"):
        if is_single:
            return _Plot(channel_panel(first, KINDS.index(kind)))
        return _Plot(channels_panel(analyses, names, KINDS.index(kind)))
    if kind == "spectrum" and any(one.spectrum for one in analyses):
        if is_single and first.spectrum:
            return _Plot(spectrum_panel(first, first.spectrum), has_free_corner=False)
        return _Plot(spectra_panel(analyses, names))
    if kind in ("oscillations", "transform"):
        # Of a series, the first that has any, which is usually the coldest.
        for one, name in zip(analyses, names, strict=True):
            if (ripple := one.ripple) and one.oscillations:
                own = transform_panel(one, ripple) if kind == "transform" else ripple_panel(ripple)
                return _Plot(own, title="" if is_single else name)
    if kind in ("mobility", "density"):
        trends = [trend for trend in Series(analyses).trends if trend.carriers]
        return _Plot(quantity_panel(trends, kind), carrier_key(trends)) if trends else None
    return None


def _draw(axes: Axes, plot: _Plot) -> None:
    draw_panel(axes, plot.panel)
    key = plot.key or plot.panel.key
    if not plot.has_free_corner:
        draw_key(axes, key, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, borderaxespad=0)
    elif key:
        draw_key(axes, key, ncols=1 + (len(key) > _LONGEST_COLUMN))
    if plot.title:
        axes.set_title(as_text(plot.title))


def _on_new_figure(plots: Sequence[_Plot]) -> Figure:
    columns = min(len(plots), 2)
    rows = -(-len(plots) // columns)
    size = (_PAGE_WIDTH if columns > 1 else WIDTH / POINTS_PER_INCH, _ROW_HEIGHT * rows)
    # Made first, so that the notebook's backend keeps the settings that it makes on loading.
    figure = pyplot.figure(figsize=size, dpi=120, layout="constrained")
    with paper_style():
        for place, plot in enumerate(plots, 1):
            _draw(figure.add_subplot(rows, columns, place), plot)
        # Ticks are made on drawing, and take the style in force then.
        figure.draw_without_rendering()
    if "inline" in pyplot.get_backend():
        # Otherwise it is shown twice: as the cell's value, and as an open figure.
        pyplot.close(figure)
    return figure
