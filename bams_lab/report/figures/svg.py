"""A chart as SVG, in a hundredth of the time that matplotlib takes. Its text stays text."""

import base64
import io
import math
from collections.abc import Iterable, Iterator
from html import escape

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bams_lab.physics import Array
from bams_lab.report.figures.chart import DASHES, Band, Chart, Image, Line, Mark, Note, typeset
from bams_lab.report.figures.layout import (
    FONT_SIZE,
    KEY_SAMPLE,
    KEY_SIZE,
    LINE_HEIGHT,
    PAD,
    WIDTH,
    Frame,
    Layout,
    lay_out,
)

_FONTS = "'DejaVu Sans', Verdana, Arial, sans-serif"
_SPANS = {
    "plain": "{}",
    "italic": '<tspan font-style="italic">{}</tspan>',
    # Not every browser knows baseline-shift. The empty space takes the line back up.
    "subscript": '<tspan dy="1.6" font-size="70%">{}</tspan><tspan dy="-1.6">&#8203;</tspan>',
}
_HATCHING = (
    '<pattern id="hatching" width="4" height="4" patternUnits="userSpaceOnUse" '
    'patternTransform="rotate(45)"><path d="M2 0v4" stroke="black"/></pattern>'
)
# Corners, and the angle of the first from the top.
_POLYGONS = {"s": (4, 45), "D": (4, 0), "^": (3, 0), "v": (3, 180), "<": (3, -90), ">": (3, 90)}
_MIDDLE = 0.36
"""From the middle of a digit to its baseline, as a part of the font's size."""
_TICK, _MINOR_TICK = 3.5, 2.0
_FAR = 1e4
"""Points. Browsers lose a line whose end is much further away."""
_SAME_PLACE = 0.25
"""Of a marker's size. Of those within it one is drawn, so a long sweep makes no large file."""


def as_svg(chart: Chart) -> bytes:
    layout = lay_out(chart)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{WIDTH:g}pt" height="{layout.height:g}pt" viewBox="0 0 {WIDTH:g} '
        f'{layout.height:g}" font-family="{_FONTS}" font-size="{FONT_SIZE:g}" '
        f'stroke-linejoin="round">{_HATCHING}<rect width="100%" height="100%" fill="white"/>'
    ]
    for number, frame in enumerate(layout.frames):
        parts += _Plot(layout, frame).parts(f"frame-{number}")
    for line, x, y in layout.key:
        ends = np.array([[x, y], [x + KEY_SAMPLE, y]])
        parts += [_stroke(line, ends), _markers(line, ends.mean(axis=0, keepdims=True))]
        parts.append(_text(line.label, x + KEY_SAMPLE + PAD, y, "start", KEY_SIZE))
    return "\n".join([*filter(None, parts), "</svg>\n"]).encode()


class _Plot:
    def __init__(self, layout: Layout, frame: Frame) -> None:
        self._layout, self._frame, self._panel = layout, frame, frame.panel
        self._left, self._right = layout.left, layout.right
        self._top, self._bottom = frame.top, frame.top + frame.panel.height
        self._limits = frame.panel.limits("x"), frame.panel.limits("y")
        self._box = (
            f'x="{self._left:.2f}" y="{self._top:.2f}" '
            f'width="{self._right - self._left:.2f}" height="{frame.panel.height:.2f}"'
        )

    def parts(self, name: str) -> Iterator[str]:
        yield f'<clipPath id="{name}"><rect {self._box}/></clipPath><g clip-path="url(#{name})">'
        yield from map(self._mark, self._panel.marks)
        yield f'</g><g fill="none" stroke="black" stroke-width="0.6"><rect {self._box}/>'
        yield f'<path d="{"".join(self._ticks())}"/></g>'
        yield from self._texts()

    def _mark(self, mark: Mark) -> str:
        match mark:
            case Line():
                points = self._points(mark.x, mark.y)
                return _stroke(mark, points) + _markers(mark, points)
            case Band():
                low, high = (self._points(mark.x, edge) for edge in (mark.low, mark.high))
                outline = np.vstack([low, high[::-1]])
                path = _path(outline[np.isfinite(outline).all(axis=1)])
                fill = "url(#hatching)" if mark.hatched else mark.color
                return f'<path d="{path}" fill="{fill}" opacity="{mark.opacity:g}"/>'
            case Note():
                x, y = self._points(mark.x, mark.y)[0]
                return _text(mark.text, x + PAD, y, "start")
            case Image():
                return (
                    f'<image {self._box} preserveAspectRatio="none" '
                    'image-rendering="optimizeSpeed" style="image-rendering:pixelated" '
                    f'xlink:href="data:image/png;base64,{_png(mark.colors[::-1])}"/>'
                )

    def _ticks(self) -> Iterator[str]:
        x, y = self._frame.x, self._frame.y
        for values, length in ((x.named, _TICK), (x.minor, _MINOR_TICK)):
            for at in self._along(0, list(values)):
                yield f"M{at:.2f} {self._top:.2f}v{length}M{at:.2f} {self._bottom:.2f}v-{length}"
        for values, length in ((y.named, _TICK), (y.minor, _MINOR_TICK)):
            for at in self._along(1, list(values)) if self._panel.y.names is None else ():
                yield f"M{self._left:.2f} {at:.2f}h{length}M{self._right:.2f} {at:.2f}h-{length}"

    def _texts(self) -> Iterator[str]:
        panel, x, y = self._panel, self._frame.x.named, self._frame.y.named
        if panel.x.label:
            below = self._bottom + PAD + FONT_SIZE / 2
            for at, text in zip(self._along(0, list(x)), x.values(), strict=True):
                yield _text(text, at, below)
            yield _text(panel.x.label, (self._left + self._right) / 2, below + LINE_HEIGHT + PAD)
        for at, text in zip(self._along(1, list(y)), y.values(), strict=True):
            yield _text(text, self._left - PAD, at, "end")
        for number, line in enumerate(reversed(panel.y.label.splitlines())):
            across = self._layout.titles - LINE_HEIGHT * (number + 0.5)
            title = _text(line, -(self._top + self._bottom) / 2, across)
            yield f'<g transform="rotate(-90)">{title}</g>'

    def _points(self, x: ArrayLike, y: ArrayLike) -> Array:
        return np.column_stack(np.broadcast_arrays(self._along(0, x), self._along(1, y)))

    @np.errstate(all="ignore")
    def _along(self, axis: int, values: ArrayLike) -> Array:
        values = np.append(self._limits[axis], values)
        if (self._panel.x, self._panel.y)[axis].log:
            values = np.log(values)
        start, end = ((self._left, self._right), (self._bottom, self._top))[axis]
        share = (values[2:] - values[0]) / (values[1] - values[0])
        return np.asarray(np.clip(start + share * (end - start), -_FAR, _FAR))


