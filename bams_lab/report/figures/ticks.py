"""Round numbers along an axis."""

import math
from typing import NamedTuple

import numpy as np

from bams_lab.report.figures.chart import Limits
from bams_lab.report.table import power_of_ten

# Within fewer decades than the first a logarithmic axis has evenly spaced numbers, and beyond
# the second only powers of ten.
_NARROW, _WIDE = 0.6, 2.2
_MOST_WITH_MINOR_TICKS = 9


class Ticks(NamedTuple):
    named: dict[float, str]
    minor: list[float]


def ticks(limits: Limits, most: int, *, log: bool) -> Ticks:
    """`most` is the number of labels that there is room for."""
    low, high = sorted(limits)
    if not log:
        return Ticks(_linear(low, high, most), [])
    decades, is_plain = math.log10(high / low), low >= 0.005 and high < 1e5
    if decades < _NARROW:
        values, minor = list(_linear(low, high, most)), []
    else:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)

        def within(*digits: int) -> list[float]:
            found = (float(f"{digit}e{power}") for power in powers for digit in digits)
            return [value for value in found if low <= value <= high]

        choices = (within(1, 2, 3, 5, 7), within(1, 2, 5), within(1, 3)) if decades < _WIDE else ()
        values = next((some for some in choices if len(some) <= most), within(1))
        values = values[:: math.ceil(len(values) / most) or 1]
        minor = within(*range(1, 10)) if decades < _MOST_WITH_MINOR_TICKS else []
    return Ticks({value: f"{value:g}" if is_plain else _power(value) for value in values}, minor)


def _linear(low: float, high: float, most: int) -> dict[float, str]:
    least = (high - low) / most
    place = math.floor(math.log10(least))
    digit = next(digit for digit in (1, 2, 5, 10) if digit * 10.0**place >= least)
    if math.floor(high / (digit * 10.0**place)) <= math.ceil(low / (digit * 10.0**place)):
        digit = int(least / 10.0**place)  # One number would give no scale.
    step, decimals = digit * 10.0**place, max(0, -place - (digit == 10))
    values = (step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)).tolist()
    is_plain = 1e-3 < max(-low, high) < 1e6
    texts = (f"{value:z.{decimals}f}" if is_plain else _power(value) for value in values)
    return {value: text.replace("-", "−") for value, text in zip(values, texts, strict=True)}


def _power(value: float) -> str:
    return f"{value:zg}" if value in (0, 1, 10) else power_of_ten(value)
