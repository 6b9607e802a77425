"""The spread of mobilities within one band.

A band's carriers are counted at fixed quantiles. A shape gives ln μ at each, but for a constant.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import gammaincinv, ndtr

from bams_lab.physics import Array
from bams_lab.readings.parameter import Parameter

# Even steps in a normal variable integrate a thermal spread to a few parts in a million.
_QUANTILES = np.linspace(-5.6, 4.8, 24)
_COUNTS = np.exp(-(_QUANTILES**2) / 2)
# Departures in skew and in kurtosis. They level off in the tails, which the data hardly see.
_TAMED = 4 * np.tanh(_QUANTILES / 4)
_SKEW, _KURTOSIS = _TAMED**2 - 1, _TAMED**3 - 3 * _TAMED
# ln(E/kT) in a non-degenerate gas, whose current has the weight E^(3/2)·exp(−E/kT).
_LOG_ENERGY = np.log(gammaincinv(2.5, ndtr(_QUANTILES)))
# A narrow peak needs far fewer.
_FEW_QUANTILES, _FEW_COUNTS = np.polynomial.hermite_e.hermegauss(6)
_FEW_SKEW, _FEW_KURTOSIS = _FEW_QUANTILES**2 - 1, _FEW_QUANTILES**3 - 3 * _FEW_QUANTILES
# A peak wider than this part of its mobility is no longer that of a sharp band.
WIDEST_SHARP = 0.15


@dataclass(frozen=True, eq=False)
class Shape:
    phrase: str
    """What follows "one electron band with". Empty for a sharp band."""
    parameters: tuple[Parameter, ...]
    log_mobility: Callable[..., Array]
    """Of one column of values for each parameter."""
    cost: float
    """−2 ln of its odds against a sharp band."""
    counts: Array = field(default_factory=_COUNTS.copy)
    """How many of its carriers each quantile stands for."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process has the same shapes, and they are told apart by identity."""
        return _shape_at, (SHAPES.index(self),)


def _shape_at(place: int) -> Shape:
    return SHAPES[place]


def _blurred(variance: Array, skew: Array, kurtosis: Array) -> Array:
    offset = np.sqrt(variance) * (_FEW_QUANTILES + skew * _FEW_SKEW + kurtosis * _FEW_KURTOSIS)
    return np.asarray(offset - offset * offset / 2)


def _thermal(log_time: Array, strength: Array, skew: Array, kurtosis: Array) -> Array:
    """A `strength` below 1 stands for a weaker power of the energy, or for partial degeneracy."""
    return np.asarray(strength * (log_time + skew * _SKEW + kurtosis * _KURTOSIS))


def _bell(width: Array, skew: Array, kurtosis: Array) -> Array:
    """Gaussian in μ itself, but for a tail that stays above zero."""
    mobility = 1 + _thermal(_QUANTILES, width, skew, kurtosis)
    return np.asarray(np.log((mobility + np.hypot(mobility, 0.1)) / 2))


def _mixed(strength: Array, skew: Array, kurtosis: Array, balance: Array) -> Array:
    """The rates of phonons and of impurities add. They are equal at ln(E/kT) = `balance`."""
    beyond = _LOG_ENERGY - balance
    return _thermal(-np.logaddexp(beyond / 2, -1.5 * beyond), strength, skew, kurtosis)


def _departures(size: float) -> tuple[Parameter, Parameter]:
    return Parameter(0, size, -3 * size, 3 * size), Parameter(0, size / 3, -size, size)


SHARP = Shape(
    "",
    (Parameter(0.005, 0.005, 1e-7, WIDEST_SHARP**2), *_departures(0.1)),
    _blurred,
    cost=0.0,
    counts=_FEW_COUNTS,
)
PHONONS = Shape(
    "phonon scattering",
    (Parameter(0.9, 0.25, 0.4, 1.5), *_departures(0.015)),
    lambda *values: _thermal(-0.5 * _LOG_ENERGY, *values),
    cost=3.0,
)
IMPURITIES = Shape(
    "impurity scattering",
    (Parameter(0.75, 0.35, 0.14, 1.02), *_departures(0.05)),
    lambda *values: _thermal(1.5 * _LOG_ENERGY, *values),
    cost=6.0,
)
MIXED = Shape(
    "mixed scattering",
    (Parameter(0.9, 0.25, 0.5, 1.05), *_departures(0.015), Parameter(0.5, 1.2, -2.5, 3.5)),
    _mixed,
    cost=5.0,
)
# No one law: partial degeneracy, a graded layer, or two carriers too close to part.
SPREAD = Shape(
    "a spread of mobilities",
    (Parameter(0.22, 0.06, WIDEST_SHARP, 0.33), *_departures(0.05)),
    _bell,
    cost=4.0,
)
SHAPES = (SHARP, SPREAD, PHONONS, IMPURITIES, MIXED)
