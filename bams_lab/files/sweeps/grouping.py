"""The rows of each sweep of one channel, by temperature and the conditions that are named."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from bams_lab.files.branches import is_sweep, outside_long_dwells
from bams_lab.files.meaning.axes import Axes
from bams_lab.files.sweeps.left_out import DWELL, RAMP
from bams_lab.files.sweeps.levels import (
    are_distinct,
    before_next_level,
    overlap,
    same_within,
    split_levels,
    value_at,
)
from bams_lab.files.sweeps.settling import with_settling
from bams_lab.files.sweeps.temperatures import resolution, split_temperatures
from bams_lab.files.table import Column
from bams_lab.findings import Finding, Kind
from bams_lab.physics import Indices

# Parts of the temperature by which it may vary unremarked: in a steady sweep, and while settling.
_STEADY, _SETTLED = 0.1, 0.02


@dataclass(frozen=True, eq=False)
class Group:
    axes: Axes
    rows: Indices
    is_settling: bool = False
    conditions: dict[Column, float | str] = field(default_factory=dict)

    @property
    def kelvin(self) -> float | None:
        kelvin = float(np.median(self.axes.temperature[self.rows]))
        return None if np.isnan(kelvin) else kelvin

    def distance(self, other: "Group", varied: Collection[Column]) -> float:
        """In kelvin, or NaN if not known. Infinite if they differ in one of `varied`."""
        theirs = {_key(column): value for column, value in other.conditions.items()}
        for column, own in self.conditions.items():
            value = theirs.get(_key(column), own) if column in varied else own
            if isinstance(own, str) or isinstance(value, str):
                if own != value:
                    return np.inf
            elif abs(own - value) > same_within(column, own):
                return np.inf
        if self.kelvin is None or other.kelvin is None:
            return np.nan
        apart = abs(self.kelvin - other.kelvin)
        return apart if apart <= max(resolution(self.kelvin), 0.02 * self.kelvin) else np.inf


def group_rows(axes: Axes, rows: Indices, dropped: Counter[str]) -> list[Group]:
    field, kelvin = axes.field, axes.temperature
    known = rows[~np.isnan(kelvin[rows])]
    steady = split_temperatures(field[known], kelvin[known])
    groups = [
        Group(axes, known[own], is_settling)
        for own, is_settling in with_settling(steady, field[known], kelvin[known])
    ]
    if is_sweep(field[unknown := rows[np.isnan(kelvin[rows])]]):
        groups.insert(0, Group(axes, unknown))
    for column in (*axes.chosen, *axes.conditions):
        groups = [part for group in groups for part in _split(group, column)]
    kept = [replace(g, rows=g.rows[outside_long_dwells(field[g.rows])]) for g in groups]
    before, after = (sum(len(group.rows) for group in some) for some in (groups, kept))
    dropped[RAMP] += len(rows) - before
    dropped[DWELL] += before - after
    return sorted(kept, key=lambda group: group.rows[0])


def changing_conditions(group: Group) -> Iterator[Finding]:
    """Of a condition that moved with the field, so that its rows could not be parted."""
    for column in group.conditions:
        if column.meaning.role in ("angle", "gate", "pressure") and not column.words:
            low, high = np.nanpercentile(column.values[group.rows], [2, 98])
            if high - low > max(4 * same_within(column, high), 0.02 * abs(high)):
                yield Kind.CHANGING_CONDITIONS.finding(
                    f"{column.label} varies from {low:.4g} to {high:.4g} among the points that "
                    "were fitted together. Hold it steady while the field is swept."
                )
    low, high = np.percentile(group.axes.temperature[group.rows], [2, 98])
    if high - low > (_SETTLED if group.is_settling else _STEADY) * low:
        yield Kind.CHANGING_CONDITIONS.finding(
            f"The temperature varies from {low:.4g} to {high:.4g} K during the sweep, which can "
            "pass for magnetoresistance. Let it settle, or sweep more slowly."
        )


def _split(group: Group, column: Column) -> Iterator[Group]:
    field = group.axes.field[group.rows]
    levels = split_levels(column, group.rows, field)
    if levels and column not in group.axes.chosen:
        # A run for each polarity makes one sweep.
        are_halves = column.meaning.role == "run" and not overlap(
            [field[level] for level in levels]
        )
        if are_halves or not are_distinct(column, group.rows, levels):
            yield group
            return
    parts = [group.rows[level] for level in levels]
    for rows in parts or [before_next_level(column, group.rows, field)]:
        value = value_at(column, rows)
        conditions = group.conditions if value is None else {**group.conditions, column: value}
        yield replace(group, rows=rows, conditions=conditions)


def _key(column: Column) -> str:
    return column.meaning.name.lower()
