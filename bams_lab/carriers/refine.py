"""Levenberg–Marquardt with bounds, in which the channels' weights follow their residuals.

Sums of similar Drude terms have long, curved valleys. Each step is therefore followed by a second
solve with the same matrix, which returns it to the valley's floor.
"""

import numpy as np
from scipy.linalg.lapack import dposv, dpotrs

from bams_lab.carriers.fit import Fit, Target
from bams_lab.carriers.model import Model
from bams_lab.carriers.priors import Priors
from bams_lab.physics import Array

_MOST_STEPS, _MOST_ROUGH_STEPS = 120, 30
_LEAST_DAMPING = 1e-15
# In units of χ².
_TOLERANCE = 0.02


def refine(target: Target, model: Model, *, rough: bool = False) -> Fit:
    """The nearest best fit. A `rough` one is good enough to be compared with a much better one."""
    with np.errstate(all="ignore"):
        return _Descent(target, model).run(rough)


class _Descent:
    def __init__(self, target: Target, model: Model) -> None:
        self.target, self.curves = target, target.curves
        self.priors = Priors(target, model)
        self.freedom = target.freedom(model)
        self.model = model.with_parameters(self.priors.clip(model.parameters))
        self.damping = 1e-7

    def run(self, rough: bool) -> Fit:
        slow_steps, most_steps = 0, _MOST_ROUGH_STEPS if rough else _MOST_STEPS
        for count in range(most_steps + 1):
            prediction = self.model.predict(self.curves.field, slopes=True)
            residual = (self.curves.rho - prediction.measured) / self.curves.error
            slopes = prediction.slopes / self.curves.error
            parameters = self.model.parameters
            prior = self.priors.residual(parameters), self.priors.slopes(parameters)
            if slow_steps >= 2 or count == most_steps:
                break
            variance = self.target.variance(residual, self.freedom)
            gain = self._step(residual, slopes, prior, variance**-0.5)
            if gain == 0:
                slow_steps = 2
                break
            # Where the model misfits, residuals run together and small gains mean nothing.
            tolerance = _TOLERANCE * (10 if rough else 1) * (10 if variance.max() > 4 else 1)
            slow_steps = slow_steps + 1 if gain < tolerance else 0
        prior = prior[0], self.priors.cautious_slopes(parameters)
        return Fit(self.target, self.model, residual, slopes, *prior, converged=slow_steps >= 2)

    def _step(
        self, residual: Array, slopes: Array, prior: tuple[Array, Array], weight: Array
    ) -> float:
        """Move to a better model and return the fall in χ², or zero if there is none."""
        start, (prior_residual, prior_slopes) = self.model.parameters, prior
        rows = (slopes * weight[:, None]).reshape(len(start), -1)
        left = (residual * weight[:, None]).ravel()
        cost = left @ left + prior_residual @ prior_residual
        pull = rows @ left + prior_residual @ prior_slopes
        curvature = rows @ rows.T + prior_slopes.T @ prior_slopes
        diagonal = curvature.diagonal()
        at_lowest, at_highest = start <= self.priors.lowest, start >= self.priors.highest
        held = (at_lowest & (pull < 0)) | (at_highest & (pull > 0)) | (diagonal == 0)
        scale = np.where(held, 0, diagonal**-0.5)

        def outcome(parameters: Array) -> tuple[Model, Array, Array, float]:
            model = self.model.with_parameters(parameters)
            measured = model.predict(self.curves.field).measured
            after = ((self.curves.rho - measured) / self.curves.error * weight[:, None]).ravel()
            prior_after = self.priors.residual(parameters)
            gain = cost - after @ after - prior_after @ prior_after
            return model, after, prior_after, float(gain)

        while self.damping < 1e3:
            factor, step, free = self._solve(curvature, pull, scale, start)
            expected = step @ (2 * pull - curvature @ step)
            if 0 <= expected < _TOLERANCE / 10 and self.damping <= 1e-11:
                break
            model, after, prior_after, gain = outcome(start + step)
            if not gain > 0.7 * expected:
                bend = rows @ (after - left + step @ rows)
                bend += (prior_after - prior_residual + prior_slopes @ step) @ prior_slopes
                correction = free * dpotrs(factor, free * bend)[0]
                corrected = outcome(self.priors.clip(start + step + correction))
                if corrected[3] > gain:
                    model, gain = corrected[0], corrected[3]
            if gain > 0:
                self.model = model
                ratio = gain / abs(expected)
                change = 0.03 if ratio > 0.8 else 0.3 if ratio > 0.4 else 2
                self.damping = max(self.damping * change, _LEAST_DAMPING)
                return float(gain)
            self.damping *= 10
        return 0.0

    def _solve(
        self, curvature: Array, pull: Array, scale: Array, start: Array
    ) -> tuple[Array, Array, Array]:
        """The damped step. A parameter that would cross its limit stops there; the rest adjust."""
        fixed, identity = np.zeros(len(start)), np.eye(len(start))
        for _ in range(4):
            matrix = curvature * scale * scale[:, None] + self.damping * identity
            factor, solution, failed = dposv(matrix, scale * (pull - curvature @ fixed))
            wanted = start + fixed + (np.nan if failed else scale * solution)
            allowed = self.priors.clip(wanted)
            crossing = (allowed != wanted) & (scale > 0)
            if failed or not crossing.any():
                break
            # The first to reach its limit may be what drove the others to theirs.
            first = np.argmin(np.where(crossing, (allowed - start) / (wanted - start), np.inf))
            fixed[first] = allowed[first] - start[first]
            used, scale = scale, np.where(np.arange(len(start)) == first, 0, scale)
        else:
            scale = used
        return factor, allowed - start, scale
