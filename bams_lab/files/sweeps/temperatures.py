"""Splitting rows into the temperatures at which the field was swept.

The rows are cut wherever the field turns or the temperature steps. Each piece then has a
temperature and a spread of its own, so that noise or drift within a sweep is not taken for a
second temperature, while two steady sweeps 0.1 K apart stay apart.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bams_lab.errors import InputError
from bams_lab.files import limits
from bams_lab.files.branches import is_sweep, split_branches, visit_starts
from bams_lab.physics import Array, Indices, Mask

_WINDOW = 5
_MAX_SPREAD = 0.15
"""Beyond this relative deviation, it is the temperature that is being swept."""


@dataclass(frozen=True)
class _Piece:
    rows: Indices
    centre: float
    spread: float
    """A robust standard deviation, in which a wait at one field counts once."""
    noise: float


def resolution(kelvin: float) -> float:
    """Temperatures closer than this are the same."""
    return min(0.04, 0.03 * kelvin)


def split_temperatures(field: Array, temperature: Array) -> list[Indices]:
    """The rows at each steady temperature, in order of measurement. Ramps belong to none."""
    if not is_sweep(field):
        return []
    if np.ptp(temperature) <= 0.25 * resolution(temperature.min()):
        return [np.arange(len(field))]
    if interleaved := _split_interleaved(field, temperature):
        return interleaved
    pieces = [
        _describe(rows, field, temperature)
        for branch in split_branches(field)
        for rows in _cut_at_steps(branch, field, temperature)
    ]
    sweeping = [
        piece
        for piece in pieces
        if is_sweep(field[piece.rows]) and piece.spread < _MAX_SPREAD * piece.centre
    ]
    plateaus = _merge(_without_ramps(sweeping), field, temperature)
    _check_count(len(plateaus))
    groups = sorted(_assign_rows(plateaus, field, temperature), key=lambda rows: rows[0])
    # Temperature scans at fixed fields all pass one temperature, but that is no field sweep.
    groups = [rows for rows in groups if not _is_scattered(rows, field)]
    return _rejoin(groups, field, temperature)


def _check_count(count: int) -> None:
    if count > limits.MAX_SWEEPS:
        raise InputError(
            f"there are more temperatures than the limit of {limits.MAX_SWEEPS:,}. Split the "
            "file, or check that --temperature names the right column."
        )


def _is_scattered(rows: Indices, field: Array) -> bool:
    leaps = np.count_nonzero(np.diff(rows) > 2 * _WINDOW)
    return bool(leaps > 0.4 * len(visit_starts(field[rows])))


def _rejoin(groups: list[Indices], field: Array, temperature: Array) -> list[Indices]:
    """Nobody sets a new temperature in mid-ramp. A small step there is the thermometer's."""
    owner = np.full(len(field), -1)
    for index, rows in enumerate(groups):
        owner[rows] = index
    centres = [float(np.median(temperature[rows])) for rows in groups]
    labels = np.arange(len(groups))
    owned = np.flatnonzero(owner >= 0)
    changes = [owned[n : n + 2] for n in np.flatnonzero(np.diff(owner[owned])).tolist()]
    steps = [abs(centres[owner[a]] - centres[owner[b]]) for a, b in changes]
    is_false = [
        step < 0.03 * centres[owner[before]] and _is_in_mid_ramp(field, before, after)
        for (before, after), step in zip(changes, steps, strict=True)
    ]
    # The last digit of a drifting thermometer may also happen to change where the field turns.
    digit = 1.2 * np.median(np.compress(is_false, steps)) if sum(is_false) > 1 else 0.0
    for (before, after), step, false in zip(changes, steps, is_false, strict=True):
        if false or (step < digit and after - before == 1):
            labels[labels == labels[owner[after]]] = labels[owner[before]]
    joined = np.where(owner >= 0, labels[owner], -1) if groups else owner
    return [np.flatnonzero(joined == label) for label in dict.fromkeys(labels.tolist())]


