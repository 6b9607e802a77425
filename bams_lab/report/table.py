"""Results as text, with no more digits than their intervals justify.

The terminal, the window and the report all show these strings.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bams_lab.analysis.result import Analysis
    from bams_lab.carriers.carrier import Average, Carrier, Interval
    from bams_lab.sweep import Sweep

ELECTRON_COLOR = "#1f6fb4"
HOLE_COLOR = "#d1492e"
VERDICT_COLOR = {"good": "#1b7f4b", "caution": "#a86400", "invalid": "#b3261e"}
VERDICT_MEANING = {
    "good": "the reading explains the data",
    "caution": "the numbers stand, within the limits stated",
    "invalid": "the method does not apply to these data",
}
MOBILITY_SCALE = 1e4
"""From m²/Vs to cm²/Vs."""

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


@dataclass(frozen=True)
class CarrierTable:
    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]
    titling: int = 0
    """So many columns from the left may go above their rows, where the table is too wide."""


def carrier_table(carriers: Iterable[Carrier], bulk: bool) -> CarrierTable:
    """One row a carrier, in the order given."""
    unit, scale = density_unit(bulk)
    return CarrierTable(
        ("Carrier", "Mobility (cm²/Vs)", f"Density ({unit})", "Hall factor", "Share", "Status"),
        [
            (
                f"{carrier.type}s",
                format_value(carrier.mobility, carrier.mobility_interval, MOBILITY_SCALE)
                + _origin(carrier, "mobility"),
                format_value(carrier.density, carrier.density_interval, scale)
                + _origin(carrier, "density"),
                "–" if carrier.hall_factor is None else f"{carrier.hall_factor:.2f}",
                format_share(carrier.conductivity_share),
                carrier.status,
            )
            for carrier in carriers
        ],
    )


def _origin(carrier: Carrier, quantity: str) -> str:
    """A word after a value that this sweep did not measure by itself."""
    return " given" * (quantity in carrier.given) + " shared" * (quantity in carrier.shared)


def budget_table(carriers: Iterable[Carrier]) -> CarrierTable:
    """What each interval is made of, for the carriers that are worth quoting."""
    rows: list[tuple[str, ...]] = []
    for carrier in carriers:
        if (budget := carrier.budget) and carrier.status != "suspect":
            name = f"{carrier.type}s {format_value(carrier.mobility, None, MOBILITY_SCALE)}"
            rows += [
                (f"μ, {name}", *map(_part, astuple(budget.mobility)), budget.mobility_remedy),
                (f"n, {name}", *map(_part, astuple(budget.density)), budget.density_remedy),
            ]
    return CarrierTable(("Interval (± %)", "Noise", "Calibration", "Model", "Narrowed by"), rows)


def _part(half_width: float) -> str:
    percent = 100 * half_width
    return (
        "over 100"
        if not percent < 100
        else f"{percent:.{2 if percent < 0.95 else 1 if percent < 9.95 else 0}f}"
    )


def rival_lines(analysis: Analysis) -> list[str]:
    return [f"Or ({100 * rival.probability:.0f} %): {rival.reading}" for rival in analysis.rivals]


def hall_cells(analysis: Analysis) -> tuple[str, str, str]:
    """The Hall result as a carrier's row begins."""
    hall, (_, scale) = analysis.hall, density_unit(analysis.sweep.bulk)
    return (
        f"{hall.type}s",
        format_value(hall.mobility, hall.mobility_interval, MOBILITY_SCALE),
        format_value(hall.density, hall.density_interval, scale),
    )


def density_unit(bulk: bool) -> tuple[str, float]:
    """The unit that papers use, and the factor from SI to it."""
    return ("cm⁻³", 1e-6) if bulk else ("cm⁻²", 1e-4)


def headline(analysis: Analysis) -> str:
    """The Hall result, if the sample has one carrier. Otherwise it is among the averages."""
    return _hall_line(analysis) if _has_one_carrier(analysis) else ""


def average_lines(analysis: Analysis) -> list[str]:
    """The Hall and drift values, which take several carriers for one."""
    if _has_one_carrier(analysis):
        return []
    lines = (_hall_line(analysis), _average(analysis, "Drift:", analysis.drift, None, None))
    return list(filter(None, lines))


