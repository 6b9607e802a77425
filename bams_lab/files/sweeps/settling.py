"""Keeping a sweep whole when it was begun before the temperature had settled."""

import numpy as np

from bams_lab.files.branches import split_branches
from bams_lab.physics import Array, Indices

_FARTHEST = 0.35
"""From the sweep's temperature, as a part of it. Beyond that the sample is another."""
_STEP = 0.4
"""A change of more than this part of the whole, from one point to the next, is a new setpoint."""


def with_settling(groups: list[Indices], field: Array, kelvin: Array) -> list[tuple[Indices, bool]]:
    """Each group with the rows of its branch that reach further in field, and whether any do."""
    if len(groups) < 2 and sum(map(len, groups)) in (0, len(field)):
        return [(rows, False) for rows in groups]
    branches = split_branches(field)
    starts = np.array([rows[0] for rows in branches])
    owner = np.full(len(field), -1)
    for number, rows in enumerate(groups):
        owner[rows] = number
    grown = set()
    for number in np.argsort([-len(rows) for rows in groups], kind="stable").tolist():
        own = np.flatnonzero(owner == number)
        if not len(own):
            continue
        first, last = (branches[np.searchsorted(starts, row, "right") - 1] for row in own[[0, -1]])
        for edge, beyond in (
            (own[0], first[first < own[0]][::-1]),
            (own[-1], last[last > own[-1]]),
        ):
            taken = _continuation(edge, beyond, own, field, kelvin)
            others = np.unique(owner[taken])
            if len(taken) and np.isin(owner, others[others >= 0]).sum() <= len(taken):
                owner[taken] = number
                grown.add(number)
    found = ((np.flatnonzero(owner == n), n in grown) for n in range(len(groups)))
    return [(rows, is_grown) for rows, is_grown in found if len(rows)]


def _continuation(edge: int, beyond: Indices, own: Indices, field: Array, kelvin: Array) -> Indices:
    """Those of `beyond` at which the field still moves, to where the group has no points."""
    centre, margin = np.median(kelvin[own]), 1e-3 * np.ptp(field[own])
    is_new = (field[beyond] < field[own].min() - margin) | (
        field[beyond] > field[own].max() + margin
    )
    is_moving = np.abs(np.diff(field[np.append(edge, beyond)])) > 0.1 * np.median(
        np.abs(np.diff(field[own]))
    )
    is_near = np.abs(kelvin[beyond] - centre) < _FARTHEST * centre
    taken: Indices = beyond[np.logical_and.accumulate(is_moving & is_near) & is_new]
    path = kelvin[np.append(edge, taken)]
    return (
        taken
        if len(taken) > 2 and np.abs(np.diff(path)).max() < _STEP * np.ptp(path)
        else taken[:0]
    )
