"""Two channels, made into one sweep for each set of conditions."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bams_lab.errors import InputError
from bams_lab.files.branches import is_sweep
from bams_lab.files.errors import NoSweep
from bams_lab.files.meaning.channel import Channel
from bams_lab.files.meaning.columns import with_role
from bams_lab.files.meaning.factors import current_columns
from bams_lab.files.meaning.geometry import Geometry
from bams_lab.files.options import ReadOptions
from bams_lab.files.sweeps.grouping import Group, changing_conditions, group_rows
from bams_lab.files.sweeps.left_out import (
    RAMP,
    UNPAIRED,
    UNREADABLE,
    UNUSED,
    dropped_rows,
    in_brief,
)
from bams_lab.files.sweeps.pairing import Readings, pair_readings
from bams_lab.files.sweeps.separating import separated
from bams_lab.files.table import Column
from bams_lab.physics import Array, Indices, Mask
from bams_lab.sweep import Sweep

_NO_CONDITIONS = ("field", "temperature", "time", "error", "xx", "xy", "current")


@dataclass(frozen=True, eq=False)
class _Points:
    """Both signals at the rows of one channel's group."""

    channel: Channel
    group: Group
    signals: Array
    errors: Array | None
    partner: Group


def assemble_sweeps(
    xx: Channel, xy: Channel, geometry: Geometry, source: str, options: ReadOptions
) -> list[Sweep]:
    dropped: Counter[str] = Counter()
    dropped[UNREADABLE] = sum(table.unreadable_rows for table in {xx.axes.table, xy.axes.table})
    gather = _from_shared_rows if _share_rows(xx, xy) else _from_separate_rows
    sweeps = []
    for points in gather(xx, xy, dropped):
        sweep = _sweep(points, geometry)
        finite = np.isfinite(sweep.rho_xx + sweep.rho_xy)
        dropped[UNREADABLE] += int((~finite).sum())
        parts = []
        if is_sweep(sweep.field[finite]):
            suspects, rows = _suspects(points.channel, xx, xy), points.group.rows[finite]
            parts = separated(sweep.select(finite), rows, suspects, options.first_polarity)
        dropped[RAMP] += int(finite.sum()) - sum(len(part.field) for part in parts)
        sweeps += parts
    if not sweeps:
        raise _why_no_sweep(xx, xy)
    findings = [*dict.fromkeys((*xx.findings, *xy.findings)), *geometry.findings]
    findings += dropped_rows(dropped, sum(len(sweep.field) for sweep in sweeps))
    source = f"{source}; {in_brief(dropped)}"
    return [
        replace(sweep, source=source, warnings=(*findings, *sweep.warnings)) for sweep in sweeps
    ]


def _sweep(points: _Points, geometry: Geometry) -> Sweep:
    group, axes = points.group, points.channel.axes
    rho_xx, rho_xy = geometry.resistivity(*points.signals)
    stated = {
        c.heading or c.label: v for c, v in (points.partner.conditions | group.conditions).items()
    }
    return Sweep(
        axes.field[group.rows],
        rho_xx,
        rho_xy,
        group.kelvin or points.partner.kelvin,
        geometry.bulk,
        None if axes.time is None else _filled(axes.time[group.rows]),
        warnings=tuple(changing_conditions(group)),
        geometry_tolerance=geometry.tolerance,
        conditions=stated or axes.named,
        errors=None if points.errors is None else geometry.errors(points.signals, points.errors),
    )


def _suspects(channel: Channel, *used: Channel) -> list[Column]:
    """The columns that could tell sweeps apart although no heading says so."""
    table, taken = (
        channel.axes.table,
        [c for one in used for c in (one.column, one.axes.field_column)],
    )
    others = [c for c in (*table.columns, *table.stated) if c.meaning.role not in _NO_CONDITIONS]
    others = sorted((c for c in others if c not in taken), key=lambda c: c.meaning.role == "other")
    return [*current_columns(table, channel.column)[:1], *others]


def _rows(channel: Channel) -> Indices:
    return np.flatnonzero(np.isfinite(channel.axes.field + channel.values) & ~_is_unused(channel))


def _is_unused(*channels: Channel) -> Mask:
    """An array that was allotted in advance ends in rows of zeros."""
    axes = channels[0].axes
    read = [c.values for c in with_role(axes.table, "xx", "xy", "signal")]
    columns = [axes.field, *(channel.values for channel in channels), *read]
    is_zero = np.logical_and.reduce([~(np.abs(values) > 0) for values in columns])
    is_unused: Mask = is_zero & (axes.field == 0)
    # In the midst of a lone Hall signal, such a row is its point at zero field.
    at_the_end = np.logical_and.accumulate(is_unused[::-1])[::-1]
    return is_unused if len(channels) > 1 else at_the_end & (at_the_end.sum() > 1)


def _length(*channels: Channel) -> int:
    """The rows that these have. Beside a longer sweep in other columns, blanks are not rows."""
    table = channels[0].axes.table
    if len(with_role(table, "field")) < 2 and not table.is_long:
        return table.rows
    fields = [] if table.is_long else [channel.axes.field for channel in channels]
    return int(np.isfinite([*fields, *(channel.values for channel in channels)]).any(axis=0).sum())


