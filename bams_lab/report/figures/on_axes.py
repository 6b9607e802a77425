"""A chart in matplotlib: as a PDF, or a panel of it on a notebook's axes."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, Locator, NullFormatter
from matplotlib.transforms import Affine2D

from bams_lab.report.figures.chart import Band, Chart, Image, Line, Mark, Note, Panel, typeset
from bams_lab.report.figures.layout import (
    FONT_SIZE,
    KEY_SAMPLE,
    KEY_SIZE,
    PAD,
    WIDTH,
    lay_out,
    numbers_along,
)
from bams_lab.report.figures.ticks import Ticks, ticks

POINTS_PER_INCH = 72
_MOST_AS_VECTORS = 1_200
_SPANS = {"plain": "{}", "italic": "${}$", "subscript": "$_{{{}}}$"}
_STYLE: dict[str, Any] = {
    "font.size": FONT_SIZE,
    "axes.titlesize": FONT_SIZE,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": KEY_SIZE,
    "legend.handlelength": 1.8,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "savefig.dpi": 300,
    # Journals refuse Type 3 fonts.
    "pdf.fonttype": 42,
}


@contextmanager
def paper_style() -> Iterator[None]:
    """Whatever the user's own matplotlib settings are."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def as_pdf(chart: Chart) -> bytes:
    """Without a date, so that the same result gives the same file."""
    buffer = io.BytesIO()
    with paper_style():
        as_figure(chart).savefig(buffer, format="pdf", metadata={"CreationDate": None})
    return buffer.getvalue()


def as_figure(chart: Chart) -> Figure:
    layout = lay_out(chart)
    figure = Figure((WIDTH / POINTS_PER_INCH, layout.height / POINTS_PER_INCH))
    from_top = Affine2D().scale(1 / WIDTH, -1 / layout.height).translate(0, 1)
    for frame in layout.frames:
        panel, bottom = frame.panel, frame.top + frame.panel.height
        corners = from_top.transform([(layout.left, bottom), (layout.right, frame.top)])
        axes = figure.add_axes((*corners[0], *(corners[1] - corners[0])))
        draw_panel(axes, panel)
        axes.set(xlim=panel.limits("x"), ylim=panel.limits("y"))
        for axis, own in ((axes.xaxis, frame.x), (axes.yaxis, frame.y)):
            axis.set_ticks(own.minor, minor=True)
            axis.set_ticks(list(own.named), list(map(as_text, own.named.values())))
        axes.tick_params(labelbottom=bool(panel.x.label))
        # Told where its titles go, matplotlib does not measure every number to find out.
        place = from_top + figure.transFigure
        axes.xaxis.set_label_coords((layout.left + layout.right) / 2, bottom + 16.5, place)
        axes.yaxis.set_label_coords(layout.titles, (frame.top + bottom) / 2, place)
        axes.set_title("", y=1)
    for line, x, y in layout.key:
        along, level = x + KEY_SAMPLE * np.array([0, 0.5, 1]), [y] * 3
        place = from_top + figure.transFigure
        figure.add_artist(Line2D(along, level, markevery=[1], transform=place, **_looks(line)))
        text = as_text(line.label)
        figure.text(along[2] + PAD, y, text, size=KEY_SIZE, va="center", transform=place)
    return figure


def draw_panel(axes: Axes, panel: Panel) -> None:
    for place, mark in enumerate(panel.marks):
        # In their order, and below the ticks.
        _draw(axes, panel, mark, 1 + place / len(panel.marks))
    for axis, scale in ((axes.xaxis, panel.x), (axes.yaxis, panel.y)):
        name = "x" if axis is axes.xaxis else "y"
        axis.set_label_text(as_text(scale.label))
        if scale.log:
            axes.set(**{f"{name}scale": "log"})
            axis.set_major_locator(locator := _Decades(axis, name))
            axis.set_major_formatter(FuncFormatter(locator.name))
            axis.set_minor_formatter(NullFormatter())
        if scale.limits:
            axes.set(**{f"{name}lim": scale.limits})
        if scale.names is not None:
            axis.set_tick_params(length=0)


def draw_key(axes: Axes, key: Sequence[Line], **placing: Any) -> None:
    handles = [Line2D([], [], **_looks(line)) for line in key]
    axes.legend(handles=handles, **placing)


def as_text(label: str) -> str:
    """So that a heading from a file is never taken for a formula."""
    return "".join(_SPANS[kind].format(part.replace("$", r"\$")) for part, kind in typeset(label))


def _draw(axes: Axes, panel: Panel, mark: Mark, order: float) -> None:
    match mark:
        case Line():
            is_dense = bool(mark.marker) and np.size(mark.x) > _MOST_AS_VECTORS
            axes.plot(mark.x, mark.y, zorder=order, rasterized=is_dense, **_looks(mark))
        case Band():
            color = to_rgba(mark.color, mark.opacity)
            fill: dict[str, Any] = {"fc": "none", "ec": color, "hatch": "////"}
            fill = fill if mark.hatched else {"fc": color}
            axes.fill_between(mark.x, mark.low, mark.high, lw=0, zorder=order, **fill)
        case Note():
            text, at = as_text(mark.text), (mark.x, mark.y)
            axes.annotate(text, at, (PAD, 0), textcoords="offset points", va="center")
        case Image():
            whole: dict[str, Any] = {"extent": (0, 1, 0, 1), "transform": axes.transAxes}
            axes.imshow(mark.colors, origin="lower", aspect="auto", interpolation="none", **whole)


def _looks(line: Line) -> dict[str, Any]:
    return {
        "color": line.color,
        "linestyle": line.style,
        "linewidth": line.width,
        "marker": line.marker,
        "markersize": line.size,
        "markerfacecolor": "white" if line.hollow else line.color,
        "markeredgewidth": line.width if line.hollow or line.marker == "x" else 0,
        "alpha": line.opacity,
        "label": as_text(line.label) or None,
    }


class _Decades(Locator):
    """Round numbers on a logarithmic axis, however short the range that the user chooses."""

    def __init__(self, axis: Axis, name: str) -> None:
        self._axis, self._name, self._ticks = axis, name, Ticks({}, [])

    def __call__(self) -> list[float]:
        axes, (low, high) = self._axis.axes, self._axis.get_view_interval()
        length = axes.bbox.size["xy".index(self._name)] * POINTS_PER_INCH / axes.figure.dpi
        if min(low, high) > 0:
            self._ticks = ticks((low, high), numbers_along(self._name, length), log=True)
        return list(self._ticks.named)

    def name(self, value: float, _: object) -> str:
        return self._ticks.named.get(value, f"{value:g}")
