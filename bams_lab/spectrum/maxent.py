"""Maximum entropy at one α, by Newton's method in Bryan's search space.

The spectrum that minimises Q = χ²/2 − αS is p = m·exp(Gᵀz), where z minimises the convex
D(z) = α|z|²/2 − b·z + Σp. G and b are the reduced kernel and data, m the default model.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dgels, dposv, dpotrs

from bams_lab.physics import Array
from bams_lab.spectrum.problem import Problem

_MOST_STEPS = 300
# Keeps exp() clear of overflow, and of denormal numbers, which are slow.
_EXPONENT_LIMIT = 200.0
_ROUGH_TOLERANCE = 1e-2
_STALLED_TOLERANCE = 1e-5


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

    @property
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
    kernel, data = problem.kernel, problem.data
    # The last step then leaves an error of a small part of a standard deviation.
    tolerance = _ROUGH_TOLERANCE if rough else min(1e-4, 0.1 / (1 + np.linalg.norm(data)))
    ridge = alpha * np.eye(len(data), order="F")
    dual = start
    log_spectrum = np.log(default) + dual @ kernel
    if log_spectrum.max() > 20:
        raise NotConvergedError
    spectrum, previous = _exp(log_spectrum), np.inf
    for _ in range(most_steps):
        curvature = dsyrk(1.0, (kernel * np.sqrt(spectrum)).T, 1.0, ridge, trans=1)
        pull = data - alpha * dual
        descent = pull - kernel @ spectrum
        factor, step, failed = dposv(curvature, descent, overwrite_a=1)
        if failed:
            break
        change = step @ kernel
        decrement = float(descent @ step)
        length = _longest_step(log_spectrum, change, decrement)
        linear, quadratic = float(pull @ step), alpha * float(step @ step) / 2
        while True:
            trial = _exp(log_spectrum + length * change)
            gain = length * (linear - length * quadratic) - float((trial - spectrum).sum())
            if gain >= 0.1 * length * decrement - 1e-13:
                break
            length /= 2
            if length < 1e-12:
                raise NotConvergedError
        # Where the spectrum must die away, a Newton step lowers it by only a factor of e.
        if length == 1 and gain > 0.55 * decrement and decrement > tolerance:
            farther = _exp(log_spectrum + 2 * change)
            if 2 * (linear - 2 * quadratic) - float((farther - spectrum).sum()) > gain:
                length, trial = 2.0, farther
        dual, log_spectrum, spectrum = dual + length * step, log_spectrum + length * change, trial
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
    _, solution, failed = dgels(problem.kernel.T, exponent)
    if failed:
        raise NotConvergedError
    return np.asarray(solution[: len(problem.data)])


def _longest_step(log_spectrum: Array, change: Array, decrement: float) -> float:
    """Where the spectrum is nearly nil the curvature is blind, so let it rise only into sight."""
    if change.max() <= 2:
        return 1.0
    visible = np.log(0.3 * max(decrement, 1e-30) / np.maximum(change, 1))
    return 1 / max(1.0, float((change / np.maximum(visible - log_spectrum, 2)).max()))


def _exp(exponent: Array) -> Array:
    return np.asarray(np.exp(np.minimum(np.maximum(exponent, -_EXPONENT_LIMIT), _EXPONENT_LIMIT)))
