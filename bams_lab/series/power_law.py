"""The power law μ ∝ T^γ, whose exponent points to the scattering mechanism."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bams_lab.carriers.carrier import Carrier, Interval
from bams_lab.physics import Array

_SLACK = 0.02
"""How far a mobility may lie from the law beyond its own error. No such law is exact."""
_LEAST_RATIO = 1.4
_WIDEST_INTERVAL = 1.0


@dataclass(frozen=True)
class PowerLaw:
    exponent: float
    interval: Interval
    """95 % limits of the exponent."""
    low: float
    high: float
    """The law holds from `low` to `high` kelvin."""
    mobility_at_low: float

    def mobility_at(self, kelvin: Array) -> Array:
        """A magnitude, in m²/Vs."""
        return np.asarray(self.mobility_at_low * (kelvin / self.low) ** self.exponent)


def fit_power_law(
    temperatures: Array, carriers: Sequence[Carrier], places: Sequence[int]
) -> PowerLaw | None:
    """Over the longest run of temperatures that follows one, the warmest if there are several.

    `places` number the sweeps in their series. A law does not bridge two missing ones.
    """
    errors = np.array([_log_error(carrier) for carrier in carriers])
    usable = errors < 0.3
    kelvin, errors = temperatures[usable], np.hypot(errors[usable], _SLACK)
    mobility = np.array([abs(carrier.mobility) for carrier in carriers])[usable]
    steps = np.diff(np.array(places)[usable])
    # Any smooth curve is straight over three close points, so a part needs four.
    least = 3 if len(kelvin) <= 3 else 4
    for count in range(len(kelvin), least - 1, -1):
        for start in range(len(kelvin) - count, -1, -1):
            part = slice(start, start + count)
            is_unbroken = steps[start : start + count - 1].max() <= 2
            if is_unbroken and (law := _fit(kelvin[part], mobility[part], errors[part])):
                return law
    return None


def _log_error(carrier: Carrier) -> float:
    """The standard deviation of ln μ."""
    if carrier.mobility_interval is None:
        return 0.0
    low, high = carrier.mobility_interval
    return math.log(high / low) / (2 * 1.96) if low > 0 else math.inf


def _fit(kelvin: Array, mobility: Array, errors: Array) -> PowerLaw | None:
    from scipy.special import chdtrc

    if kelvin[-1] < _LEAST_RATIO * kelvin[0]:
        return None
    x, y = np.log(kelvin / kelvin[0]), np.log(mobility)
    (exponent, start), covariance = np.polyfit(x, y, 1, w=1 / errors, cov="unscaled")
    misfit, freedom = np.sum(((y - start - exponent * x) / errors) ** 2), len(x) - 2
    margin = 1.96 * math.sqrt(covariance[0, 0] * max(1.0, misfit / freedom))
    if chdtrc(freedom, misfit) < 0.02 or 2 * margin > _WIDEST_INTERVAL:
        return None
    interval = (float(exponent - margin), float(exponent + margin))
    return PowerLaw(float(exponent), interval, float(kelvin[0]), float(kelvin[-1]), math.exp(start))
