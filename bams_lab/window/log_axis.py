"""An axis that stays readable at any zoom, also as a logarithmic one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg

from bams_lab.report.table import power_of_ten

_NARROW = 0.7
"""Decades. Within less, ticks are evenly spaced numbers, as on a linear axis."""
LEAST_WIDTH, _BESIDE_NUMBERS = 58, 27
"""Pixels, of an upright axis: in all, and for its title."""

Ticks = list[tuple[float | None, list[float]]]


class LogAxis(pg.AxisItem):  # type: ignore[misc]
    """Labels decades, and the steps between them only where there is room."""

    sets_own_width = True

    def generateDrawSpecs(self, painter: Any) -> Any:
        """An upright axis makes room for long numbers, and otherwise keeps still."""
        specs = super().generateDrawSpecs(painter)
        if self.orientation == "left" and self.sets_own_width:
            width = max(LEAST_WIDTH, round(self.textWidth) + _BESIDE_NUMBERS)
            if width != self.fixedWidth:
                self.setWidth(width)
        return specs

    def align_with(self, other: "LogAxis") -> None:
        self.sets_own_width = False
        other.geometryChanged.connect(lambda: self.setWidth(other.fixedWidth))

    def logTickValues(self, minVal: float, maxVal: float, size: float, stdTicks: Ticks) -> Ticks:
        low, high = np.clip([minVal, maxVal], -300, 300)
        if high - low < _NARROW:
            step = self.tickSpacing(10**low, 10**high, 0.6 * size)[0][0]
            values = np.arange(np.ceil(10**low / step) * step, 10**high, step)
            return [(None, np.log10(values).tolist())]
        decades = np.arange(np.floor(low), np.ceil(high) + 1)
        between = np.add.outer(decades, np.log10(np.arange(2, 10))).ravel()
        levels = [decades, between] if high - low < 9 else [decades[:: 1 + len(decades) // 9]]
        return [(None, ticks[(ticks >= low) & (ticks <= high)].tolist()) for ticks in levels]

    def logTickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        decades = abs(self.range[1] - self.range[0])
        labelled = ("1",) if decades > 2.5 else ("1", "2", "5") if decades >= _NARROW else None
        plain = min(self.range) > -3 and max(self.range) < 5.3
        return [_label(value, labelled, plain) for value in values]


def _label(logarithm: float, labelled: Sequence[str] | None, plain: bool) -> str:
    value = float(written := f"{10.0**logarithm:.5e}")
    if labelled is not None and f"{float(written.partition('e')[0]):g}" not in labelled:
        return ""
    return f"{value:g}" if plain else power_of_ten(value)
