"""How a carrier of the multi-carrier fit is spread over mobility."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bams_lab.physics import Array


@dataclass(frozen=True, eq=False)
class Shape:
    """A family of peaks with at most one parameter a carrier."""

    shares: Array
    """Of the conductivity, at each node."""
    multiples: Callable[[Array], Array]
    """From a column of parameters to each node's mobility, as a multiple of the carrier's."""
    limits: tuple[float, float] = (0.0, 0.0)
    starts: tuple[float, ...] = (0.0,)

    @property
    def parameters(self) -> int:
        return int(self.limits[0] < self.limits[1])


SHARP = Shape(np.ones(1), np.ones_like)

# A Gaussian, by quadrature. The parameter is its relative variance.
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
BROAD = Shape(
    _WEIGHTS / _WEIGHTS.sum(),
    lambda variance: 1 + np.sqrt(variance) * _NODES,
    limits=(0.0, 0.2**2),
    starts=(0.005,),
)

# After Regiński: the conductivity at ε = E/kT goes as ε·exp(−ε), and μ as ε^r. The parameter is r.
_ENERGY = np.exp(np.arange(-12, 3.1, 0.5))
_OCCUPATION = _ENERGY**2 * np.exp(-_ENERGY) / np.sum(_ENERGY**2 * np.exp(-_ENERGY))
# Scaled so that the carrier's mobility is its drift mobility, and σ/(eμ) is its whole density.
NON_DEGENERATE = Shape(
    _OCCUPATION,
    lambda exponent: _ENERGY**exponent * (_ENERGY**-exponent @ _OCCUPATION)[:, None],
    limits=(-1.0, 1.5),
    starts=(-0.4, 0.6),
)
