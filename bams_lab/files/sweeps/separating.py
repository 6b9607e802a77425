"""Parting the points of one temperature where the data, or the current, show several sweeps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bams_lab.files.branches import split_branches
from bams_lab.files.sweeps.levels import are_distinct, overlap, split_levels, value_at
from bams_lab.files.sweeps.passes import disagree, pool, split_passes, with_polarity
from bams_lab.files.table import Column
from bams_lab.findings import Kind
from bams_lab.physics import Indices
from bams_lab.sweep import Sweep

PASS = "pass"
_FRAGMENT = 0.2
"""Points that disagree with a sweep, and are fewer than this part of it, are a ramp beside it."""


def separated(
    sweep: Sweep, rows: Indices, suspects: Sequence[Column], first_polarity: int | None
) -> list[Sweep]:
    """`rows` are the points' own in the table, and `suspects` may be its conditions."""
    is_passed_twice = len(split_branches(sweep.field)) > 1 or np.any(np.diff(sweep.field) == 0)
    for place, column in enumerate(suspects if is_passed_twice or _is_unordered(sweep) else ()):
        levels = split_levels(column, rows, sweep.field)
        if not levels or not overlap([sweep.field[level] for level in levels]):
            continue
        if column.meaning.role == "current" and are_distinct(column, rows, levels):
            groups = [[number] for number in range(len(levels))]
        elif len(groups := pool([sweep.select(level) for level in levels])) == 1:
            continue
        found = []
        for group in groups:
            points = np.sort(np.concatenate([levels[number] for number in group]))
            values = [value_at(column, rows[levels[number]]) for number in group]
            value = values[0] if len(values) == 1 else ", ".join(map(_spelled, values))
            part = _labelled(sweep.select(points), column.heading or column.label, value)
            found += separated(part, rows[points], suspects[place + 1 :], first_polarity)
        return found
    return _by_passes(with_polarity(sweep, first_polarity))


def joined(sweeps: Sequence[Sweep]) -> list[Sweep]:
    """Sweeps that stood side by side as up and down, or with no names, are one if they agree."""
    found: list[Sweep] = []
    for sweep in sweeps:
        for place, other in enumerate(found):
            if other.all_conditions == sweep.all_conditions and not disagree(other, sweep):
                found[place] = _together(other, sweep)
                break
        else:
            found.append(sweep)
    return found


def numbered(sweeps: Sequence[Sweep], name: str) -> list[Sweep]:
    """With a number for each of those that no condition tells apart."""
    keys = [tuple(sweep.all_conditions.items()) for sweep in sweeps]
    return [
        _labelled(sweep, name, keys[: place + 1].count(key)) if keys.count(key) > 1 else sweep
        for place, (sweep, key) in enumerate(zip(sweeps, keys, strict=True))
    ]


def _is_unordered(sweep: Sweep) -> bool:
    return bool(np.abs(np.diff(sweep.field)).sum() > 1.5 * np.ptp(sweep.field))


def _by_passes(sweep: Sweep) -> list[Sweep]:
    passes = split_passes(sweep)
    groups = pool([sweep.select(rows) for rows in passes])
    parts = [np.concatenate([passes[number] for number in group]) for group in groups]
    parts = [rows for rows in parts if len(rows) > _FRAGMENT * max(map(len, parts))]
    if len(parts) == 1:
        return [sweep.select(parts[0])]
    finding = Kind.CHANGING_CONDITIONS.finding(
        "Passes over the same fields plainly disagree, and no column says why, so they were "
        "fitted apart. If a column tells them apart, name it with --by."
    )
    sweep = replace(sweep, warnings=(*sweep.warnings, finding))
    return numbered([sweep.select(rows) for rows in parts], PASS)


def _labelled(sweep: Sweep, name: str, value: float | str | None) -> Sweep:
    return sweep if value is None else replace(sweep, conditions={**sweep.conditions, name: value})


def _spelled(value: float | str | None) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _together(first: Sweep, second: Sweep) -> Sweep:
    errors = first.errors and second.errors and np.hstack([first.errors, second.errors])
    return replace(
        first,
        field=np.append(first.field, second.field),
        rho_xx=np.append(first.rho_xx, second.rho_xx),
        rho_xy=np.append(first.rho_xy, second.rho_xy),
        time=None,
        errors=None if errors is None else (errors[0], errors[1]),
        source=f"{first.source}; then {second.source.partition(': ')[2]}",
        warnings=tuple(dict.fromkeys((*first.warnings, *second.warnings))),
    )
