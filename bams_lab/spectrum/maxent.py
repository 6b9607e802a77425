"""Maximum entropy at one α, by Newton's method in Bryan's search space.

The spectrum that minimises Q = χ²/2 − αS is p = m·exp(Gᵀz), where z minimises the convex
D(z) = α|z|²/2 − b·z + Σp. G and b are the reduced kernel and data, m the default model.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgels, dposv, dpotrs

from bams_lab.physics import Array
from bams_lab.spectrum.problem import Problem

_MOST_STEPS = 300
# Keeps exp() clear of overflow, and of denormal numbers, which are slow.
_EXPONENT_LIMIT = 200.0
_ROUGH_TOLERANCE = 0.05
_STALLED_TOLERANCE = 1e-5
# Most of a spectrum is all but nil. A mobility that adds less than this part of α to the curvature
# is left out of it.
_UNSEEN = 1e-6
# While it is broad, about so many of its mobilities give the curvature well enough for a start.
_SAMPLE = 200


class NotConvergedError(ArithmeticError):
    """Newton's method found no minimum from the given start."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The spectrum at one α, in units of the problem's conductivity."""

    alpha: float
    dual: Array
    spectrum: Array
    entropy: float
    chi_square: float
    factor: Array
    """The Cholesky factor of the curvature αI + G·diag(p)·Gᵀ."""

    @property
    def cost(self) -> float:
        """Q."""
        return self.chi_square / 2 - self.alpha * self.entropy

    @cached_property
    def log_occam(self) -> float:
        """½ Σ ln(α / (α + λ))."""
        return float(np.log(np.sqrt(self.alpha) / self.factor.diagonal()).sum())

    def noise_response(self, problem: Problem) -> Array:
        """The standard deviation that unit noise in the data gives each point of the spectrum."""
        sensitivity = dpotrs(self.factor, np.eye(len(self.dual)))[0] @ problem.kernel
        return np.asarray(self.spectrum * np.sqrt(np.einsum("ij,ij->j", sensitivity, sensitivity)))


def solve(
    problem: Problem,
    default: Array,
    alpha: float,
    start: Array,
    *,
    rough: bool = False,
    most_steps: int = _MOST_STEPS,
) -> Solution:
    """Minimise Q from the dual vector `start`. A `rough` result serves only as the next start."""
    kernel, columns, data = problem.kernel, problem.columns, problem.data
    # The last step then leaves an error of a small part of a standard deviation.
    tolerance = _ROUGH_TOLERANCE if rough else min(1e-4, 0.1 / (1 + math.sqrt(data @ data)))
    ridge, faintest = alpha * problem.identity, _UNSEEN * alpha / problem.stiffness
    dual = start
    log_spectrum = np.log(default) + dual @ kernel
    if log_spectrum.max() > 20:
        raise NotConvergedError
    spectrum, previous = _exp(log_spectrum), np.inf
    for _ in range(most_steps):
        (seen,) = (spectrum > faintest).nonzero()
        stride = max(len(seen) // _SAMPLE, 1) if rough else 1
        weighted = columns.take(seen[::stride], axis=0)
        weighted *= np.sqrt(spectrum.take(seen[::stride]))[:, None]
        pull = data - alpha * dual
        descent = pull - kernel @ spectrum
        curvature = stride * np.dot(weighted.T, weighted) + ridge
        factor, step, failed = dposv(curvature.T, descent, overwrite_a=1)
        if failed:
            break
        change = step @ kernel
        decrement = float(descent @ step)
        length = _longest_step(log_spectrum, change, decrement)
        linear, quadratic = float(pull @ step), alpha * float(step @ step) / 2
        while True:
            exponent = log_spectrum + (change if length == 1 else length * change)
            trial = _exp(exponent)
            gain = length * (linear - length * quadratic) - float((trial - spectrum).sum())
            if gain >= 0.1 * length * decrement - 1e-13:
                break
            length /= 2
            if length < 1e-12:
                raise NotConvergedError
        # Where the spectrum must die away, a Newton step lowers it by only a factor of e.
        if length == 1 and gain > 0.55 * decrement and decrement > tolerance:
            farther = _exp(exponent + change)
            if 2 * (linear - 2 * quadratic) - float((farther - spectrum).sum()) > gain:
                length, exponent, trial = 2.0, exponent + change, farther
        dual, log_spectrum, spectrum = dual + length * step, exponent, trial
        # With very precise data, rounding ends the progress short of the tolerance.
        stalled, previous = previous < decrement < _STALLED_TOLERANCE, decrement
        if stalled or (decrement < tolerance and (rough or length == 1)):
            entropy = float((spectrum - default).sum() - spectrum @ (dual @ kernel))
            # At the minimum the residual is αz, which is known far better than b − Gp.
            chi_square = alpha**2 * float(dual @ dual) + problem.unexplained
            return Solution(alpha, dual, spectrum, entropy, chi_square, factor)
    raise NotConvergedError


def dual_for(problem: Problem, exponent: Array) -> Array:
    """The dual vector that comes closest to ln(p/m) of a solution to other data."""
    # It is smooth in μ, so three mobilities for each unknown fix it.
    stride = max(len(exponent) // (3 * len(problem.data)), 1)
    _, solution, failed = dgels(problem.columns[::stride], exponent[::stride])
    if failed:
        raise NotConvergedError
    return np.asarray(solution[: len(problem.data)])


def _longest_step(log_spectrum: Array, change: Array, decrement: float) -> float:
    """Where the spectrum is nearly nil the curvature is blind, so let it rise only into sight."""
    (rising,) = (change > 2).nonzero()
    if not len(rising):
        return 1.0
    change = change.take(rising)
    room = np.log(0.3 * max(decrement, 1e-30) / change) - log_spectrum.take(rising)
    return 1 / max(1.0, float((change / np.maximum(room, 2)).max()))


def _exp(exponent: Array) -> Array:
    limited = np.maximum(exponent, -_EXPONENT_LIMIT)
    return np.asarray(np.exp(np.minimum(limited, _EXPONENT_LIMIT, out=limited), out=limited))
