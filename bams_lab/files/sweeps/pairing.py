"""Pairing two channels that were read at different fields.

Interpolating between two readings would spread a spike over two points and make the noise look
smaller than it is. Instead each reading is used once, and moved along the local slope of its
branch to the field of its partner, which is at most about a step away.
"""

from dataclasses import dataclass, replace

import numpy as np

from bams_lab.files.branches import split_branches
from bams_lab.physics import Array, Indices
from bams_lab.spectrum.noise import running_median
from bams_lab.sweep import Sweep

_BRANCHES_TRIED = 4


@dataclass(frozen=True, eq=False)
class Readings:
    """One channel, in order of measurement."""

    field: Array
    values: Array


def pair_readings(fixed: Readings, moved: Readings) -> tuple[Indices, Array]:
    """Which readings of `fixed` have a partner, and the value of `moved` at their fields."""
    values = np.full(len(fixed.field), np.nan)
    is_free = np.ones(len(moved.field), dtype=bool)
    own, others = split_branches(fixed.field), split_branches(moved.field)
    directions = np.array([_direction(moved.field[rows]) for rows in others])
    progress = np.array([rows.mean() for rows in others]) / len(moved.field)
    # Every branch gets its best match before any takes what is left of another's.
    for attempt in range(min(_BRANCHES_TRIED, len(others))):
        for rows in own:
            waiting = rows[np.isnan(values[rows])]
            if len(waiting) < (3 if attempt else 1):
                continue
            place = rows.mean() / len(fixed.field)
            first = max(int(np.searchsorted(progress, place)) - _BRANCHES_TRIED, 0)
            near = slice(first, first + 2 * _BRANCHES_TRIED)
            is_opposite = directions[near] != _direction(fixed.field[rows])
            partner = others[
                first + np.argsort(np.abs(progress[near] - place) + is_opposite)[attempt]
            ]
            if len(partner) > 1 and is_free[partner].any():
                waiting = waiting[np.argsort(fixed.field[waiting], kind="stable")]
                partner = partner[np.argsort(moved.field[partner], kind="stable")]
                branch = Readings(moved.field[partner], moved.values[partner])
                target, source = _match(
                    fixed.field[waiting], branch.field, is_free[partner].tolist()
                )
                values[waiting[target]] = _move(branch, source, fixed.field[waiting[target]])
                is_free[partner[source]] = False
    paired = np.flatnonzero(~np.isnan(values))
    return paired, values[paired]


def from_successive(sweep: Sweep) -> Sweep:
    """Of points that each hold one channel: those of ρxy, each with the ρxx at its field."""
    hall, along = (sweep.select(np.isfinite(values)) for values in (sweep.rho_xy, sweep.rho_xx))
    if min(len(hall.field), len(along.field)) < 2:
        return sweep.select(slice(0))
    paired, rho_xx = pair_readings(
        Readings(hall.field, hall.rho_xy), Readings(along.field, along.rho_xx)
    )
    return replace(hall.select(paired), rho_xx=rho_xx)


def _direction(field: Array) -> float:
    return float(np.sign(field[-1] - field[0]))


def _match(targets: Array, sources: Array, is_free: list[bool]) -> tuple[Indices, Indices]:
    """Pairs of indices into two ascending arrays of fields, each index used once."""
    step = _local_step(sources, targets)
    right = np.clip(np.searchsorted(sources, targets), 1, len(sources) - 1)
    nearest = right - (targets - sources[right - 1] <= sources[right] - targets)
    # The readings of a dwell are handed out from its first.
    nodes = _nodes(sources)
    nearest = nodes[np.searchsorted(nodes, nearest, side="right") - 1]
    # The margin is for a magnet's jitter at the end of its range, not for extrapolation.
    margin = 0.1 * step
    inside = (targets >= sources[0] - margin) & (targets <= sources[-1] + margin)
    pairs = []
    last = -1
    fields = sources.tolist()  # Lists are several times faster in a loop.
    wanted = (np.arange(len(targets)), targets, nearest, step)
    for target, at, closest, reach in zip(*(v[inside].tolist() for v in wanted), strict=True):
        source = max(closest, last + 1)
        reach *= 1.0 if source == closest else 0.75
        if source < len(fields) and is_free[source] and abs(fields[source] - at) <= reach:
            pairs.append((target, source))
            last = source
    matched = np.array(pairs, dtype=np.intp).reshape(-1, 2)
    return matched[:, 0], matched[:, 1]


def _nodes(field: Array) -> Indices:
    """The first index of each group of ascending fields too close to give a slope."""
    steps = np.diff(field)
    ordered = np.sort(steps)
    # Weighted by field covered, so that the many tiny steps of a dwell do not count.
    typical = ordered[np.searchsorted(np.cumsum(ordered), 0.5 * ordered.sum())]
    too_close = min(0.2 * typical, 2e-4 * np.ptp(field))
    return np.flatnonzero(np.concatenate(([True], steps > too_close)))


def _local_step(field: Array, at: Array) -> Array:
    """The usual distance between readings near each field of `at`. A gap is not usual."""
    nodes = field[_nodes(field)]
    if len(nodes) < 2:
        return np.zeros(len(at))
    return np.interp(at, (nodes[1:] + nodes[:-1]) / 2, _running_median(np.diff(nodes)))


def _move(branch: Readings, source: Indices, target_field: Array) -> Array:
    starts = _nodes(branch.field)
    if len(starts) < 2:
        return branch.values[source]
    counts = np.diff(starts, append=len(branch.field))
    field = np.add.reduceat(branch.field, starts) / counts
    values = np.add.reduceat(branch.values, starts) / counts
    # A spike spoils two slopes, which the median passes over. A smooth curve's are left as is.
    slopes = _running_median(np.diff(values) / np.diff(field))
    halfway = (branch.field[source] + target_field) / 2
    slope = np.interp(halfway, (field[1:] + field[:-1]) / 2, slopes)
    return np.asarray(branch.values[source] + slope * (target_field - branch.field[source]))


def _running_median(values: Array) -> Array:
    if len(values) < 5:
        return values
    inner = running_median(values, 5)[2:-2]
    if len(inner) < 2:
        return np.full(len(values), inner[0])
    # Tukey's rule: an end value stays if the trend next to it could lead there.
    ends = []
    for outer, first, second in ((values[1::-1], *inner[:2]), (values[-2:], *inner[:-3:-1])):
        trend = first + 2 * (first - second) * np.array([1.0, 2.0])
        ends.append(np.sort([outer, [first, first], trend], axis=0)[1])
    return np.concatenate((ends[0][::-1], inner, ends[1]))