def _share_rows(xx: Channel, xy: Channel) -> bool:
    if xx.axes.table is not xy.axes.table and (xx.axes.conditions or xx.axes.chosen):
        return False
    if xx.axes.field_column is not xy.axes.field_column:
        both = (xx.axes.temperature, xy.axes.temperature)
        return np.array_equal(xx.axes.field, xy.axes.field, equal_nan=True) and not np.any(
            np.abs(both[0] - both[1]) > 0.02 * both[0]
        )
    shared = np.isfinite(xx.axes.field + xx.values + xy.values).sum()
    return bool(shared > 0.5 * min(len(_rows(xx)), len(_rows(xy))))


def _from_shared_rows(xx: Channel, xy: Channel, dropped: Counter[str]) -> Iterator[_Points]:
    is_read, is_unused = (
        np.isfinite(xx.axes.field + xx.values + xy.values),
        _is_unused(*{c.column: c for c in (xx, xy)}.values()),
    )
    rows = np.flatnonzero(is_read & ~is_unused)
    dropped[UNUSED] += int(is_unused.sum())
    dropped[UNREADABLE] += _length(xx, xy) - len(rows) - int(is_unused.sum())
    leader = (
        xy
        if np.isnan(xx.axes.temperature).all() and not np.isnan(xy.axes.temperature).all()
        else xx
    )
    for group in group_rows(leader.axes, rows, dropped):
        signals = np.array([xx.values[group.rows], xy.values[group.rows]])
        yield _Points(leader, group, signals, _errors((xx, group.rows), (xy, group.rows)), group)


def _from_separate_rows(xx: Channel, xy: Channel, dropped: Counter[str]) -> Iterator[_Points]:
    rows_xx, rows_xy = _rows(xx), _rows(xy)
    if xx.axes.field_column is xy.axes.field_column:
        dropped[UNREADABLE] += _length(xx, xy) - len(np.union1d(rows_xx, rows_xy))
    else:
        dropped[UNREADABLE] += _length(xx) - len(rows_xx) + _length(xy) - len(rows_xy)
    groups_xx, groups_xy = (
        group_rows(xx.axes, rows_xx, dropped),
        group_rows(xy.axes, rows_xy, dropped),
    )
    dropped[UNPAIRED] += sum(len(group.rows) for group in groups_xx + groups_xy)
    for own, other in _matches(groups_xx, groups_xy):
        # The denser signal is the one that is moved, because it has less far to go.
        order = 1 if len(own.rows) <= 1.2 * len(other.rows) else -1
        (fixed, group), (moved, partner) = sides = [(xx, own), (xy, other)][::order]
        paired, values = pair_readings(
            *(Readings(c.axes.field[g.rows], c.values[g.rows]) for c, g in sides)
        )
        if len(rows := group.rows[paired]):
            dropped[UNPAIRED] -= 2 * len(rows)
            by_field = partner.rows[np.argsort(moved.axes.field[partner.rows])]
            nearest = by_field[
                np.searchsorted(moved.axes.field[by_field], fixed.axes.field[rows]).clip(
                    0, len(by_field) - 1
                )
            ]
            errors = _errors(*[(fixed, rows), (moved, nearest)][::order])
            signals = np.array([fixed.values[rows], values][::order])
            yield _Points(fixed, replace(group, rows=rows), signals, errors, partner)


def _errors(*sides: tuple[Channel, Indices]) -> Array | None:
    if all(channel.errors is None for channel, _ in sides):
        return None
    return np.array(
        [np.full(len(rows), np.nan) if c.errors is None else c.errors[rows] for c, rows in sides]
    )


def _matches(xx: list[Group], xy: list[Group]) -> Iterator[tuple[Group, Group]]:
    """Those that are each other's nearest. An unknown temperature matches only without a rival."""
    if not xx or not xy:
        return
    # A setting that neither file varies is no reason to keep them apart.
    varies = any(
        len({g.conditions.get(c) for g in side}) > 1
        for side in (xx, xy)
        for c in side[0].conditions
    )
    varied = {column for group in xx for column in group.conditions if varies}
    distance = np.array([[own.distance(other, varied) for other in xy] for own in xx])
    is_possible = distance != np.inf
    is_sole = (is_possible.sum(axis=1, keepdims=True) == 1) & (is_possible.sum(axis=0) == 1)
    distance = np.where(np.isnan(distance), np.where(is_sole, 0, np.inf), distance)
    for index, partner in enumerate(distance.argmin(axis=1)):
        if distance[index, partner] < np.inf and distance[:, partner].argmin() == index:
            yield xx[index], xy[partner]


def _filled(time: Array) -> Array | None:
    known = np.flatnonzero(~np.isnan(time))
    return np.interp(np.arange(len(time)), known, time[known]) if len(known) > 1 else None


def _why_no_sweep(xx: Channel, xy: Channel) -> InputError:
    found = []
    for channel in (xx, xy):
        rows = _rows(channel)
        if not is_sweep(channel.axes.field[rows]):
            return NoSweep(
                f"there is no field sweep in the rows where {channel.column.label} has a value."
            )
        if not (groups := group_rows(channel.axes, rows, Counter())):
            return NoSweep(
                "there is no field sweep at a steady temperature (to fit all rows as one, give "
                'a value such as --temperature "77 K").'
            )
        found.append(", ".join(f"{g.kelvin:.4g} K" if g.kelvin else "unknown" for g in groups[:8]))
    if found[0] != found[1]:
        return NoSweep(
            f"the longitudinal signal ({found[0]}) and the Hall signal ({found[1]}) have no "
            "temperature in common. Check the files, or give a value with --temperature."
        )
    return NoSweep("there is no field sweep in which both signals have values at the same fields.")
