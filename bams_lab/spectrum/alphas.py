"""The weight α of the entropy: its probability, and the average over it."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bams_lab.physics import Array
from bams_lab.spectrum.maxent import NotConvergedError, Solution, dual_for, solve
from bams_lab.spectrum.problem import Problem

AlphaRule = Literal["bryan", "classic", "historic"]

# α = 2^rung. P(α) is about one rung wide, and a sum over so smooth a curve is very accurate.
_LONG_STRIDE = 3
_NEGLIGIBLE_LOG_PROBABILITY = 4.5
_LOWEST_RUNG = -24
# Below this part of the largest curvature, α drowns in rounding errors.
_SMALLEST_RIDGE = 1e-12


@dataclass(frozen=True)
class Trust:
    """How far the stated errors are believed.

    If the best fit leaves χ² above `tolerated` per equation, the errors must have been too small,
    and all are scaled to match. Their variance is never scaled below `smallest_variance`.
    """

    tolerated: float
    smallest_variance: float

    def variance(self, solution: Solution, equations: int) -> float:
        return max(self.smallest_variance, 2 * solution.cost / (equations * self.tolerated))

    def log_probability(self, solution: Solution, equations: int) -> float:
        """ln P per unit of ln α. The Jeffreys prior 1/α cancels against dα."""
        variance = self.variance(solution, equations)
        log_probability = solution.log_occam - solution.cost / variance
        if variance > self.smallest_variance:
            scaling = np.log(variance / self.smallest_variance)
            log_probability -= equations * self.tolerated / 2 * scaling
        return log_probability


EXACT_ERRORS = Trust(np.inf, 1.0)
GIVEN_ERRORS = Trust(2.0, 1.0)
ESTIMATED_ERRORS = Trust(1.0, 0.01)


@dataclass(frozen=True, eq=False)
class Start:
    """Where an earlier fit on the same grid ended."""

    alpha: float
    exponent: Array


@dataclass(frozen=True, eq=False)
class Scan:
    """Solutions in order of α, with the probability of each."""

    problem: Problem
    default: Array
    solutions: list[Solution]
    probability: Array
    variance: float
    """The factor on the variances at the most probable α."""

    @property
    def best(self) -> Solution:
        return self.solutions[int(np.argmax(self.probability))]

    @property
    def alphas(self) -> Array:
        return np.array([solution.alpha / self.variance for solution in self.solutions])

    @property
    def start(self) -> Start:
        return Start(self.best.alpha, self.best.dual @ self.problem.kernel)

    def spectrum(self, rule: AlphaRule = "bryan") -> Array:
        if rule == "bryan":
            return np.asarray(self.probability @ [s.spectrum for s in self.solutions])
        alpha = self._most_probable_alpha() if rule == "classic" else self._historic_alpha()
        return self.at(alpha).spectrum

    def deviation(self) -> Array:
        """How far each point would move with fresh noise, or with another likely α."""
        spectra = np.array([solution.spectrum for solution in self.solutions])
        between = self.probability @ (spectra - self.probability @ spectra) ** 2
        within = self.variance * self.best.noise_response(self.problem) ** 2
        return np.asarray(np.sqrt(between + within))

    def at(self, alpha: float) -> Solution:
        nearest = min(self.solutions, key=lambda solution: abs(np.log(solution.alpha / alpha)))
        return _walk_to(self.problem, self.default, alpha, nearest)

    def _most_probable_alpha(self) -> float:
        top = int(np.argmax(self.probability))
        if not 0 < top < len(self.solutions) - 1:
            return self.best.alpha
        near = slice(top - 1, top + 2)
        log_alpha = np.log([solution.alpha for solution in self.solutions[near]])
        a, b, _ = np.polyfit(log_alpha, np.log(self.probability[near] + 1e-300), 2)
        return float(np.exp(-b / (2 * a))) if a < 0 else self.best.alpha

    def _historic_alpha(self) -> float:
        """Where χ² equals the number of equations, or would with errors that allow it."""
        goal = max(self.variance * self.problem.equations, 2 * self.best.cost)
        low, high = self.best.alpha, self.best.alpha * 2.0**16
        for _ in range(12):
            middle = float(np.sqrt(low * high))
            low, high = (middle, high) if self.at(middle).chi_square < goal else (low, middle)
        return low


def scan_alphas(
    problem: Problem, default: Array, trust: Trust, start: Start | None = None, brief: bool = False
) -> Scan:
    """Solve at every α that has any probability, and unless `brief` at one beyond on each side."""
    ladder = _Ladder(problem, default, trust)
    if start is not None:
        with suppress(NotConvergedError):
            ladder.resume(start)
    if not ladder.solutions:
        ladder.descend()
    ladder.fill(brief)
    kept = [ladder.solutions[rung] for rung in sorted(ladder.solutions)]
    return _weigh(problem, default, trust, kept, np.ones(len(kept)))


def given_alphas(problem: Problem, default: Array, alphas: Array) -> Scan:
    """Solve at each of `alphas`, which are in ascending order."""
    top = 2.0 ** _top_rung(problem, default)
    last = solve(problem, default, top, np.zeros(len(problem.data)), rough=True)
    solutions = []
    for alpha in alphas[::-1]:
        last = _walk_to(problem, default, float(alpha), last)
        solutions.append(last)
    spacing = np.gradient(np.log(alphas)) if len(alphas) > 1 else np.ones(1)
    return _weigh(problem, default, EXACT_ERRORS, solutions[::-1], spacing)


def _weigh(
    problem: Problem, default: Array, trust: Trust, solutions: list[Solution], spacing: Array
) -> Scan:
    log_probability = np.array([trust.log_probability(s, problem.equations) for s in solutions])
    probability = spacing * np.exp(log_probability - log_probability.max())
    variance = trust.variance(solutions[int(np.argmax(probability))], problem.equations)
    return Scan(problem, default, solutions, probability / probability.sum(), variance)


def _walk_to(problem: Problem, default: Array, alpha: float, start: Solution) -> Solution:
    while start.alpha > alpha * 2**_LONG_STRIDE:
        start = solve(problem, default, start.alpha / 2**_LONG_STRIDE, start.dual, rough=True)
    return solve(problem, default, alpha, start.dual)


def _top_rung(problem: Problem, default: Array) -> int:
    """An α at which the spectrum has only begun to leave the default model."""
    return int(np.log2(1e-3 + problem.stiffness @ default / 100))


class _Ladder:
    """Solutions at α = 2^rung, each started from its nearest neighbour."""

    def __init__(self, problem: Problem, default: Array, trust: Trust) -> None:
        self.problem, self.default, self.trust = problem, default, trust
        self.top = _top_rung(problem, default)
        power = float(problem.data @ problem.data)
        self.bottom = max(int(np.ceil(np.log2(_SMALLEST_RIDGE * power + 1e-300))), _LOWEST_RUNG)
        self.solutions: dict[int, Solution] = {}
        self.log_probability: dict[int, float] = {}

    def resume(self, start: Start) -> None:
        dual = dual_for(self.problem, start.exponent)
        rung = max(round(np.log2(start.alpha)), self.bottom)
        self._keep(rung, solve(self.problem, self.default, 2.0**rung, dual, most_steps=20))

    def descend(self) -> None:
        """In long strides, until P(α) is about to peak."""
        rung, dual = self.top, np.zeros(len(self.problem.data))
        while True:
            solution = solve(self.problem, self.default, 2.0**rung, dual, rough=True)
            # P(α) peaks where −2αS is the number of things that the data fix: ten or so.
            variance = self.trust.variance(solution, self.problem.equations)
            pull = -2 * solution.alpha * solution.entropy / variance
            near_peak = pull < min(40, self.problem.equations / 3)
            if (near_peak and rung < self.top - _LONG_STRIDE) or rung <= self.bottom:
                break
            rung, dual = max(rung - _LONG_STRIDE, self.bottom), solution.dual
        self._keep(rung, solve(self.problem, self.default, 2.0**rung, solution.dual))

    def fill(self, brief: bool) -> None:
        """Step outwards on both sides until the probability has died away."""
        for direction, end in ((-1, self.bottom), (1, self.top + 12)):
            rung = direction * max(direction * rung for rung in self.solutions)
            while direction * (end - rung) > 0 and self._matters(rung):
                if brief and self._next_is_negligible(rung, direction):
                    break
                dual = self.solutions[rung].dual
                try:
                    solution = solve(self.problem, self.default, 2.0 ** (rung + direction), dual)
                except NotConvergedError:
                    if self._matters(rung, within=1.0):
                        raise
                    break
                rung += direction
                self._keep(rung, solution)

    def _matters(self, rung: int, within: float = _NEGLIGIBLE_LOG_PROBABILITY) -> bool:
        return self.log_probability[rung] > max(self.log_probability.values()) - within

    def _next_is_negligible(self, rung: int, direction: int) -> bool:
        """By the parabola through the last three."""
        known = self.log_probability
        if rung - 2 * direction not in known:
            return False
        expected = 3 * (known[rung] - known[rung - direction]) + known[rung - 2 * direction]
        return expected < max(known.values()) - _NEGLIGIBLE_LOG_PROBABILITY

    def _keep(self, rung: int, solution: Solution) -> None:
        self.solutions[rung] = solution
        self.log_probability[rung] = self.trust.log_probability(solution, self.problem.equations)
