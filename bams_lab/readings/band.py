"""One band: a conductivity and a mobility, a shape, and perhaps elliptic valleys."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from bams_lab.physics import Array, lorentzians
from bams_lab.readings.parameter import Parameter, nudges
from bams_lab.readings.shapes import SHARP, Shape
from bams_lab.spectrum.grid import LINEAR_BELOW

# The weight is in units of the zero-field conductivity. The position is asinh(μ/μ₀), so that a
# slow band may change its sign.
_WEIGHT, POSITION = Parameter(0, 0.7, 1e-9, 100, flat=True), Parameter(0, 5, flat=True)
# γ of silicon is 1.35, and of germanium 1.6.
_VALLEYS = Parameter(1.15, 0.17, 1.01, 1.65)


class Spread(NamedTuple):
    """A band's carriers, along the last axis."""

    weight: Array
    mobility: Array
    valleys: Array | float


@dataclass(frozen=True, eq=False)
class Band:
    """Mobilities are in units of 1 / B_max, and conductivities in those of the target."""

    shape: Shape
    elliptic: bool
    values: Array
    """The weight, the position of the centroid, those of the shape, and γ if it is elliptic."""

    @classmethod
    def at(
        cls, mobility: float, weight: float, shape: Shape = SHARP, *, elliptic: bool = False
    ) -> "Band":
        values = np.array([one.usual for one in _parameters(shape, elliptic)], dtype=float)
        values[:2] = weight, np.arcsinh(mobility / LINEAR_BELOW)
        return cls(shape, elliptic, values)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return _parameters(self.shape, self.elliptic)

    @property
    def weight(self) -> float:
        return float(self.values[0])

    @property
    def position(self) -> float:
        return float(self.values[1])

    @property
    def centroid(self) -> float:
        return float(LINEAR_BELOW * np.sinh(self.values[1]))

    @property
    def valleys(self) -> float:
        return float(self.values[-1]) if self.elliptic else 1.0

    def with_values(self, values: Array) -> "Band":
        return Band(self.shape, self.elliptic, values)

    def scaled(self, mobility: float, weight: float) -> "Band":
        first = Band.at(self.centroid * mobility, self.weight * weight).values[:2]
        return self.with_values(np.append(first, self.values[2:]))

    def with_shape(self, shape: Shape) -> "Band":
        other = Band.at(self.centroid, self.weight, shape)
        return other.with_valleys(self.valleys) if self.elliptic else other

    def with_valleys(self, factor: float | None) -> "Band":
        """With the same conductivity at zero field."""
        values = self.values[: 2 + len(self.shape.parameters)].copy()
        values[0] *= self.valleys / (factor or 1)
        if factor is not None:
            values = np.append(values, factor)
        return replace(self, elliptic=factor is not None, values=values)

    @cached_property
    def spread(self) -> Spread:
        """In one row for its values, and one for each nudge of them."""
        return self._spread(*(self.values[:, None, None] + nudges(self.parameters)))

    def _spread(self, weight: Any, position: Any, *form: Any) -> Spread:
        """Of plain numbers, or of columns."""
        shape = self.shape
        relative = np.exp(shape.log_mobility(*form[: len(shape.parameters)]))
        counts = shape.counts if relative.ndim == 1 else shape.counts[:, None]
        total, second = relative.dot(counts), (relative * relative).dot(counts)
        mobility = relative * (LINEAR_BELOW * np.sinh(position) * total / second)
        share = shape.counts * relative
        return Spread(share * (weight / total), mobility, form[-1] if self.elliptic else 1.0)

    def conductivity(self, squares: Array, anisotropy: float) -> Array:
        """σxx and σxy / B, at these values of (B / B_max)²."""
        weight, mobility, valleys = self._spread(*self.values.tolist())
        weights = np.array([weight * (anisotropy * valleys), weight * mobility])
        return np.asarray(weights.dot(lorentzians(mobility * mobility, squares)))

    def with_changes(self, squares: Array, anisotropy: float) -> Array:
        """Each of those two in a first row, and then its change by each nudge."""
        weight, mobility, valleys = self.spread
        weights = np.array([weight * (anisotropy * valleys), weight * mobility])
        speeds, first = mobility * mobility, weights[:, :1].copy()
        weights[:, 1:] -= first
        curves = lorentzians(speeds[0], squares)
        by_speed = (first * (speeds - speeds[0])) @ (curves * curves)
        return np.asarray(weights @ curves - by_speed * squares)

    @property
    def breadth(self) -> Array:
        """⟨μ²⟩/⟨μ⟩² over its carriers, for each row of `spread`."""
        weight, mobility, _ = self.spread
        size = np.abs(mobility) + 1e-300
        total = weight.sum(axis=1)
        return np.asarray((weight * size).sum(axis=1) * (weight / size).sum(axis=1) / total**2)

    @property
    def counted(self) -> Array:
        """How many more carriers it holds than its centroid alone would need.

        A sharp band is quoted at its centroid. Its blur of a few per cent stands for whatever is
        too fine to be seen, and would add at most 2 %, which the intervals hold.
        """
        return np.ones(len(self.spread.weight)) if self.shape is SHARP else self.breadth

    @cached_property
    def logarithms(self) -> Array:
        """ln |μ| and ln (n·e), for each row of `spread`."""
        weight, mobility, valleys = self.spread
        total = weight.sum(axis=1)
        density = total**2 / (np.abs((weight * mobility).sum(axis=1)) + 1e-300) * self.counted
        return np.log([total * np.ravel(valleys) / density, density]).T


@cache
def _parameters(shape: Shape, elliptic: bool) -> tuple[Parameter, ...]:
    return (_WEIGHT, POSITION, *shape.parameters, *([_VALLEYS] if elliptic else []))
