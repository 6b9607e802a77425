"""The shape of a field trace: whether it sweeps, where it turns and where it dwells."""

import numpy as np

from bams_lab.physics import Array, Indices, Mask

_MIN_SPAN = 1e-3
"""Tesla. Less is a magnet's jitter about zero."""
MIN_LEVELS = 5
_LEVELS = 1000
_TURN = 0.03
"""A reversal counts once the field has come back by this part of its span."""
_LONGEST_DWELL = 50


def is_sweep(field: Array) -> bool:
    if len(field) < MIN_LEVELS or np.ptp(field) < max(_MIN_SPAN, 0.02 * np.abs(field).max()):
        return False
    return int(np.count_nonzero(np.bincount(field_levels(field)))) >= MIN_LEVELS


def visit_starts(field: Array) -> Indices:
    """The first row of each run of rows at one field, to a thousandth of the span."""
    return np.flatnonzero(np.diff(field_levels(field), prepend=-1))


def split_branches(field: Array) -> list[Indices]:
    """The rows of each up or down branch. Points in no order make one branch."""
    starts = visit_starts(field)
    visits = field[starts].tolist()
    threshold = _TURN * np.ptp(field)
    turns: list[int] = []
    direction, extreme = 0, 0
    for index, value in enumerate(visits):
        change = value - visits[extreme]
        if change * direction > 0:
            extreme = index
        elif abs(change) > threshold:
            if direction:
                turns.append(extreme + 1)
            direction, extreme = (1 if change > 0 else -1), index
    if len(turns) > len(visits) / 4:
        turns = []
    return np.split(np.arange(len(field)), starts[turns])


def directions(field: Array) -> Indices:
    """1 for each row of an up branch, −1 in a down branch, and 0 if the rows are in no order."""
    signs = np.zeros(len(field), dtype=np.intp)
    for rows in split_branches(field):
        travel = field[rows[-1]] - field[max(rows[0] - 1, 0)]
        if np.abs(np.diff(field[rows][visit_starts(field[rows])])).sum() < 3 * abs(travel):
            signs[rows] = np.sign(travel)
    return signs


def outside_long_dwells(field: Array) -> Mask:
    """All rows but the surplus of long waits at one field, which would outweigh the sweep."""
    starts = visit_starts(field)
    lengths = np.diff(starts, append=len(field))
    limit = max(_LONGEST_DWELL, 10 * int(np.median(lengths)))
    keep = np.ones(len(field), dtype=bool)
    for start, length in zip(starts[lengths > limit], lengths[lengths > limit], strict=True):
        dwell = field[start : start + length]
        # A fine scan through a narrow range of field is no dwell.
        if abs(np.mean(np.sign(np.diff(dwell)))) < 0.5:
            keep[start : start + length] = False
            keep[np.linspace(start, start + length - 1, limit).astype(np.intp)] = True
    return keep


def field_levels(field: Array) -> Indices:
    # The odd offset keeps round fields, where magnets wait, away from the edges of the levels.
    span = np.ptp(field) or 1.0
    return np.asarray((field - field.min()) / span * _LEVELS + 0.4142, dtype=np.intp)
