"""σ at any field inside a sweep, for the methods that choose their own fields.

No carriers are assumed, only that ρxx is even, that ρxy is odd, and that both are smooth.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from bams_lab.physics import Array, ComplexArray
from bams_lab.spectrum.curves import Curves, as_complex

_MOST_TERMS = 24
# The fall in χ² that one more term must bring.
_TERM_COST = 4.0
# Fields, as parts of the highest, above which the series may follow ln B in place of B.
_KNEES = (1.0, 0.3, 0.1, 0.03, 0.01, 0.003)


@dataclass(frozen=True, eq=False)
class _Series:
    """Chebyshev polynomials in asinh²(B / knee), times an odd factor for ρxy."""

    knee: float
    ends: Array
    odd: bool
    coefficients: Array

    def basis(self, field: Array) -> Array:
        angle = np.arcsinh(field / self.knee)
        low, high = np.arcsinh(self.ends / self.knee) ** 2
        terms = chebvander(2 * (angle**2 - low) / (high - low) - 1, len(self.coefficients) - 1)
        return np.asarray(terms * (field / self.ends[1])[:, None] if self.odd else terms)


@dataclass(frozen=True, eq=False)
class SmoothCurves:
    channels: tuple[_Series, ...]
    scatter: float
    """How far noise moves them, as a part of |ρ|."""

    def resistivity(self, field: Array) -> Array:
        return np.array([series.basis(field) @ series.coefficients for series in self.channels])

    def conductivity(self, field: Array) -> ComplexArray:
        return 1 / as_complex(self.resistivity(field))


def smooth_curves(curves: Curves) -> SmoothCurves:
    channels = tuple(_best_series(curves, channel) for channel in range(2))
    terms = sum(len(series.coefficients) for series in channels)
    precision = np.sum(np.hypot(*curves.rho) ** 2 / np.sum(curves.error**2, axis=0))
    return SmoothCurves(channels, float(np.sqrt(terms / 2 / precision)))


def _best_series(curves: Curves, channel: int) -> _Series:
    size, error = np.abs(curves.field), curves.error[channel]
    ends, target = np.array([size.min(), size.max()]), curves.rho[channel] / error
    # With nearly as many terms as fields, a polynomial swings wildly between them.
    distinct = len(np.unique(np.round(size / ends[1], 4)))
    most = int(np.clip(0.6 * distinct, 2, _MOST_TERMS))
    choices = []
    for knee in ends[1] * np.array(_KNEES):
        rows = _Series(knee, ends, channel == 1, np.zeros(most)).basis(curves.field)
        basis, triangle = np.linalg.qr(rows / error[:, None])
        along = basis.T @ target
        left = np.sum((target[:, None] - np.cumsum(basis * along, axis=1)) ** 2, axis=0)
        cost = left + _TERM_COST * np.arange(most)
        count = int(np.argmin(cost)) + 1
        coefficients = np.linalg.lstsq(triangle[:count, :count], along[:count])[0]
        choices.append((cost.min(), _Series(knee, ends, channel == 1, coefficients)))
    return min(choices, key=lambda choice: choice[0])[1]
