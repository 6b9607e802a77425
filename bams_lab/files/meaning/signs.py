"""Signs that a file has lost: of ρxx through swapped leads, and of ρxy in a lock-in's magnitude."""

import re

import numpy as np

from bams_lab.files.branches import is_sweep, split_branches
from bams_lab.files.meaning.channel import Channel
from bams_lab.files.meaning.columns import ambiguous, numeric_columns
from bams_lab.files.options import ReadOptions
from bams_lab.files.words.names import words_of
from bams_lab.findings import Kind

# A magnitude falls to this part of its height at either end, and so does no ordinary Hall signal
# unless it takes after ρxx, as one with much of it mixed in does.
_NOTCH, _LIKE_XX = 0.1, 0.1
_FEWEST_POINTS = 12


def upright(xx: Channel) -> Channel:
    known = xx.values[~np.isnan(xx.values)]
    if np.mean(known < 0) < 0.98:
        return xx
    message = (
        f"{xx.column.label} is negative throughout, as with swapped leads, so its sign was turned. "
        "If the current's leads were the swapped ones, electrons and holes are exchanged: give "
        "--flip-hall."
    )
    return xx.scaled(-1.0, ", sign turned").noting(Kind.ASSUMED_COLUMNS.finding(message))


def signed_hall(xx: Channel, xy: Channel, options: ReadOptions) -> Channel:
    if not _is_magnitude(xx, xy):
        return xy
    table = xy.axes.table
    after = [column for column in numeric_columns(table) if column.number == xy.column.number + 1]
    phases = [c for c in numeric_columns(table) if re.search("phase|theta", words_of(c.heading))]
    phases = [c for c in phases if c in after or re.search("xy|yx|hall", words_of(c.heading))]
    if phases and np.nanmax(np.abs(phases[0].values)) > 2 * np.pi:
        return xy.scaled(
            np.cos(np.radians(phases[0].values)), f" × the cosine of {phases[0].label}"
        )
    problem = (
        f"{xy.column.label} is positive in both directions of the field, like a lock-in's "
        "magnitude, which has lost the sign that tells electrons from holes"
    )
    if options.xy is None:
        others = [c for c in numeric_columns(table) if c not in (xx.column, xy.axes.field_column)]
        raise ambiguous(problem, {"xy": others})
    return xy.noting(Kind.ASSUMED_COLUMNS.finding(f"{problem}. Use its X output.", unsettles=True))


def _is_magnitude(xx: Channel, xy: Channel) -> bool:
    if xx.axes.table is not xy.axes.table or np.nanmin(xy.values, initial=0) < 0:
        return False
    rows = np.flatnonzero(np.isfinite(xy.axes.field + xy.values + xx.values))
    if not is_sweep(xy.axes.field[rows]):
        return False
    # One branch only, because another may be at another temperature.
    rows = rows[max(split_branches(xy.axes.field[rows]), key=len)]
    field, hall, along = xy.axes.field[rows], xy.values[rows], xx.values[rows]
    if len(rows) < _FEWEST_POINTS or min(field.max(), -field.min()) < 0.3 * np.abs(field).max():
        return False
    ends = min(hall[field < 0].max(), hall[field > 0].max())
    terms = np.transpose([along, field, field**3])
    unexplained = hall - terms @ np.linalg.lstsq(terms, hall)[0]
    return bool(hall.min() < _NOTCH * ends and np.std(unexplained) > _LIKE_XX * np.std(hall))