def _has_one_carrier(analysis: Analysis) -> bool:
    return sum(carrier.status != "suspect" for carrier in analysis.carriers) == 1


def _hall_line(analysis: Analysis) -> str:
    hall = analysis.hall
    intervals = hall.density_interval, hall.mobility_interval
    return _average(analysis, f"Hall: {hall.type}s,", hall, *intervals)


def _average(
    analysis: Analysis,
    name: str,
    average: Average,
    by_density: Interval | None,
    by_mobility: Interval | None,
) -> str:
    if average.density is None:
        return ""
    unit, scale = density_unit(analysis.sweep.bulk)
    text = f"{name} {format_value(average.density, by_density, scale)} {unit}"
    if average.mobility is None:
        return text
    return f"{text}, {format_value(average.mobility, by_mobility, MOBILITY_SCALE)} cm²/Vs"


def sweep_title(sweep: Sweep) -> str:
    return printable(sweep.title) or "Sweep"


def format_share(share: float) -> str:
    return f"{100 * share:.1f} %" if share >= 0.001 else f"{100 * share:.1g} %"


def format_value(value: float | None, interval: Interval | None = None, scale: float = 1.0) -> str:
    """A magnitude, as "2003 ± 23", "(1.00 ± 0.04)×10¹¹" or "2000 (1500 to 3100)"."""
    if value is None or not math.isfinite(value):
        return "–"
    value = abs(value) * scale
    if value == 0:
        return "0"
    exponent, power = _power_of_ten(value)
    value /= 10.0**exponent
    if interval is None or math.isnan(sum(interval)):
        return _significant(value, 3) + power
    low, high = (limit * scale / 10.0**exponent for limit in interval)
    below, above = value - low, high - value
    error = max(below, above, 1e-6 * value)
    if min(below, above) < -1e-9 * value:
        error = math.inf
    if error <= 0.1 * value or (error < 0.5 * value and error <= 1.3 * min(below, above)):
        return _plus_minus(value, error, power)
    has_low, has_high = 1e-3 * value < low < math.inf, 0 < high < 1e3 * value
    if has_low and has_high:
        limits = f"{_significant(low, 2)} to {_significant(high, 2)}"
    elif has_low:
        limits = f"above {_significant(low, 2)}"
    elif has_high:
        limits = f"below {_significant(high, 2)}"
    else:
        return f"{_significant(value, 2)}{power} (unbounded)"
    return f"{_significant(value, 2)} ({limits}){power}"


def with_error(value: float, error: float) -> str:
    """A number with its sign, as "−1.50 ± 0.04"."""
    if not (math.isfinite(value) and 0 < error < math.inf):
        return "−" * (value < 0) + format_value(value)
    exponent, power = _power_of_ten(max(abs(value), error))
    return _plus_minus(value / 10.0**exponent, error / 10.0**exponent, power).replace("-", "−")


def _power_of_ten(size: float) -> tuple[int, str]:
    exponent = 0 if 1e-2 <= size < 1e6 else _decade(float(f"{size:.2e}"))
    return exponent, f"×10{superscript(exponent)}" if exponent else ""


def _plus_minus(value: float, error: float, power: str) -> str:
    # Two digits of an error that starts with 1 or 2, otherwise one.
    place = _decade(error) - (error < 2.95 * 10.0 ** _decade(error))
    text = f"{_rounded(value, place)} ± {_rounded(error, place)}"
    return f"({text}){power}" if power else text


def superscript(number: int) -> str:
    return str(number).translate(_SUPERSCRIPT)


def power_of_ten(value: float) -> str:
    """Such as 10⁴ or 2.5×10⁻³, for the numbers along an axis."""
    digits, exponent = f"{value:.5e}".split("e")
    factor = "" if float(digits) == 1 else f"{float(digits):g}×"
    return f"{factor}10{superscript(int(exponent))}"


def printable(text: str) -> str:
    """Without control characters, by which a file's text could steer a terminal."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def _decade(value: float) -> int:
    return math.floor(math.log10(value))


def _significant(value: float, digits: int) -> str:
    return _rounded(value, _decade(float(f"{value:.{digits - 1}e}")) - digits + 1)


def _rounded(value: float, place: int) -> str:
    return f"{round(value, -place):z.{max(0, -place)}f}"
