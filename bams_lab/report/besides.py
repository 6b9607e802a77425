"""What a result holds besides its carriers, as text: givens, oscillations, effects and laws."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bams_lab.report.brief import titles
from bams_lab.report.table import (
    MOBILITY_SCALE,
    CarrierTable,
    density_unit,
    format_value,
    printable,
    with_error,
)

if TYPE_CHECKING:
    from bams_lab.analysis.result import Analysis
    from bams_lab.carriers.carrier import Measured
    from bams_lab.oscillations.measuring import Oscillation

_UNITS = {
    "_nF_per_cm2": "nF/cm²",
    "_percent_per_T": "%/T",
    "_ohm_m": "Ω m",
    "_ohm": "Ω",
    "_meV": "meV",
    "_nm": "nm",
    "_V": "V",
    "_T": "T",
}
_LAWS = {"power": "μ ∝ T^γ", "activation": "n ∝ exp(−E/kT)", "gate": "n = C·(V − V₀)/e"}
_SYMBOLS = {"exponent": "γ", "activation energy": "E", "capacitance": "C", "threshold": "V₀"}
_NM2_PER_M2 = 1e18


def further_lines(analysis: Analysis) -> list[str]:
    """Of one sweep."""
    return [*_oscillation_lines(analysis), *_effect_lines(analysis), *given_lines([analysis])]


def further_tables(analyses: Sequence[Analysis]) -> list[CarrierTable]:
    """Of several sweeps. None is empty."""
    tables = (_law_table(analyses), _oscillation_table(analyses), _effect_table(analyses))
    return [table for table in tables if table.rows]


def given_lines(analyses: Sequence[Analysis]) -> list[str]:
    """What the results rest on besides each sweep's own points."""
    known = dict.fromkeys(printable(text) for one in analyses for text in one.given)
    shared = dict.fromkeys(name for one in analyses for name in one.series or ())
    lines = [f"Given, not measured: {'; '.join(known)}."] if known else []
    if shared:
        lines.append(f"Shared, one value for the series: each carrier's {' and '.join(shared)}.")
    if joined := sum(one.series is not None for one in analyses):
        which = "Analysed" if joined == len(analyses) else f"{joined} of the sweeps were analysed"
        lines.append(f"{which} as part of a series.")
    return lines


def _oscillation_lines(analysis: Analysis) -> list[str]:
    """Each orbit with its check against the carriers."""
    lines = []
    for one in analysis.oscillations:
        frequency, size, mobility, mass = _orbit(one, analysis.sweep.bulk)
        mass = f", mass (m₀) {mass}" if one.mass else ""
        lines.append(
            f"Oscillation at {frequency} T: {size}, quantum mobility {mobility} cm²/Vs{mass}. "
            f"{one.check}".strip()
        )
    return lines


def _oscillation_table(analyses: Sequence[Analysis]) -> CarrierTable:
    rows: list[tuple[str, ...]] = [
        (
            title,
            *_orbit(one, analysis.sweep.bulk),
            "none" if one.carrier is None else f"{analysis.carriers[one.carrier].type}s",
        )
        for analysis, title in zip(analyses, titles(analyses), strict=True)
        for one in analysis.oscillations
    ]
    headings = ("Oscillation (T)", "Orbit", "Quantum mobility (cm²/Vs)", "Mass (m₀)")
    return CarrierTable(("Sweep", *headings, "Agrees with"), rows, titling=1)


def _orbit(one: Oscillation, bulk: bool) -> tuple[str, str, str, str]:
    unit, scale = density_unit(bulk)
    density = format_value(one.density_of_sphere if bulk else one.density, None, scale)
    size = f"{density} {unit} at degeneracy {one.degeneracy:g}"
    if bulk:
        size = f"area {format_value(one.area, None, 1 / _NM2_PER_M2)} nm⁻², as a sphere {size}"
    mass = "–"
    if one.mass:
        low, high = one.mass.interval
        mass = f"{one.mass.value:g} given" if low == high else _measured(one.mass)
    mobility = format_value(one.quantum_mobility, one.quantum_mobility_interval, MOBILITY_SCALE)
    return _measured(one.frequency), size, mobility, mass


def _effect_lines(analysis: Analysis) -> list[str]:
    lines = []
    for key, number in analysis.effects.items():
        name, unit = _name_and_unit(key)
        lines.append(f"{name[0].upper()}{name[1:]}: {_measured(number)} {unit}".strip())
    return lines


def _effect_table(analyses: Sequence[Analysis]) -> CarrierTable:
    keys = list(dict.fromkeys(key for one in analyses for key in one.effects))
    headings = (
        name[0].upper() + name[1:] + f" ({unit})" * bool(unit)
        for name, unit in map(_name_and_unit, keys)
    )
    rows: list[tuple[str, ...]] = [
        (title, *(_measured(one.effects[k]) if k in one.effects else "–" for k in keys))
        for one, title in zip(analyses, titles(analyses), strict=True)
        if one.effects
    ]
    return CarrierTable(("Sweep", *headings), rows, titling=1)


def _law_table(analyses: Sequence[Analysis]) -> CarrierTable:
    from bams_lab.series.result import Series
    from bams_lab.sweep import describe_condition, describe_conditions

    rows: list[tuple[str, ...]] = []
    for trend in Series(analyses).trends:
        for law in trend.laws:
            numbers = []
            for key, number in law.numbers.items():
                name, unit = _name_and_unit(key)
                text = f"{_SYMBOLS.get(name, name)} = {_measured(number)} {unit}"
                numbers.append(text.strip())
            first, last = (describe_condition(trend.scan.axis, end) for end in law.places[[0, -1]])
            carrier = filter(None, [law.carrier, describe_conditions(trend.scan.fixed)])
            rows.append(
                (
                    printable(", ".join(carrier)),
                    _LAWS[law.name],
                    ", ".join(numbers),
                    printable(f"{first} to {last.rpartition(' = ')[2]}"),
                    f"{law.resolved} of {len(law.places)}",
                )
            )
    return CarrierTable(("Carrier", "Law", "Fitted", "Range", "Resolved"), rows, titling=2)


def _name_and_unit(key: str) -> tuple[str, str]:
    """Of a number whose key ends in its unit."""
    ending = next((ending for ending in _UNITS if key.endswith(ending)), "")
    name = key.removesuffix(ending).replace("_", " ").replace("hall", "Hall")
    return name, _UNITS.get(ending, "")


def _measured(number: Measured) -> str:
    """Unlike a carrier's values, it has a sign, and its interval may hold zero."""
    low, high = number.interval
    return with_error(number.value, max(number.value - low, high - number.value))
