"""The colours, line styles and units that all figures share."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bams_lab.report.table import ELECTRON_COLOR, HOLE_COLOR

COLORS = {"electron": ELECTRON_COLOR, "hole": HOLE_COLOR}
LINES = {"electron": "-", "hole": "--"}
"""So that the types differ in grey as well."""
GREY, SHADE, POINTS = "#6b6b6b", "#ececec", "#4fb8ab"
MOBILITY_LABEL = "|μ| (cm²/Vs)"
_DARK_TO_LIGHT = ("#2b1055", "#2f5f9e", "#1f9e89", "#b5c92b")
_MOST_NAMED = 8


def blend(colors: Sequence[str], shares: ArrayLike) -> NDArray[np.uint8]:
    """Red, green and blue at each share of the way through `colors`."""
    stops = np.array([list(bytes.fromhex(color[1:])) for color in colors])
    places = np.linspace(0, 1, len(stops))
    channels = [np.interp(np.asarray(shares, float), places, channel) for channel in stops.T]
    return np.stack(channels, axis=-1).round().astype(np.uint8)


def shades(names: Sequence[str]) -> list[tuple[str, str]]:
    """A colour for each sweep of a series, which keeps their order in grey, and some labels."""
    colors = blend(_DARK_TO_LIGHT, np.linspace(0, 1, len(names)))
    step = 1 + (len(names) - 1) // _MOST_NAMED
    return [
        (f"#{color.tobytes().hex()}", "" if place % step else name)
        for place, (color, name) in enumerate(zip(colors, names, strict=True))
    ]


def prefixed(size: float, unit: str) -> tuple[float, str]:
    """The factor and the unit in which values of this size read as 1 to 1000."""
    steps = min(max(math.floor(math.log10(size) / 3), -4), 3) if 0 < size < math.inf else 0
    return 1000.0**-steps, ("p", "n", "μ", "m", "", "k", "M", "G")[steps + 4] + unit
