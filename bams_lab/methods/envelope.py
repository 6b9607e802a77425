"""The most conductivity that one carrier could have, given σ at a few fields.

With f = 1/(1 − iμB), any spectrum w gives the matrix G = Σ w·f·f†, and partial fractions turn
that into the data: G_jk = (B_j σ_j + B_k σ_k*) / (B_j + B_k). It is Beck and Anderson's matrix of
moments in a better conditioned basis. No carrier can hold more than 1 / (f† G⁻¹ f), and a negative
eigenvalue means that no spectrum fits.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from bams_lab.methods.opinion import SMALLEST_LISTED, Question
from bams_lab.physics import Array, ComplexArray, Indices, drude_kernel
from bams_lab.spectrum.curves import as_channels
from bams_lab.spectrum.grid import mobility_grid

_CANDIDATES, _MOST_FIELDS = 10, 6
# Eigenvalues within this part of the largest are zero, as for as few carriers as the fields allow.
_ROUNDING = 1e-13
# One more field must lower χ² by this factor, and by this much.
_BETTER, _FIELD_COST = 2.0, 13.0


@dataclass(frozen=True, eq=False)
class Envelope:
    field: Array
    root: ComplexArray
    """G⁻¹ = root · root†."""

    @classmethod
    def of(cls, field: Array, sigma: ComplexArray) -> "Envelope":
        """Negative eigenvalues are raised to zero, which is the least change that allows one."""
        values, vectors = np.linalg.eigh(gram_matrix(field, sigma))
        return cls(field, vectors / np.sqrt(np.maximum(values, _ROUNDING * np.abs(values).max())))

    def at(self, mobility: Array) -> Array:
        parts = self.root.conj().T @ drude_kernel(self.field, mobility)
        return np.asarray(1 / np.sum(parts.real**2 + parts.imag**2, axis=0))

    def peaks(self, grid: Array) -> tuple[Array, Array]:
        """The mobility and height of each. They can be far narrower than any grid."""
        height = self.at(grid)
        tops = 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:]))
        mobility, step = grid[tops], (grid[tops + 1] - grid[tops - 1]) / 2
        for _ in range(4):
            around = mobility + np.outer([-1, 0, 1], step)
            left, middle, right = 1 / self.at(around.ravel()).reshape(around.shape)
            bend = np.maximum(left + right - 2 * middle, 1e-12 * middle)
            mobility = mobility + step * np.clip((left - right) / (2 * bend), -1, 1)
            step = step / 10
        height = self.at(mobility)
        listed = height > SMALLEST_LISTED * height.sum()
        return mobility[listed], height[listed]


def gram_matrix(field: Array, sigma: ComplexArray) -> ComplexArray:
    """For each set of positive fields along the last axis."""
    scaled = field * sigma
    sums = scaled[..., :, None] + scaled.conj()[..., None, :]
    return np.asarray(sums / (field[..., :, None] + field[..., None, :]))


def field_sets(candidates: int, size: int) -> Indices:
    """Indices of every set that holds the lowest field, which keeps fast carriers bounded."""
    return np.array([(0, *rest) for rest in combinations(range(1, candidates), size - 1)])


def best_envelope(question: Question) -> Envelope:
    """Of all physical sets of a few fields, that whose peaks best give back the whole sweep."""
    low, high = question.log_fields(1)[[0, -1]]
    field = np.append(low, np.geomspace(low, high, _CANDIDATES + 2)[3:])
    sigma, grid = question.smooth.conductivity(field), mobility_grid(question.curves)
    least, best = np.inf, Envelope.of(field[[0, -1]], sigma[[0, -1]])
    for size in range(2, _MOST_FIELDS + 1):
        sets = field_sets(len(field), size)
        values = np.linalg.eigvalsh(gram_matrix(field[sets], sigma[sets]))
        # Sharp carriers lie on the very edge of what is physical, so noise may push them over.
        physical = values[:, 0] > -question.smooth.scatter * values[:, -1]
        envelopes = [Envelope.of(field[chosen], sigma[chosen]) for chosen in sets[physical]]
        misfits = [_chi_square(question, *envelope.peaks(grid)) for envelope in envelopes]
        if envelopes and min(misfits) < min(least / _BETTER, least - _FIELD_COST):
            least, best = min(misfits), envelopes[int(np.argmin(misfits))]
    return best


def _chi_square(question: Question, mobility: Array, height: Array) -> float:
    if not mobility.size:
        return np.inf
    curves = question.curves
    rho = as_channels(1 / (drude_kernel(curves.field, mobility) @ height))
    return float(np.sum(((curves.rho - rho) / curves.error) ** 2))
