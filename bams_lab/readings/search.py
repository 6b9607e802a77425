"""The search for the readings that a sweep allows.

It starts from the spectrum's peaks, merged one by one down to a single band. The best reading with
each number of bands then tries its neighbours, for as long as it has a chance of the lead.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, takewhile
from typing import NamedTuple

from bams_lab.readings.band import Band
from bams_lab.readings.fit import Fit
from bams_lab.readings.moves import (
    larger,
    merged,
    mirror_pair,
    most_bands,
    one_other_shape,
    other_parts,
    other_shapes,
    plainest,
    smaller,
)
from bams_lab.readings.part import Part
from bams_lab.readings.reading import Reading, Structure
from bams_lab.readings.refine import refine
from bams_lab.readings.shapes import SHARP
from bams_lab.readings.target import Target
from bams_lab.spectrum.peaks import find_peaks
from bams_lab.spectrum.result import Spectrum

# A reading this far behind the best, at odds of 1 in 400, no longer matters.
RIVAL_MARGIN = 12.0
# Scores within this are too alike for one reading to displace the other.
_ALIKE = 3.0
# One that trails by more goes on only while each step makes up this part of the gap.
_CATCHING_UP = 0.5
# Symmetric bands are taken to be a third as common as elliptic valleys.
_MIRROR_COST = 2.2
# It bounds the time. Few sweeps need half as many.
_MOST_ROUNDS = 16
# A band with less of the conductivity than this has been fitted away.
_VANISHED = 1e-8
# So many bands are few enough to be tried with a second rescue before any is added.
_FEW = 2


class Lane(NamedTuple):
    """Readings compete in lanes, so that a rescue cannot crowd out the band that it imitates."""

    bands: int
    rescued: bool


def _lane(reading: Reading) -> Lane:
    return Lane(len(reading.bands), not reading.classical)


def search(target: Target, starts: Iterable[Reading], parts: Sequence[Part]) -> list[Fit]:
    """Every reading that was tried, the best first. Empty if none gives finite curves."""
    pool, parts = _Pool(target), [part for part in parts if not (part.subtle and target.rough)]
    for start in starts:
        if set(start.effects) <= set(parts):
            pool.consider(start)
    _explore(pool, parts)
    for best in pool.ranked[:1]:
        for reading in plainest(best, parts):
            pool.consider(reading)
        if pool.ranked[0] is not best:
            _explore(pool, parts)
    return pool.with_twins()


def _explore(pool: "_Pool", parts: Sequence[Part]) -> None:
    for _ in range(_MOST_ROUNDS):
        if (lane := pool.next_lane()) is None:
            break
        fit = pool.leader(lane)
        pool.consider_all(other_parts(fit, parts), fit)
        # After a further rescue that gains much, the shapes are tried with it in the next round.
        if not lane.rescued or pool.leader(lane).score > fit.score - RIVAL_MARGIN:
            pool.consider_all(other_shapes(fit), fit)
        # These are many, and are kept for a reading that has settled near the best.
        if pool.is_near(pool.leader(lane)) and pool.leader(lane).score > fit.score - _ALIKE:
            pool.consider_all(one_other_shape(fit), fit)
        fit = pool.leader(lane)
        pool.consider_all(larger(fit), fit)
        if pool.is_near(fit):
            pool.consider_all(smaller(fit), fit)


def refit(ranked: Sequence[Fit], target: Target) -> list[Fit]:
    """The readings that matter, on a target that has a few points more."""
    old = ranked[0].target
    if old.misfit:
        target = replace(
            target,
            least_floor=old.least_floor,
            least_variance=old.least_variance,
            misfit=old.misfit,
        )
    pool = _Pool(target)
    for fit in ranked:
        if fit.score < ranked[0].score + RIVAL_MARGIN:
            pool.consider(fit.carried_to(target))
    return pool.with_twins()


def with_twins(fits: Sequence[Fit]) -> list[Fit]:
    pool = _Pool(fits[0].target)
    for fit in fits:
        pool.keep(fit)
    return pool.with_twins()


def leaders(ranked: Sequence[Fit], target: Target) -> list[Reading]:
    """From which to search again on a target that has changed a little."""
    best = {
        (_lane(fit.reading), any(part.subtle for part in fit.reading.parts)): fit
        for fit in reversed(ranked)
    }
    return [fit.carried_to(target) for fit in best.values()]


def seed_fits(target: Target, spectrum: Spectrum | None, blank: Reading) -> list[Fit]:
    """Sharp bands at all its peaks, and ever fewer, beside the parts of `blank`. The best first."""
    bands = [_hall_band(target)]
    if spectrum is not None:
        bands = [target.band(peak.mobility, peak.conductivity) for peak in find_peaks(spectrum)]
    pool = _Pool(target)
    while True:
        if len(bands) <= most_bands(target):
            pool.consider(blank.with_bands(bands))
        if len(bands) == 1:
            return pool.ranked
        one, other = min(combinations(bands, 2), key=lambda pair: _merging_cost(*pair))
        bands = [merged(one, other), *(band for band in bands if band not in (one, other))]


def _merging_cost(one: Band, other: Band) -> float:
    """Ward's. However far apart, two bands differ by no more than their whole curves."""
    distance = min(abs(one.position - other.position), 2.5)
    return distance**2 / (1 / one.weight + 1 / other.weight)