def _is_in_mid_ramp(field: Array, before: int, after: int) -> bool:
    if after - before > 3 or np.abs(field[[before, after]]).min() < 0.02 * np.ptp(field):
        return False
    steps = np.diff(field[max(before - 3, 0) : after + 4])
    steps *= np.sign(steps[0])
    return bool(steps.min() > 0.2 * steps.max())


def _split_interleaved(field: Array, temperature: Array) -> list[Indices]:
    """For rows that hop between temperatures, as when a table has been sorted by field."""
    step = np.maximum(0.005 * temperature, np.minimum(0.04, 0.03 * temperature))
    if np.mean(np.abs(np.diff(temperature)) > step[1:]) < 0.25:
        return []
    order = np.argsort(temperature, kind="stable")
    gaps = np.flatnonzero(np.diff(temperature[order]) > step[order][1:]) + 1
    _check_count(len(gaps) + 1)
    groups = [np.sort(rows) for rows in np.split(order, gaps) if is_sweep(field[rows])]
    is_steady = all(np.std(temperature[r]) < 2 * step[r].max() for r in groups)
    # A long cool-down in the same file steps too, but leaves each sweep's rows together.
    hops = sum(np.count_nonzero(np.diff(rows) > 1) for rows in groups)
    is_mixed = len(groups) > 1 and hops > 0.2 * sum(map(len, groups))
    return sorted(groups, key=lambda rows: rows[0]) if is_mixed and is_steady else []


def _cut_at_steps(rows: Indices, field: Array, temperature: Array) -> list[Indices]:
    """Cut where the temperature differs between the fields just before and just after."""
    starts = visit_starts(field[rows])
    kelvin = temperature[rows][starts]
    if len(starts) < 2 * _WINDOW or np.ptp(kelvin) <= resolution(kelvin.min()):
        return [rows]
    padded = np.pad(kelvin, _WINDOW, mode="reflect")
    medians = np.median(sliding_window_view(padded, _WINDOW), axis=1)
    # Entry i compares the visits before i with those from i on.
    change = np.abs(medians[_WINDOW:-1] - medians[: -_WINDOW - 1])
    limit = max(
        resolution(float(np.median(kelvin))), 8 * float(np.median(change)), 3 * _flicker(kelvin)
    )
    edges = np.flatnonzero(np.diff(change > limit, prepend=False, append=False))
    # Both ends of a step are cut, so that a ramp under a moving field is a piece of its own.
    return [part for part in np.split(rows, starts[edges[edges < len(starts)]]) if len(part)]


def _describe(rows: Indices, field: Array, temperature: Array) -> _Piece:
    kelvin = temperature[rows][visit_starts(field[rows])]
    centre = float(np.median(kelvin))
    spread = 1.48 * float(np.median(np.abs(kelvin - centre)))
    noise = 1.05 * float(np.median(np.abs(np.diff(kelvin)))) if len(kelvin) > 1 else 0.0
    flicker = _flicker(kelvin)
    return _Piece(rows, centre, max(spread, flicker), max(noise, flicker))


def _flicker(kelvin: Array) -> float:
    """The noise of a thermometer so coarse that most readings equal the one before."""
    steps = np.diff(kelvin)
    goes_both_ways = min(np.sum(steps > 0), np.sum(steps < 0)) >= 2
    return 0.4 * float(np.median(np.abs(steps[steps != 0]))) if goes_both_ways else 0.0


