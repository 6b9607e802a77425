"""Following each carrier from one temperature to the next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bams_lab.analysis.result import Analysis
from bams_lab.carriers.carrier import Carrier
from bams_lab.physics import Array
from bams_lab.series.power_law import PowerLaw, fit_power_law

_STEEPEST = 3.0
"""No scattering mechanism makes μ vary faster than about this power of T."""
_LEEWAY = math.log(2)
_WIDEST_INTERVAL = 100.0
_MOST_SKIPPED = 2
_NEW_CARRIER_COST = 50.0

_Sighting = tuple[int, float, Carrier]
"""The sweep's place in the series, its temperature, and the carrier in it."""


@dataclass(frozen=True, eq=False)
class CarrierSeries:
    """One carrier at each temperature where it was seen."""

    name: str
    temperatures: Array
    """Ascending."""
    carriers: tuple[Carrier, ...]
    power_law: PowerLaw | None

    @property
    def type(self) -> Literal["electron", "hole"]:
        return self.carriers[0].type


def temperature_series(analyses: Sequence[Analysis]) -> list[tuple[float, Analysis]]:
    """The sweeps by temperature. Empty unless they look like one sample at several."""
    known = [(a.sweep.temperature, a) for a in analyses if a.sweep.temperature]
    known.sort(key=lambda pair: pair[0])
    kelvin = np.array([temperature for temperature, _ in known])
    distinct = 1 + np.count_nonzero(np.diff(kelvin) > np.minimum(0.04, 0.01 * kelvin[1:]))
    is_one_sample = distinct > 0.7 * len(known) and len({a.sweep.bulk for _, a in known}) == 1
    return known if distinct > 1 and is_one_sample else []


def follow_carriers(analyses: Sequence[Analysis]) -> list[CarrierSeries]:
    """Electrons, then holes, the fastest first.

    Left out are invalid sweeps, suspects, and carriers whose mobility is all but unbounded.
    """
    sweeps = temperature_series(analyses)
    found = []
    for kind in ("electron", "hole"):
        trails: list[list[_Sighting]] = []
        for place, (kelvin, analysis) in enumerate(sweeps):
            seen = [c for c in analysis.carriers if c.type == kind and _is_believed(c)]
            if analysis.verdict != "invalid":
                _extend(trails, [(place, kelvin, carrier) for carrier in seen])
        trails.sort(key=lambda trail: -float(np.median([abs(c.mobility) for *_, c in trail])))
        for number, trail in enumerate(trails, 1):
            temperatures = np.array([kelvin for _, kelvin, _ in trail])
            carriers = tuple(carrier for *_, carrier in trail)
            name = f"{kind}s {number}" if len(trails) > 1 else f"{kind}s"
            law = fit_power_law(temperatures, carriers, [place for place, *_ in trail])
            found.append(CarrierSeries(name, temperatures, carriers, law))
    return found


def _is_believed(carrier: Carrier) -> bool:
    low, high = carrier.mobility_interval or (1.0, 1.0)
    is_finite = 0 < abs(carrier.mobility) * carrier.density < math.inf
    return carrier.status != "suspect" and is_finite and high < _WIDEST_INTERVAL * low


def _extend(trails: list[list[_Sighting]], sightings: list[_Sighting]) -> None:
    """Add each sighting to the trail that it continues best, or to a new one."""
    from scipy.optimize import linear_sum_assignment

    costs = np.full((len(sightings), len(trails) + len(sightings)), _NEW_CARRIER_COST)
    for row, sighting in enumerate(sightings):
        costs[row, : len(trails)] = [_cost(trail, sighting) for trail in trails]
    known = len(trails)
    for row, column in zip(*linear_sum_assignment(costs), strict=True):
        if column < known:
            trails[column].append(sightings[row])
        else:
            trails.append([sightings[row]])


def _cost(trail: list[_Sighting], sighting: _Sighting) -> float:
    """Squared distance from where the trail is heading, so a shift common to all swaps none."""
    last, new = _logarithms(trail[-1]), _logarithms(sighting)
    step, skipped = new[0] - last[0], sighting[0] - trail[-1][0] - 1
    if skipped > _MOST_SKIPPED or abs(new[1] - last[1]) > _LEEWAY + _STEEPEST * step:
        return math.inf
    expected = last
    if len(trail) > 1 and (change := last - _logarithms(trail[-2]))[0] > 0:
        # A trend is trusted for no more than twice the distance over which it was seen.
        expected = last + change * min(step / change[0], 2.0)
    _, mobility, density = new - expected
    # Freeze-out changes a density by orders of magnitude, so its say is limited.
    return float(mobility**2 + 2 * math.log1p(density**2 / 2) + 0.5 * skipped)


def _logarithms(sighting: _Sighting) -> Array:
    _, kelvin, carrier = sighting
    return np.log([kelvin, abs(carrier.mobility), carrier.density])