def _hall_band(target: Target) -> Band:
    reach, (_, rho_xy) = target.bins.field, target.blank.mixing.unmix(target.bins.rho)
    return Band.at(float(rho_xy @ reach / (reach @ reach)), 1.0)


class _Pool:
    """The best fit so far of each structure."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self.fits: dict[Structure, Fit] = {}
        self.leading: dict[Lane, float] = {}
        """The best score in each lane."""
        self.explored: dict[Lane, Fit] = {}
        """The last in each lane to have tried its neighbours."""
        self._started: set[tuple[Structure, bytes]] = set()

    @property
    def ranked(self) -> list[Fit]:
        return sorted(self.fits.values(), key=lambda fit: fit.score)

    def leader(self, lane: Lane) -> Fit:
        return next(fit for fit in self.ranked if _lane(fit.reading) == lane)

    def is_near(self, fit: Fit) -> bool:
        return fit.score < min(self.leading.values()) + RIVAL_MARGIN

    def consider(self, reading: Reading, wanted: float = math.inf) -> None:
        start = reading.structure, reading.values.tobytes()
        if start in self._started:
            return
        self._started.add(start)
        if self.target.givens.degenerate and any(band.shape is not SHARP for band in reading.bands):
            return
        if fit := refine(self.target, reading, wanted):
            self.keep(fit)
            left = [band for band in fit.reading.bands if band.weight > _VANISHED]
            if 0 < len(left) < len(reading.bands):
                self.consider(fit.reading.with_bands(left), wanted)

    def consider_all(self, readings: Iterable[Reading], origin: Fit) -> None:
        """Each is fitted for as long as it might come near the best, or lead its lane."""
        for reading in readings:
            known = self.fits.get(reading.structure)
            if known is None or known.score > origin.score + _ALIKE:
                to_lead = min(origin.score, self.leading.get(_lane(reading), math.inf))
                self.consider(reading, max(to_lead, min(self.leading.values()) + RIVAL_MARGIN))

    def with_twins(self) -> list[Fit]:
        """Electrons and holes of one mobility are no coincidence where the bands are symmetric,
        as in graphene. So that reading of an elliptic band never lies far behind.
        """
        for fit in list(takewhile(self.is_near, self.ranked)):
            for k, band in enumerate(fit.reading.bands):
                if band.elliptic and len(fit.reading.bands) < most_bands(self.target):
                    reading = fit.reading.with_band(k, *mirror_pair(band))
                    if pair := refine(self.target, reading, -math.inf):
                        self.keep(replace(pair, score=fit.score + _MIRROR_COST, is_twin=True))
        return self.ranked

    def keep(self, fit: Fit) -> None:
        known = self.fits.get(fit.reading.structure)
        if known is None or fit.score < known.score:
            self.fits[fit.reading.structure] = fit
            lane = _lane(fit.reading)
            self.leading[lane] = min(fit.score, self.leading.get(lane, math.inf))

    def next_lane(self) -> Lane | None:
        """Of those whose leaders have a chance: a new one with few bands, or else the best."""
        leaders = {_lane(fit.reading): fit for fit in reversed(self.ranked)}
        lanes = [lane for lane in leaders if self._has_a_chance(lane, leaders)]
        new = [lane for lane in lanes if lane not in self.explored and not lane.rescued]
        lane = min(new, default=None) or min(lanes, key=lambda k: leaders[k].score, default=None)
        if lane is not None:
            self.explored[lane] = leaders[lane]
        return lane

    def _has_a_chance(self, lane: Lane, leaders: Mapping[Lane, Fit]) -> bool:
        fit, last = leaders[lane], self.explored.get(lane)
        simpler = [
            f.score
            for k, f in leaders.items()
            if k.bands <= lane.bands and k.rescued <= lane.rescued
        ]
        # While nothing fits, a few bands may yet do so with a second rescue.
        if last is None and lane.rescued and lane.bands <= _FEW and self.ranked[0].errors.misfit:
            return True
        if fit.score > min(simpler):
            return False
        gap = fit.score - self.ranked[0].score
        if last is None:
            plain = leaders.get(Lane(lane.bands, False)) if lane.rescued else None
            return plain is None or plain.score - fit.score > _CATCHING_UP * gap
        gain = last.score - fit.score
        return gain > _CATCHING_UP * gap and (
            gain > 1 or last.reading.structure != fit.reading.structure
        )
