"""Where the parts of a chart go, in points from its top left corner.

Texts are not measured, which would take longer than all of the drawing. Their room is that of
DejaVu Sans, a wide font.
"""

from dataclasses import dataclass
from typing import Literal

from bams_lab.report.figures.chart import Chart, Line, Panel, Scale
from bams_lab.report.figures.ticks import Ticks, ticks

WIDTH = 3.4 * 72
"""A column of a journal that has two."""
FONT_SIZE, KEY_SIZE, LINE_HEIGHT = 8.0, 7.0, 10.0
PAD, KEY_SAMPLE = 3.5, 13.0
_RIGHT, _GAP, _UNDER_AXIS = 12.0, 5.0, 27.0
# Of the font's size.
_LETTER, _THIN_LETTER, _THIN = 0.64, 0.34, " .,:;|()/ijlft⁻"
_ROOM_FOR_NUMBER = {"x": 30.0, "y": 14.0}
_LEAST_NUMBERS, _MOST_NUMBERS = 3, 7


@dataclass(frozen=True)
class Frame:
    panel: Panel
    top: float
    x: Ticks
    y: Ticks


@dataclass(frozen=True)
class Layout:
    height: float
    left: float
    right: float
    """Of every frame."""
    titles: float
    """Where the titles of the y axes end."""
    frames: list[Frame]
    key: list[tuple[Line, float, float]]
    """Each entry with its left end and its middle height."""


def lay_out(chart: Chart) -> Layout:
    key = _key(chart)
    top = max((y for *_, y in key), default=0.0) + LINE_HEIGHT * (0.8 if key else 0.5)
    upright = [_ticks(panel, "y", panel.height) for panel in chart.panels]
    titles = PAD + LINE_HEIGHT * max(len(panel.y.label.splitlines()) for panel in chart.panels)
    numbers = max((text_width(text) for one in upright for text in one.named.values()), default=0)
    left, right = min(titles + numbers + 2 * PAD, WIDTH / 2), WIDTH - _RIGHT
    frames = []
    for panel, y in zip(chart.panels, upright, strict=True):
        frames.append(Frame(panel, top, _ticks(panel, "x", right - left), y))
        top += panel.height + (_UNDER_AXIS + PAD if panel.x.label else _GAP)
    return Layout(top, left, right, titles, frames, key)


def text_width(text: str, size: float = FONT_SIZE) -> float:
    return size * sum(_THIN_LETTER if letter in _THIN else _LETTER for letter in text)


def numbers_along(axis: str, length: float) -> int:
    return min(max(int(length / _ROOM_FOR_NUMBER[axis]), _LEAST_NUMBERS), _MOST_NUMBERS)


def _ticks(panel: Panel, axis: Literal["x", "y"], length: float) -> Ticks:
    scale: Scale = getattr(panel, axis)
    if scale.names is not None:
        return Ticks(dict(scale.names), [])
    return ticks(panel.limits(axis), numbers_along(axis, length), log=scale.log)


def _key(chart: Chart) -> list[tuple[Line, float, float]]:
    """In rows that end at the right edge."""
    rows: list[list[tuple[Line, float]]] = []
    for line in chart.key:
        width = KEY_SAMPLE + text_width(line.label, KEY_SIZE) + 3 * PAD
        if not rows or sum(taken for _, taken in rows[-1]) + width > WIDTH - _RIGHT:
            rows.append([])
        rows[-1].append((line, width))
    return [
        (line, WIDTH - PAD - sum(width for _, width in row[place:]), LINE_HEIGHT * (number + 0.7))
        for number, row in enumerate(rows)
        for place, (line, _) in enumerate(row)
    ]
