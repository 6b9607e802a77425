"""Levenberg–Marquardt with bounds, in which the errors follow the residuals.

After each step the noise and the floor take the sizes of greatest evidence. Far from the answer
the floor is high, which smooths the way there. Sums of similar Drude terms have long, curved
valleys, so a poor step is followed by a second solve that returns it to the valley's floor.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv, dpotrf, dpotrs, dtrtri

from bams_lab.physics import Array, Mask
from bams_lab.readings.band import POSITION
from bams_lab.readings.fit import Fit
from bams_lab.readings.reading import Reading
from bams_lab.readings.target import Target

_MOST_STEPS = 40
# In units of the score.
_TOLERANCE = 0.1
# A descent is given up once its aim is beyond the first multiple of what its last two steps gained,
# and the second of what the next one promises: a step that lowers the floor gains more than that.
_PATIENCE, _UNDERSTATED = 2, 2.5
# A first step that promises this much for each mode of the floor lowers the floor too, and may
# then gain almost anything.
_LOWERS_FLOOR, _FAR = 0.3, 1e9
# Damping is in units of the priors' precision.
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 3.0, 1e-3, 1e16
# A step that gains less than this stays within one standard deviation, and keeps its slopes.
_SHORT = 1.0
# One that loses this multiple of what it promised is too far from the valley to be led back.
_ASTRAY = 30


def refine(target: Target, reading: Reading, wanted: float = math.inf) -> Fit | None:
    """The nearest best fit, or a rough one if no score below `wanted` is in reach.

    None if the reading's curves are not finite.
    """
    return _Descent(target, reading).run(wanted)


class _Here(NamedTuple):
    """The problem to first order, about the present reading."""

    residual: Array
    slopes: Array
    curvature: Array
    error: Array
    movable: Mask
    pull: Array
    mismatch: float


class _Descent:
    """Its many small steps cost more than their arithmetic, so each is made in few calls."""

    def __init__(self, target: Target, reading: Reading) -> None:
        self.target, self.data = target, target.bins.rho.ravel()
        self.usual, self.spread, lowest, highest, _, flat = np.array(reading.parameters).T.copy()
        self.pulls = 1 - flat
        is_position = [one is POSITION for one in reading.parameters]
        lowest[is_position], highest[is_position] = -target.fastest, target.fastest
        self.least = lowest
        self.lowest, self.highest = (np.array([lowest, highest]) - self.usual) / self.spread
        self.place = self._clip((reading.values - self.usual) / self.spread)
        self.reading, self.cost = self._moved(reading, self.place), reading.cost
        self.identity, self.damping = np.eye(len(self.place)), _FIRST_DAMPING

    def run(self, wanted: float) -> Fit | None:
        target, leverage = self.target, np.zeros(len(self.data))
        best: Fit | None = None
        gains: list[float] = []  # Of the last two steps, as far as there have been two.
        missed: Array | None = None
        for _ in range(_MOST_STEPS):
            if missed is None:
                values, in_bins = self.reading.with_slopes(target.bins.field)
                missed, in_modes = (
                    target.to_modes @ (self.data - values),
                    in_bins @ target.to_modes.T,
                )
            errors = target.likeliest_errors(missed, leverage)
            error = target.mode_error(errors)
            residual, slopes = own = missed / error, in_modes / error
            if target.has_givens:
                given, given_slopes = target.pulls(self.reading)
                residual, slopes = np.append(residual, given), np.hstack([slopes, given_slopes])
            curvature = slopes @ slopes.T + self.identity
            curvature.ravel()[:: len(curvature) + 1] *= 1 + 1e-14
            factor, failed = dpotrf(curvature)
            prior = self.place * self.pulls
            mismatch = float(residual @ residual + self.place @ prior)
            widths = np.log(error).sum() + np.log(factor.diagonal()).sum()
            score = mismatch + 2 * float(widths) + self.cost
            if failed or not math.isfinite(score):
                return best
            pull = slopes @ residual - prior
            movable = np.where(pull < 0, self.place > self.lowest, self.place < self.highest)
            step = self._solve(curvature, pull, movable, 0.0)[1]
            promise = abs(step @ (2 * pull - curvature @ step))
            if best is not None:
                gains = [*gains[-1:], abs(score - best.score)]
            done = bool(gains and promise < _TOLERANCE and gains[-1] < 1)
            done |= len(gains) == 2 and max(gains) < 2 * _TOLERANCE
            best = Fit(target, self.reading, errors, own[0], score, done)
            hope = max(_PATIENCE * sum(gains) * (len(gains) == 2), _UNDERSTATED * (promise + 1))
            if len(gains) < 2 and promise > _LOWERS_FLOOR * errors.floor_modes + 1:
                hope = _FAR
            if done or score - hope > wanted:
                break
            taken = dtrtri(factor)[0].T @ own[1]
            leverage = np.add.reduce(taken * taken)
            after = self._step(_Here(residual, slopes, curvature, error, movable, pull, mismatch))
            missed = None if after is None else after[: len(error)] * error
        return best

    def _step(self, here: _Here) -> Array | None:
        """Move to a better reading, if there is one. Its residual, if the slopes still hold."""
        residual, slopes, curvature, error, movable, pull, mismatch = here
        start, target = self.place, self.target

        def outcome(place: Array) -> tuple[float, Array, Reading, Array]:
            reading = self._moved(self.reading, place)
            missed = self.data - reading.channels(target.bins.field).ravel()
            after = target.to_modes @ missed / error
            if target.has_givens:
                after = np.append(after, target.pulls(reading)[0])
            return float(mismatch - after @ after - place**2 @ self.pulls), place, reading, after

        while self.damping < _MOST_DAMPING:
            factor, step, free = self._solve(curvature, pull, movable, self.damping)
            expected = step @ (2 * pull - curvature @ step)
            if 0 <= expected < _TOLERANCE / 2:
                self.damping = max(self.damping / 100, _LEAST_DAMPING)
                return residual
            gain, place, reading, after = outcome(self._clip(start + step))
            is_straight = gain > expected / 2
            if -_ASTRAY * (expected + 1) < gain < 0.7 * expected:
                bend = slopes @ (after - residual + step @ slopes)
                corrected = outcome(self._clip(place + dpotrs(factor, free * bend)[0]))
                if corrected[0] > gain:
                    gain, place, reading, after = corrected
            if gain > 0:
                self.place, self.reading, ratio = place, reading, gain / abs(expected)
                # In a bend, a much longer step would only fail.
                good, fair = (0.1, 0.5) if is_straight else (0.7, 1)
                change = good if ratio > 0.8 else fair if ratio > 0.4 else 2
                self.damping = max(self.damping * change, _LEAST_DAMPING)
                return after if expected < _SHORT else None
            self.damping = max(12 * self.damping, 1)
        return residual

    def _solve(
        self, curvature: Array, pull: Array, free: Mask, damping: float
    ) -> tuple[Array, Array, Mask]:
        """The damped step. A parameter that would cross its limit stops there; the rest adjust."""
        start = base = self.place
        ridge = (damping + _LEAST_DAMPING) * self.identity
        for _ in range(4):
            used = free
            factor, step, _ = dposv(
                np.where(used & used[:, None], curvature, 0.0) + ridge, used * pull
            )
            wanted = base + step
            allowed = self._clip(wanted)
            crossing = (allowed != wanted) & used
            if not np.count_nonzero(crossing):
                break
            # The first to reach its limit may be what drove the others to theirs.
            first = np.where(crossing, (allowed - start) / (wanted - start), np.inf).argmin()
            base, free = base.copy(), used.copy()
            base[first], free[first] = allowed[first], False
            pull = pull - curvature[first] * (allowed[first] - start[first])
        return factor, allowed - start, used

    def _clip(self, place: Array) -> Array:
        return np.asarray(np.minimum(np.maximum(place, self.lowest), self.highest))

    def _moved(self, reading: Reading, place: Array) -> Reading:
        return reading.with_values(np.maximum(self.usual + self.spread * place, self.least))
