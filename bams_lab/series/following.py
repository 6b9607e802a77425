"""Following each carrier from one sweep of a series to the next."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bams_lab.analysis.result import Analysis
from bams_lab.carriers.carrier import Carrier
from bams_lab.physics import Array
from bams_lab.series.scans import Scan

_STEEPEST = 3.0
"""No scattering mechanism makes μ vary faster than about this power of T."""
_LEEWAY = math.log(2)
_WIDEST_INTERVAL = 100.0
_MOST_SKIPPED = 2
_NEW_CARRIER_COST = 50.0

_Sighting = tuple[int, float, Carrier]
"""The sweep's place in the series, how far along it lies, and the carrier in it."""


@dataclass(frozen=True, eq=False)
class CarrierSeries:
    """One carrier at each value of a condition where it was seen."""

    name: str
    values: Array
    """Ascending."""
    carriers: tuple[Carrier, ...]
    places: tuple[int, ...]
    """Of those sweeps in the series."""

    @property
    def type(self) -> Literal["electron", "hole"]:
        return self.carriers[0].type

    def with_limits(self, quantity: str, *, calibrated: bool = True) -> Array:
        """Rows of its size and its 95 % limits, if not `calibrated` without the common doubt."""
        rows = []
        for carrier in self.carriers:
            value = abs(getattr(carrier, quantity))
            low, high = getattr(carrier, f"{quantity}_interval") or (value, value)
            if not calibrated and carrier.budget:
                shares = getattr(carrier.budget, quantity)
                factor = np.exp(np.hypot(shares.noise, shares.model))
                low, high = max(low, value / factor), min(high, value * factor)
            rows.append((value, low, high))
        return np.transpose(rows)


def follow_carriers(scan: Scan[Analysis]) -> list[CarrierSeries]:
    """Electrons, then holes, the fastest first.

    Left out are invalid sweeps, suspects, and carriers whose mobility is all but unbounded.
    """
    found = []
    for kind in ("electron", "hole"):
        trails: list[list[_Sighting]] = []
        for place, (step, analysis) in enumerate(zip(scan.steps, scan.members, strict=True)):
            seen = [c for c in analysis.carriers if c.type == kind and _is_believed(c)]
            if analysis.verdict != "invalid":
                _extend(trails, [(place, step, carrier) for carrier in seen])
        trails.sort(key=lambda trail: -float(np.median([abs(c.mobility) for *_, c in trail])))
        for number, trail in enumerate(trails, 1):
            places = [place for place, *_ in trail]
            values = scan.values[places]
            carriers = tuple(carrier for *_, carrier in trail)
            name = f"{kind}s {number}" if len(trails) > 1 else f"{kind}s"
            found.append(CarrierSeries(name, values, carriers, tuple(places)))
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
    _, step, carrier = sighting
    return np.append(step, np.log([abs(carrier.mobility), carrier.density]))
