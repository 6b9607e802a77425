"""Passes over the same fields, and whether they can be of one sample in one state."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bams_lab.files.branches import is_sweep, split_branches, visit_starts
from bams_lab.files.errors import MissingOption
from bams_lab.physics import Array, Indices
from bams_lab.sweep import Sweep

# Two passes plainly disagree if they are this far apart, and this many times their noise, at
# nearly all fields. A hysteresis loop closes somewhere, and a drift sets out from nothing.
_APART, _TIMES_NOISE, _NEARLY_ALL = 0.02, 3.0, 0.8
_LONGEST_LAG = 0.06
"""Between an up and a down pass, as a part of the range that they share."""
_COMPARED = 60
_LEAST_SHARED = 0.3
_MOST_PASSES = 200


def split_passes(sweep: Sweep) -> list[Indices]:
    """The points of each run up or down, cut also where ρxx steps as the field passes zero."""
    rho, passes = np.array([sweep.rho_xx, sweep.rho_xy]), []
    waiting = np.arange(0)
    for branch in split_branches(sweep.field):
        rows = np.append(waiting, branch)
        # A leap back to the start is no pass, but the first point of the next.
        waiting, own = (rows[:0], rows) if is_sweep(sweep.field[rows]) else (rows, rows[:0])
        passes += _cut_at_zero(own, sweep) if len(own) else []
    if not 1 < len(passes) <= _MOST_PASSES:
        return [np.arange(len(sweep.field))]
    passes[-1] = np.append(passes[-1], waiting)
    for n in range(len(passes) - 1):
        # Where the field turns, its last value may have been read for the next pass too.
        before, after = passes[n], passes[n + 1]
        last = visit_starts(sweep.field[before])[-1] + 1
        to_own, to_next = (
            np.abs(rho[:, before[last:]] - rho[:, [row]]).sum(axis=0)
            for row in (before[last - 1], after[0])
        )
        keep = last + int(np.sum(to_own <= to_next))
        passes[n], passes[n + 1] = before[:keep], np.append(before[keep:], after)
    return passes


def pool(passes: Sequence[Sweep]) -> list[list[int]]:
    """The passes that belong together. Each joins the one before, or else one that it repeats."""
    groups: list[list[int]] = []
    for number, one in enumerate(passes):
        for group in sorted(groups, key=lambda group: -group[-1]):
            verdicts = (
                disagree(passes[other], one, adjoining=other == number - 1) for other in group[::-1]
            )
            verdict = next((found for found in verdicts if found is not None), None)
            if verdict is False or (
                verdict is None and group[-1] == number - 1 and not _steps(passes[number - 1], one)
            ):
                group.append(number)
                break
        else:
            groups.append([number])
    return groups


def disagree(first: Sweep, second: Sweep, *, adjoining: bool = False) -> bool | None:
    """None if they share too few fields to tell. `adjoining` passes follow one another."""
    if (at := _shared_fields(first, second)) is None:
        return None
    ways = np.sign([one.field[-1] - one.field[0] for one in (first, second)])
    lag = _LONGEST_LAG * np.ptp(at) if ways[0] != ways[1] else 0.0
    for name in ("rho_xx", "rho_xy"):
        (a, noise_a), (b, noise_b) = (
            _curve(one.field, getattr(one, name), at) for one in (first, second)
        )
        slope = np.gradient(a + b, at) / 2
        shift = np.clip(slope @ (a - b) / (slope @ slope or 1), -lag, lag)
        apart, size = np.abs(a - b - shift * slope), np.abs(a + b) / 2
        is_apart = apart > _APART * size + _TIMES_NOISE * np.hypot(noise_a, noise_b)
        if np.mean(is_apart) > _NEARLY_ALL:
            turn = np.argsort(np.abs(at - first.field[-1]))[: _COMPARED // 10]
            relative = np.abs(a - b) / np.maximum(size, 1e-300)
            if not (adjoining and lag and np.median(relative[turn]) < 0.3 * np.median(relative)):
                return True
    return False


def with_polarity(sweep: Sweep, first: int | None) -> Sweep:
    """Restore the sign of a field whose size alone was logged, as ρxy turns with it."""
    size = sweep.field
    if size.min() < -0.01 * size.max():
        return sweep
    is_low = size < size.min() + 0.1 * np.ptp(size)
    stays = np.split(
        np.flatnonzero(is_low), np.flatnonzero(np.diff(np.flatnonzero(is_low)) > 1) + 1
    )
    lobes = np.split(np.arange(len(size)), [rows[np.argmin(size[rows])] for rows in stays])
    whole = [
        rows
        for rows in lobes
        if len(rows) and np.ptp(size[rows]) > 0.5 * np.ptp(size) and is_sweep(size[rows])
    ]
    signs = np.ones(len(size))
    for rows in whole[1:] if len(whole) < _MOST_PASSES else ():
        signs[rows[0] :] = -1 if _mirrors(sweep.select(whole[0]), sweep.select(rows)) else 1
    if first is None and signs.min() < 0:
        raise MissingOption(
            "the field is never negative, yet ρxy turns its sign between passes, so the field's "
            "sign was not logged. Give the sign that it starts with: --first-polarity positive or "
            "negative.",
            "first_polarity",
        )
    return replace(sweep, field=size * signs * (first or 1))


def _mirrors(first: Sweep, second: Sweep) -> bool:
    """Whether ρxx is the same and ρxy, less its value at zero field, opposite."""
    if (at := _shared_fields(first, second)) is None:
        return False
    (xx_a, _), (xx_b, _), (a, noise), (b, _) = (
        _curve(one.field, getattr(one, name), at)
        for name in ("rho_xx", "rho_xy")
        for one in (first, second)
    )
    mixed = (a[0] + b[0]) / (xx_a[0] + xx_b[0])
    a, b = a - mixed * xx_a, b - mixed * xx_b
    odd, even = np.median(np.abs(a - b)), np.median(np.abs(a + b))
    return bool(odd > 3 * even + 10 * noise and np.median(np.abs(xx_a / xx_b - 1)) < 0.1)


def _shared_fields(first: Sweep, second: Sweep) -> Array | None:
    low, high = (
        max(first.field.min(), second.field.min()),
        min(first.field.max(), second.field.max()),
    )
    if high - low <= _LEAST_SHARED * min(np.ptp(first.field), np.ptp(second.field)):
        return None
    return np.linspace(low, high, _COMPARED)


def _curve(field: Array, values: Array, at: Array) -> tuple[Array, float]:
    """The values at these fields, and how far a point lies from the line through its neighbours."""
    order = np.argsort(field, kind="stable")
    return np.interp(at, field[order], values[order]), _scatter(values[order])


def _scatter(values: Array) -> float:
    return 0.6 * float(np.median(np.abs(np.diff(values, 2)))) if len(values) > 2 else 0.0


def _cut_at_zero(rows: Indices, sweep: Sweep) -> list[Indices]:
    """A loop from zero to zero is followed by the next without a turn of the field."""
    size = np.abs(sweep.field[rows])
    near = np.flatnonzero(size <= size.min() + 1.5 * np.median(np.abs(np.diff(size))))
    if (
        size.min() > 0.05 * size.max()
        or not is_sweep(size[: near[0]])
        or not is_sweep(size[near[-1] :])
    ):
        return [rows]
    cut = near[0] + 1 + int(np.argmax(np.abs(np.diff(sweep.rho_xx[rows[near[0] : near[-1] + 2]]))))
    halves = [rows[:cut], rows[cut:]]
    return halves if _steps(*map(sweep.select, halves)) else [rows]


def _steps(before: Sweep, after: Sweep) -> bool:
    """Whether ρxx jumps from one to the other at one size of field, and stays there."""
    ends = before.rho_xx[np.append(visit_starts(before.field)[1:] - 1, -1)][-3:]
    starts = after.rho_xx[visit_starts(after.field)][:3]
    is_met = abs(abs(before.field[-1]) - abs(after.field[0])) < 0.1 * np.ptp(before.field)
    jump = min(abs(np.median(ends) - np.median(starts)), abs(ends[-1] - starts[0]))
    step = max(np.ptp(ends[-2:]), np.ptp(starts[:2]))
    return bool(
        is_met and jump > _APART * abs(ends[-1]) + step + _TIMES_NOISE * _scatter(before.rho_xx)
    )
