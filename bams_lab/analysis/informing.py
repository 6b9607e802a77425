"""The search taken up again, with what is known apart from the sweep."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from bams_lab.analysis.account import Account
from bams_lab.errors import InputError
from bams_lab.knowledge import Knowledge
from bams_lab.readings.band import Band
from bams_lab.readings.givens import DENSITY, MOBILITY, Givens, Tie
from bams_lab.readings.reading import Reading
from bams_lab.readings.search import leaders, search
from bams_lab.readings.shapes import SHARP
from bams_lab.readings.target import Target

# A band that is known but not seen is tried at these μ·B_max, with at most this conductivity.
_TRIED_REACHES, _FAINT, _LARGEST_START = (0.03, 0.5, 5.0), 0.01, 0.5


def givens_of(known: Knowledge, *, bulk: bool) -> Givens:
    for one in known.values:
        if one.bulk not in (None, bulk):
            remedy = "Give it per volume." if bulk else "Give it per area, or give --thickness."
            raise InputError(
                f'"{one.text}" is not in the unit of this sample\'s densities. {remedy}'
            )
    ties = tuple(
        Tie(
            1.0 if one.type == "hole" else -1.0,
            DENSITY if one.quantity == "density" else MOBILITY,
            float(np.log(one.value)),
            one.doubt,
            one.rank,
        )
        for one in known.values
    )
    return Givens(ties, known.carriers, known.compensated, known.degenerate)


def informed(account: Account, givens: Givens) -> Account:
    target = replace(account.fit.target, givens=givens)
    readings = leaders(account.ranked, target)
    if givens.degenerate:
        readings = [
            one.with_bands(band.with_shape(SHARP) for band in one.bands) for one in readings
        ]
    readings.sort(key=givens.lacks)
    best = min(
        readings,
        key=lambda one: (
            one.structure[1] != account.fit.reading.structure[1]
            or len(one.bands) != len(account.fit.reading.bands)
        ),
    )
    return account.with_fits(search(target, [*readings, *_completed(best, target)], account.parts))


def _completed(reading: Reading, target: Target) -> Iterator[Reading]:
    """With the bands that it lacks, at several mobilities, or without those that are too many."""
    givens = target.givens
    if givens.count and len(reading.bands) > givens.count:
        largest = sorted(reading.bands, key=lambda band: -band.weight)
        reading = reading.with_bands(largest[: givens.count])
        yield reading
    for reach, spare_sign in product(_TRIED_REACHES, (-1, 1)) if givens.lacks(reading) else ():
        whole = reading
        for sign in (-1, 1):
            ties = [tie for tie in givens.ties if tie.sign == sign]
            needed = max([int(givens.compensated), *(tie.rank + 1 for tie in ties)])
            for rank in range(len(reading.of_type(sign)), needed):
                own = {
                    t.column: np.exp(t.value - target.units[t.column])
                    for t in ties
                    if t.rank == rank
                }
                mobility = own.get(MOBILITY, reach * 3.0**rank)
                weight = min(own[DENSITY] * mobility, _LARGEST_START) if DENSITY in own else _FAINT
                whole = whole.with_bands((*whole.bands, Band.at(sign * mobility, weight)))
        spare = range((givens.count or 0) - len(whole.bands))
        if spare or spare_sign > 0:
            yield whole.with_bands(
                (*whole.bands, *(Band.at(spare_sign * reach * 3.0**n, _FAINT) for n in spare))
            )
