"""What a figure shows, apart from how it is drawn. Sizes are in points."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bams_lab.physics import Array
from bams_lab.report.table import printable

Limits = tuple[float, float]
DASHES = {"-": (), "--": (3.7, 1.6), ":": (1.0, 1.65)}
"""In widths of the line."""
_MARGIN = 0.05
"""Of the data's range, on either side."""
_SYMBOL = re.compile(r"(?P<italic>^[BT](?= \()|(?<=\|)B(?=\|)|B(?=max))|(?<=[ρB])(?:xx|xy|max)\b")


@dataclass(frozen=True, eq=False)
class Line:
    """Points, joined unless `style` is empty. A NaN breaks the line."""

    x: ArrayLike
    y: ArrayLike
    color: str = "black"
    style: str = "-"
    width: float = 0.8
    marker: str = ""
    size: float = 3.5
    hollow: bool = False
    opacity: float = 1.0
    label: str = ""


@dataclass(frozen=True, eq=False)
class Band:
    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    color: str
    opacity: float = 1.0
    hatched: bool = False


@dataclass(frozen=True)
class Note:
    x: float
    y: float
    text: str


@dataclass(frozen=True, eq=False)
class Image:
    """It fills its panel."""

    colors: NDArray[np.uint8]
    """Rows from the bottom, columns, and red, green and blue."""


Mark = Line | Band | Note | Image


@dataclass(frozen=True)
class Scale:
    label: str
    """An x axis without one is that of the panel below, and has no numbers."""
    limits: Limits | None = None
    """None for those of the panel's lines."""
    log: bool = False
    names: Mapping[float, str] | None = None
    """In place of numbers."""


@dataclass(frozen=True)
class Panel:
    x: Scale
    y: Scale
    marks: Sequence[Mark]
    """Later ones cover earlier ones."""
    height: float = 120.0

    @property
    def key(self) -> list[Line]:
        return [mark for mark in self.marks if isinstance(mark, Line) and mark.label]

    def limits(self, axis: Literal["x", "y"]) -> Limits:
        scale: Scale = getattr(self, axis)
        lines = (np.ravel(getattr(mark, axis)) for mark in self.marks if isinstance(mark, Line))
        return scale.limits or span(np.concatenate([[], *lines]))


@dataclass(frozen=True)
class Chart:
    """Panels above one another, at a column's width."""

    panels: Sequence[Panel]
    key: Sequence[Line] = field(default_factory=list)


def span(values: Array) -> Limits:
    """With a margin, and never of no length."""
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    size = max(abs(low), abs(high)) or 1.0
    margin = _MARGIN * (high - low if high - low > 1e-9 * size else size)
    return low - margin, high + margin


def typeset(text: str) -> Iterator[tuple[str, Literal["plain", "italic", "subscript"]]]:
    """Only our own symbols are set as such, so a file's text is never taken for a formula."""
    text, start = printable(text), 0
    for symbol in _SYMBOL.finditer(text):
        yield text[start : symbol.start()], "plain"
        yield symbol[0], "italic" if symbol["italic"] else "subscript"
        start = symbol.end()
    yield text[start:], "plain"
