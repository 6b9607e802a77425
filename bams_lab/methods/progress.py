"""When an iteration has gone far enough, and whether it got there."""

import numpy as np

from bams_lab.findings import Finding
from bams_lab.methods.opinion import Question, not_converged
from bams_lab.physics import Array, ComplexArray

# Misfits are parts of |σ|. Below this one, more iterations no longer move a peak.
_FINEST = 2e-5
# The largest that pass for convergence, in an iteration that has settled and one that has not.
_AT_REST, _ON_THE_WAY = 1e-2, 7e-3
# An iteration has settled if the second half of its steps lowered the misfit by less than this.
_SETTLED = 0.1


class Progress:
    """Keeps the weights that fit `sigma` best, and ends the iteration before it fits noise."""

    def __init__(self, question: Question, sigma: ComplexArray) -> None:
        self._sigma = sigma
        self._enough = max(0.5 * question.smooth.scatter, _FINEST)
        self._history: list[tuple[int, float]] = []
        self._least = np.inf
        self.best: Array = np.empty(0)

    def done(self, steps: int, weights: Array, predicted: ComplexArray) -> bool:
        misfit = float(np.sqrt(np.mean(np.abs(predicted / self._sigma - 1) ** 2)))
        if misfit < self._least:
            self._least, self.best = misfit, weights.copy()
        self._history.append((steps, self._least))
        return self._least < self._enough

    def finding(self) -> Finding | None:
        steps = self._history[-1][0]
        halfway = min((m for count, m in self._history if count <= steps / 2), default=np.inf)
        settled = self._least > (1 - _SETTLED) * halfway
        if self._least < max(2 * self._enough, _AT_REST if settled else _ON_THE_WAY):
            return None
        return not_converged(
            f"after {steps:,} iterations its misfit was {100 * self._least:.2g} % of σ and "
            f"{'no longer fell' if settled else 'was still falling'}"
        )
