"""Improved QMSA, after Vurgaftman and others (1998).

Both components and their slopes are fitted, on a grid of mobilities that is free of the fields.
Each step is the one that lowers the error most, and the spectrum is kept as smooth as the data
allow.
"""

import numpy as np

from bams_lab.methods.envelope import best_envelope
from bams_lab.methods.lines import drawn
from bams_lab.methods.opinion import Opinion, Question, read_spectrum
from bams_lab.methods.progress import Progress
from bams_lab.physics import Array, ComplexArray
from bams_lab.spectrum.grid import mobility_grid

_PER_DECADE, _MOBILITIES = 10, 200
_SWEEPS, _MOVES_PER_SWEEP = 80, 60
# Slopes are taken across this step in ln B.
_NUDGE = 1e-4
# Weight is added in bumps, made by this many passes of a three-point average. A narrower bump is
# taken only if it lowers the error by this factor.
_SMOOTHINGS, _BETTER = (6, 2, 1, 0), 10.0
# Changes to three points, and their spacing. A negative step deletes, shifts back or smooths.
_ADD, _SHIFT, _SHARPEN = (0.0, 1.0, 0.0), (0.0, 1.0, -1.0), (-0.5, 1.0, -0.5)
_MOVES = ((_ADD, 1), (_SHIFT, 1), (_SHIFT, 3), (_SHARPEN, 1), (_SHARPEN, 3))


def iqmsa(question: Question) -> Opinion:
    field, mobility = question.log_fields(_PER_DECADE), mobility_grid(question.curves, _MOBILITIES)
    sigma, kernel = question.smooth.conductivity(field), question.kernel(field, mobility)
    columns, data = _equations(question, field, mobility, np.abs(sigma))
    average = sum(np.eye(len(mobility), k=k) for k in (-1, 0, 0, 1)) / 4
    amounts = drawn(mobility, *best_envelope(question).peaks(mobility))
    passes, stages = _SMOOTHINGS[0], []
    for fewer in _SMOOTHINGS:
        amounts, passes = np.linalg.matrix_power(average, passes - fewer) @ amounts, fewer
        bumps = np.linalg.matrix_power(average, passes)
        search, progress = _Search(columns @ bumps, data, amounts), Progress(question, sigma)
        for count in range(1, _SWEEPS + 1):
            search.sweep()
            amounts, weights = search.amounts, bumps @ search.amounts
            if progress.done(count, weights, kernel @ weights):
                break
        stages.append((search.error(amounts), progress))
    least = min(error for error, _ in stages)
    smoothest = next(progress for error, progress in stages if error <= _BETTER * least)
    return read_spectrum(question, question.spectrum(mobility, smoothest.best), smoothest.finding())


def _equations(
    question: Question, field: Array, mobility: Array, size: Array
) -> tuple[Array, Array]:
    """The kernel by field, quantity and mobility, and the data by field and quantity."""

    def table(at: Array) -> ComplexArray:
        both = np.column_stack([question.kernel(at, mobility), question.smooth.conductivity(at)])
        return np.asarray(both / size[:, None])

    values = table(field)
    slopes = (values - table(field * np.exp(-_NUDGE))) / _NUDGE
    stacked = np.stack([values.real, values.imag, slopes.real, slopes.imag], axis=1)
    return stacked[..., :-1], stacked[..., -1]


class _Search:
    def __init__(self, columns: Array, data: Array, amounts: Array) -> None:
        self.amounts, self._columns, self._data = amounts, columns, data
        self._powers = np.sum(columns**2, axis=1)
        self._damping = 0.1
        size = len(amounts)
        # Moves wrap round, which joins the fastest electrons to the fastest holes.
        self._touched = np.hstack(
            [np.arange(size) + np.outer([-1, 0, 1], gap) for _, gap in _MOVES]
        )
        self._touched %= size
        self._signs = np.repeat(np.array([pattern for pattern, _ in _MOVES]).T, size, axis=1)
        # Values alone decide these moves, not slopes.
        self._rows, self._values = columns[:, :2].reshape(-1, size), data[:, :2].ravel()
        effects = np.sum(self._rows[:, self._touched] * self._signs, axis=1)
        self._move_powers = np.sum(effects**2, axis=0) + 1e-30

    def error(self, amounts: Array) -> float:
        return float(np.sum((self._values - self._rows @ amounts) ** 2))

    def sweep(self) -> None:
        """The best step at each field in turn, then the best moves for all fields together."""
        amounts = self.amounts.copy()
        for columns, data, powers in zip(self._columns, self._data, self._powers, strict=True):
            pull = (data - columns @ amounts) @ columns
            step = np.maximum(pull / powers, -amounts)
            best = np.argmax(step * (2 * pull - step * powers))
            amounts[best] += self._damping * step[best]
        if self.error(amounts) <= self.error(self.amounts):
            self.amounts = amounts
        else:
            self._damping /= 2
        for _ in range(_MOVES_PER_SWEEP):
            self._move()

    def _move(self) -> None:
        by_point = (self._values - self._rows @ self.amounts) @ self._rows
        pull = np.einsum("ij,ij->j", by_point[self._touched], self._signs)
        step = pull / self._move_powers
        # No move may take more from a point than it holds.
        held, taken = self.amounts[self._touched], -self._signs * step
        step *= np.divide(held, taken, out=np.ones_like(held), where=taken > held).min(axis=0)
        best = np.argmax(step * (2 * pull - step * self._move_powers))
        self.amounts[self._touched[:, best]] += step[best] * self._signs[:, best]
        np.maximum(self.amounts, 0, out=self.amounts)
