"""The readings that the data allow, with their probabilities, and intervals that cover them all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from bams_lab.judge.estimates import Estimates
from bams_lab.physics import Array
from bams_lab.readings.fit import Fit
from bams_lab.readings.reading import Reading
from bams_lab.readings.search import RIVAL_MARGIN
from bams_lab.readings.shapes import SHARP

# Like bands of two readings are the same carrier if they lie within this in ln μ, or within this
# many standard deviations.
_SAME_CARRIER, _SAME_BY_CHANCE = 1.2, 2.0
_TAIL = 0.025
# Wider than any interval that is reported.
_FAR = 8.0


@dataclass(frozen=True, eq=False)
class Posterior:
    fits: Sequence[Fit]
    """The best first."""

    @classmethod
    def of(cls, ranked: Sequence[Fit]) -> "Posterior":
        """The best is the first of those with the likeliest numbers of electron and hole bands."""
        fits = [fit for fit in ranked if fit.score <= ranked[0].score + RIVAL_MARGIN]
        kinds = [tuple(sorted(band.position > 0 for band in fit.reading.bands)) for fit in fits]
        odds: dict[tuple[bool, ...], float] = {}
        for kind, fit in zip(kinds, fits, strict=True):
            odds[kind] = odds.get(kind, 0.0) + float(np.exp((fits[0].score - fit.score) / 2))
        best = fits.pop(kinds.index(max(odds, key=odds.__getitem__)))
        return cls([best, *fits])

    @property
    def best(self) -> Fit:
        return self.fits[0]

    @cached_property
    def probabilities(self) -> Array:
        odds = np.exp([(self.best.score - fit.score) / 2 for fit in self.fits])
        return np.asarray(odds / odds.sum())

    @cached_property
    def estimates(self) -> list[Estimates]:
        return [Estimates.of(fit) for fit in self.fits]

    def probability(self, holds: Callable[[Reading], bool]) -> float:
        return float(self.probabilities @ [holds(fit.reading) for fit in self.fits])

    @cached_property
    def matches(self) -> list[dict[int, int]]:
        """For each reading, which of its bands is each of the best's."""
        return [_match(self.estimates[0], other) for other in self.estimates]

    @cached_property
    def presence(self) -> Array:
        """The probability that each band of the best reading is there at all."""
        bands = range(len(self.best.reading.bands))
        return np.asarray(self.probabilities @ [[k in one for k in bands] for one in self.matches])

    def margins(self, shifts: Array) -> Array:
        """How far the 95 % intervals reach, by band, by ln |μ| and ln n, below and above.

        Along their last axis, `shifts` are equally likely errors that all readings share.
        """
        margins = np.zeros((len(self.presence), 2, 2))
        for k, band in enumerate(self.best.reading.bands):
            held = [(n, one[k]) for n, one in enumerate(self.matches) if k in one]
            centres = np.array([self.estimates[n].logarithms[j] for n, j in held])
            deviations = np.array([self.estimates[n].deviation[j] for n, j in held])
            weights = self.probabilities[[n for n, _ in held]] / self.presence[k]
            shifted = (centres - centres[0])[:, :, None] + shifts[k]
            margins[k] = _quantiles(shifted, deviations, weights) * [-1, 1]
            if band.shape is SHARP:
                margins[k] += np.log(band.breadth[0]) * np.eye(2)
        return np.maximum(margins, self.estimates[0].deviation[:, :, None])


def _match(own: Estimates, other: Estimates) -> dict[int, int]:
    """The largest bands choose first."""
    found: dict[int, int] = {}
    for k in np.argsort(-own.shares).tolist():
        gap = np.abs(other.logarithms[:, 0] - own.logarithms[k, 0])
        chance = _SAME_BY_CHANCE * np.hypot(other.deviation[:, 0], own.deviation[k, 0])
        free = (other.signs == own.signs[k]) & (gap < np.maximum(_SAME_CARRIER, chance))
        free[list(found.values())] = False
        if free.any():
            unlike = gap + np.abs(np.log(other.shares / own.shares[k])) / 2
            found[k] = int(np.argmin(np.where(free, unlike, np.inf)))
    return found


def _quantiles(centres: Array, deviations: Array, weights: Array) -> Array:
    """Both tails of a mixture of normals, for each column, by bisection.

    Each row has its weight, and shares it among the centres along the last axis.
    """
    low, high = np.full((2, 2), -_FAR), np.full((2, 2), _FAR)
    for _ in range(26):
        middle = (low + high) / 2
        below = ndtr(
            (middle[:, :, None] - centres[:, :, None]) / (deviations[..., None, None] + 1e-12)
        )
        short = np.tensordot(weights, below.mean(axis=3), 1) < [_TAIL, 1 - _TAIL]
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.asarray((low + high) / 2)