def _without_ramps(pieces: list[_Piece]) -> list[_Piece]:
    """Drop pieces in which the temperature moves far more than in a steady neighbour."""

    def is_ramp(piece: _Piece, neighbour: _Piece) -> bool:
        floor = 0.25 * resolution(piece.centre)
        drifts = piece.spread > max(floor, 3 * piece.noise, 5 * neighbour.spread)
        distance = abs(piece.centre - neighbour.centre)
        # A ramp reaches from its neighbour's temperature; a drifting sweep lies far from it.
        adjoins = 0.8 * piece.spread < distance < 3 * piece.spread
        is_fragment = len(piece.rows) < min(4 * _WINDOW, len(neighbour.rows) / 4)
        return drifts and (adjoins or is_fragment)

    def is_between(index: int) -> bool:
        before, piece, after = pieces[index - 1 : index + 2]
        return (piece.centre - before.centre) * (after.centre - piece.centre) > 0

    last = len(pieces) - 1
    return [
        piece
        for index, piece in enumerate(pieces)
        if not (
            any(is_ramp(piece, other) for other in pieces[max(index - 1, 0) : index + 2])
            and (index in (0, last) or is_between(index) or piece.spread > 0.01 * piece.centre)
        )
    ]


def _merge(pieces: list[_Piece], field: Array, temperature: Array) -> list[_Piece]:
    groups: list[list[_Piece]] = []
    for piece in sorted(pieces, key=lambda piece: piece.centre):
        if groups and _overlap(groups[-1][-1], piece):
            groups[-1].append(piece)
        else:
            groups.append([piece])
    return [
        _describe(np.sort(np.concatenate([piece.rows for piece in group])), field, temperature)
        for group in groups
    ]


def _overlap(colder: _Piece, warmer: _Piece) -> bool:
    # Noise averages out of a sweep's temperature, but drift does not.
    drift = sum(max(p.spread**2 - p.noise**2, 0) ** 0.5 for p in (colder, warmer))
    reach = max(resolution(colder.centre), 2 * drift, colder.noise + warmer.noise)
    return warmer.centre - colder.centre <= reach


def _assign_rows(plateaus: list[_Piece], field: Array, temperature: Array) -> list[Indices]:
    """Give every row, those near the cuts too, to the plateau whose temperature it has."""
    if not plateaus:
        return []
    centres = np.array([plateau.centre for plateau in plateaus])
    nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, temperature)
    gaps = np.diff(centres, prepend=-np.inf, append=np.inf)
    spreads = np.array([plateau.spread for plateau in plateaus])
    tight = np.maximum(5 * spreads, [0.25 * resolution(centre) for centre in centres])
    # A sweep's own rows may stray further, as when the ramp of the field warms the sample.
    loose = np.maximum(tight, np.minimum(0.02 * centres, 0.2 * np.minimum(gaps[1:], gaps[:-1])))

    starts = visit_starts(field)
    lengths = np.diff(starts, append=len(field))
    is_waiting = np.repeat(lengths > 2 * np.median(lengths), lengths)
    owner = np.full(len(field), -1)
    for index, plateau in enumerate(plateaus):
        owner[plateau.rows] = index
    is_at_own = (owner >= 0) & (np.abs(temperature - centres[owner]) <= tight[owner])
    nearest = np.where(is_at_own, owner, nearest)
    distance = np.abs(temperature - centres[nearest])
    tolerance = np.where((owner == nearest) & ~is_waiting, loose[nearest], tight[nearest])
    near = np.flatnonzero(distance <= tolerance)
    near = near[np.argsort(nearest[near], kind="stable")]
    candidates = np.split(near, np.searchsorted(nearest[near], np.arange(1, len(plateaus))))
    groups = []
    for index, rows in enumerate(candidates):
        # A ramp that passes this temperature long before or after the sweep is not in it.
        runs = np.split(rows, np.flatnonzero(np.diff(rows) > 2 * _WINDOW) + 1)
        limit = max(tight[index], 0.005 * centres[index])
        own = [_trimmed(run, distance[run] > limit) for run in runs if np.any(owner[run] == index)]
        groups.append(np.concatenate(own) if own else plateaus[index].rows)
    return groups


def _trimmed(run: Indices, is_off: Mask) -> Indices:
    """Without the few rows at either end that are the start of a ramp."""
    first, last = int(np.argmin(is_off)), int(np.argmin(is_off[::-1]))
    return run[first if first <= _WINDOW else 0 : len(run) - (last if last <= _WINDOW else 0)]