def _stroke(line: Line, points: Array) -> str:
    if not line.style or not (path := _path(points)):
        return ""
    dashes = " ".join(f"{line.width * length:.2f}" for length in DASHES[line.style]) or "none"
    return (
        f'<path d="{path}" fill="none" stroke="{line.color}" stroke-width="{line.width:g}" '
        f'stroke-dasharray="{dashes}" opacity="{line.opacity:g}"/>'
    )


def _path(points: Array) -> str:
    is_drawn = np.isfinite(points.sum(axis=1))
    continues = np.append(False, is_drawn[:-1])[: len(points)]
    steps = zip(continues[is_drawn].tolist(), points[is_drawn].tolist(), strict=True)
    return "".join(f"{'ML'[goes_on]}{x:.2f} {y:.2f}" for goes_on, (x, y) in steps)


def _markers(line: Line, points: Array) -> str:
    points = points[np.isfinite(points).all(axis=1)]
    if not line.marker or not len(points):
        return ""
    places = np.round(points / (_SAME_PLACE * line.size)) @ [1, 1j]
    shape = _shape(line.marker, line.size / 2)
    apart = points[np.unique(places, return_index=True)[1]]
    path = "".join(f"M{x:.1f} {y:.1f}{shape}" for x, y in apart.tolist())
    is_outlined = line.hollow or line.marker == "x"
    return (
        f'<path d="{path}" fill="{"white" if line.hollow else line.color}" '
        f'stroke="{line.color if is_outlined else "none"}" stroke-width="{line.width:g}"/>'
    )


def _shape(marker: str, radius: float) -> str:
    """Relative to its centre."""
    r, d = f"{radius:g}", f"{2 * radius:g}"
    if marker == "o":
        return f"m-{r} 0a{r} {r} 0 0 0 {d} 0a{r} {r} 0 0 0-{d} 0"
    if marker == "x":
        return f"m-{r}-{r}l{d} {d}m0-{d}l-{d} {d}"
    count, first = _POLYGONS[marker]
    angles = math.radians(first) + 2 * np.pi * np.arange(count) / count
    # As large to the eye as the circle.
    corners = 1.3 * radius * np.column_stack([np.sin(angles), -np.cos(angles)])
    return f"m{_joined(np.diff(corners, axis=0, prepend=0).ravel())}z"


def _joined(numbers: Iterable[float]) -> str:
    return " ".join(f"{round(number, 2):zg}" for number in numbers)


def _text(text: str, x: float, y: float, anchor: str = "middle", size: float = FONT_SIZE) -> str:
    """`y` is its middle."""
    spans = "".join(_SPANS[kind].format(escape(part)) for part, kind in typeset(text))
    return (
        f'<text x="{x:.2f}" y="{y + _MIDDLE * size:.2f}" font-size="{size:g}" '
        f'text-anchor="{anchor}">{spans}</text>'
    )


def _png(colors: NDArray[np.uint8]) -> str:
    from PIL.Image import fromarray

    fromarray(colors).save(file := io.BytesIO(), "PNG")
    return base64.b64encode(file.getvalue()).decode()
