"""The look that all plots share, and what keeps drawing them cheap."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from bams_lab.carriers.carrier import Carrier
from bams_lab.physics import CM2_PER_M2, Array, Indices
from bams_lab.report.table import ELECTRON_COLOR, HOLE_COLOR, format_value
from bams_lab.window.log_axis import LEAST_WIDTH, LogAxis

INK = "#22272e"
MUTED = "#6a737d"
DATA_COLOR = "#51606f"
FIT_COLOR = "#f08c00"
SHADE = QColor(110, 120, 135, 36)
CARRIER_COLOR = {"electron": ELECTRON_COLOR, "hole": HOLE_COLOR}
SOLID = Qt.PenStyle.SolidLine
DASHED = Qt.PenStyle.DashLine
DOTTED = Qt.PenStyle.DotLine
_MOST_DRAWN = 400
"""About a point for each pixel across a plot."""
_SIDES = ("left", "bottom", "right", "top")
_SYMBOLS = (("o", "●"), ("s", "■"), ("t1", "▲"), ("d", "◆"), ("t", "▼"), ("star", "★"))
_OVERLAY_COLORS = (
    *("#2a9d8f", "#8e5ea2", "#7a9a01", "#e377c2", "#8c564b", "#17b4d6"),
    *("#c9a400", "#3b3b98", "#14632e", "#a50f5e", "#9aa0a8", "#111111"),
)


def overlay_color(index: int) -> str:
    return _OVERLAY_COLORS[index % len(_OVERLAY_COLORS)]


def symbol(index: int) -> tuple[str, str]:
    """Its name in pyqtgraph, and the character that looks like it."""
    return _SYMBOLS[index % len(_SYMBOLS)]


def key_entry(color: str, mark: str, meaning: str) -> str:
    """Rich text, for a key outside the plots, where no curve can run through it."""
    return f"<b style='color:{color}'>{mark}</b>&nbsp;{meaning.replace(' ', '&nbsp;')}"


def faded(color: str, opacity: float) -> QColor:
    result = QColor(color)
    result.setAlphaF(opacity)
    return result


def mobility_text(carrier: Carrier) -> str:
    return format_value(carrier.mobility, None, CM2_PER_M2)


def new_canvas() -> pg.GraphicsLayoutWidget:
    canvas = pg.GraphicsLayoutWidget()
    canvas.setBackground("w")
    canvas.setAcceptDrops(False)  # So that a dropped file reaches the window.
    canvas.viewport().setAcceptDrops(False)
    canvas.ci.setContentsMargins(4, 8, 10, 2)
    return canvas


def new_plot(
    x_label: str, y_label: str, *, log: str = "", box: pg.ViewBox | None = None
) -> pg.PlotItem:
    """`log` names the logarithmic axes. Their items are given logarithms to draw."""
    plot = pg.PlotItem(viewBox=box, axisItems={side: LogAxis(side) for side in _SIDES})
    plot.showAxes(True, showValues=(True, False, False, True))
    for side in _SIDES:
        plot.getAxis(side).setPen("#aab1b9")
        plot.getAxis(side).setTextPen(INK)
        plot.getAxis(side).setStyle(maxTickLevel=1, tickLength=-4)
    for letter, label, sides in (("x", x_label, "bottom top"), ("y", y_label, "left right")):
        near, far = (plot.getAxis(side) for side in sides.split())
        near.enableAutoSIPrefix(False)
        near.setLabel(label, color=INK)
        near.showLabel(bool(label))
        for axis in (near, far):
            axis.logMode = letter in log
            axis.setStyle(maxTextLevel=int(axis.logMode))
    plot.getAxis("left").setWidth(LEAST_WIDTH)
    plot.setMenuEnabled(False)
    return plot


def new_dots(color: Any, size: float = 4, symbol: str = "o") -> pg.ScatterPlotItem:
    return pg.ScatterPlotItem(pen=None, brush=pg.mkBrush(color), size=size, symbol=symbol)


def new_line(color: Any, width: float = 1.5, **pen: Any) -> pg.PlotCurveItem:
    return pg.PlotCurveItem(pen=pg.mkPen(color, width=width, **pen), antialias=True)


def new_shade() -> pg.LinearRegionItem:
    shade = pg.LinearRegionItem(movable=False, brush=SHADE, pen=pg.mkPen(None))
    shade.setZValue(-10)
    for edge in shade.lines:
        edge.hide()  # Or each would be painted, with no ink.
    return shade


class Layer:
    """Items of a plot whose number varies."""

    def __init__(self, plot: pg.PlotItem) -> None:
        self.items: list[Any] = []
        self._plot = plot

    def clear(self) -> None:
        self.keep(0, object)

    def keep(self, count: int, make: Callable[[], Any]) -> list[Any]:
        """So many items, to be given new data. That is much faster than making them anew."""
        while len(self.items) > count:
            self._plot.removeItem(self.items.pop())
        while len(self.items) < count:
            self.add(make())
        return self.items

    def add(self, item: Any, *data: Any, **placing: Any) -> Any:
        if data:
            item.setData(*(np.asarray(values, dtype=float) for values in data))
        self._plot.addItem(item, **placing)
        self.items.append(item)
        return item


class News:
    """Tells whether any of some objects is another one than the last time."""

    def __init__(self) -> None:
        self._seen: tuple[object, ...] | None = None

    def __call__(self, *objects: object) -> bool:
        seen, self._seen = self._seen, objects
        if seen is None or len(seen) != len(objects):
            return True
        return any(old is not new for old, new in zip(seen, objects, strict=True))


def thinned(values: Array, among: Indices, limit: int = _MOST_DRAWN) -> Indices:
    """About `limit` of the indices `among`, in order: a fair sample, and every spike besides."""
    if len(among) <= 2 * limit:
        return among
    size = max(3, -(-len(among) // limit))
    groups = np.pad(among, (0, -len(among) % size), mode="edge").reshape(-1, size)
    distance = np.abs(values[groups] - np.median(values[groups], axis=1, keepdims=True))
    farthest = groups[np.arange(len(groups)), distance.argmax(axis=1)]
    # The extremes of every group would make plain noise look like two bands.
    stands_out = distance.max(axis=1) > 2 * np.median(distance.max(axis=1))
    ends = among[[0, -1]]
    return np.unique(np.concatenate([groups[:, size // 2], farthest[stands_out], ends]))
