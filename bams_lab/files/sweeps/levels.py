"""Splitting rows by a condition that was held steady while the field was swept."""

from itertools import pairwise

import numpy as np

from bams_lab.files import limits
from bams_lab.files.branches import MIN_LEVELS, field_levels, is_sweep
from bams_lab.files.table import Column
from bams_lab.files.words.names import Role
from bams_lab.physics import Array, Indices

_BINS = 2000
# Values closer than this part of their size are one setting, read with noise or drift.
_SAME: dict[Role | None, float] = {"current": 0.05, "pressure": 0.01, "light": 0.05, "gate": 1e-3}
# Or than this, in SI: a gate's meter and a rotator's encoder wander about zero too.
_LEAST: dict[Role | None, float] = {"gate": 9e-4, "angle": 0.5}
_FLICKER = 0.05
"""Rows may hop between levels closer than this part of their size through noise alone."""
_FEWEST_OF_THE_FIELDS = 0.1
"""A level with fewer of the fields than this, against the best, lies on a ramp between two."""


def values_of(column: Column, rows: Indices) -> Array:
    values = column.values[rows]
    return np.abs(values) if column.meaning.role == "current" else values


def same_within(column: Column, size: float) -> float:
    """In the column's own unit."""
    role, unit = column.meaning.role, column.meaning.unit
    if column.words:
        return 0.0
    return max(
        _SAME.get(role, 0.0) * abs(size), _LEAST.get(role, 0.0) / (unit.scale if unit else 1)
    )


def split_levels(column: Column, rows: Indices, field: Array) -> list[Indices]:
    """Those of `rows` at each level, in order of measurement. Empty unless there are several.

    `field` is for `rows`. A ramp from one level to the next belongs to none.
    """
    values = values_of(column, rows)
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < len(rows) / 2 or np.ptp(values[known]) <= same_within(
        column, values[known].min()
    ):
        return []
    distinct, bins = np.unique(values[known], return_inverse=True)
    if len(distinct) > _BINS or len(distinct) > len(known) / MIN_LEVELS:
        width = max(np.ptp(distinct) / _BINS, same_within(column, float(np.median(distinct))))
        width = max(
            width,
            3 * float(np.median(np.abs(np.diff(values[known]))))
            if _is_blocked(values[known])
            else 0,
        )
        steps, bins = np.unique(
            np.round((values[known] - distinct[0]) / width), return_inverse=True
        )
        distinct = distinct[0] + width * steps
    else:
        width = 0.0
    fields = field_levels(field[known])
    seen = np.bincount(np.unique(bins * (fields.max() + 1) + fields) // (fields.max() + 1))
    held = distinct[seen >= max(MIN_LEVELS, _FEWEST_OF_THE_FIELDS * seen.max())]
    gaps = [
        n + 1
        for n, (a, b) in enumerate(pairwise(held))
        if b - a > max(2.5 * width, same_within(column, b))
    ]
    if not 0 < len(gaps) < limits.MAX_SWEEPS:
        return []
    levels = []
    for level in np.split(held, gaps):
        margin = 1.5 * width if width else same_within(column, level[0]) / 2
        levels.append(
            np.flatnonzero((values >= level[0] - margin) & (values <= level[-1] + margin))
        )
    levels = sorted(
        (level for level in levels if is_sweep(field[level])), key=lambda level: level[0]
    )
    return levels if len(levels) > 1 and _hold_the_sweep(levels, field) else []


def before_next_level(column: Column, rows: Indices, field: Array) -> Indices:
    """`rows` of one level, without the last few if they begin a sweep at another.

    A growing file ends so at its first change of condition, and so does an abandoned one.
    """
    values = values_of(column, rows)
    if column.meaning.role == "run" or not np.isfinite(values).all():
        return rows
    held = float(np.median(values))
    is_other = np.abs(values - held) > 4 * same_within(column, held)
    end = len(rows) - int(is_other.sum())
    is_tail = not is_other[:end].any() and is_sweep(field[:end])
    is_few = len(rows) - end < max(MIN_LEVELS, _FEWEST_OF_THE_FIELDS * end)
    return rows[:end] if is_tail and is_few else rows


def are_distinct(column: Column, rows: Indices, levels: list[Indices]) -> bool:
    """Whether the levels are settings, and not the last digit of a meter."""
    hops = sum(np.count_nonzero(np.diff(level) > 1) for level in levels)
    centres = np.sort([np.median(values_of(column, rows[level])) for level in levels])
    is_far = np.diff(centres).min() > _FLICKER * np.abs(centres).max()
    return bool(column.words or is_far or hops < 0.1 * sum(map(len, levels)))


def overlap(fields: list[Array]) -> bool:
    """Whether each sweep shares most of its range with another."""
    spans = np.array([(field.min(), field.max()) for field in fields])
    shared = np.minimum.outer(spans[:, 1], spans[:, 1]) - np.maximum.outer(spans[:, 0], spans[:, 0])
    own = shared.diagonal().copy()
    np.fill_diagonal(shared, 0)
    return bool(np.all(shared.max(axis=1) > 0.4 * own))


def value_at(column: Column, rows: Indices) -> float | str | None:
    """To as many digits as the column was steady in."""
    values = values_of(column, rows)
    values = values[np.isfinite(values)]
    if not len(values):
        return None
    if column.words:
        return column.words[int(np.bincount(values.astype(int)).argmax())]
    centre, spread = float(np.median(values)), float(np.subtract(*np.percentile(values, [75, 25])))
    return (
        round(centre, -int(np.floor(np.log10(spread)))) if spread else float(f"{centre:.9g}")
    ) + 0.0


def _is_blocked(values: Array) -> bool:
    """Whether neighbouring rows are mostly at one level, so that their differences are noise."""
    return bool(np.median(np.abs(np.diff(values))) < 0.02 * np.ptp(values))


def _hold_the_sweep(levels: list[Indices], field: Array) -> bool:
    """Whether what is left over was taken while the field stood, or is little."""
    is_left = np.ones(len(field), dtype=bool)
    is_left[np.concatenate(levels)] = False
    is_moving = np.diff(field_levels(field), prepend=-1) != 0
    return bool(np.sum(is_left & is_moving) <= 0.4 * is_moving.sum())
