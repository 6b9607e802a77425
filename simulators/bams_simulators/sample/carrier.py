"""One kind of carrier and the current that it carries."""

import math
from dataclasses import dataclass

ELEMENTARY_CHARGE = 1.602176634e-19

# A Gaussian sampled at every deviation is exact to 1e-8 for integrands as smooth as ours.
_BELL = [(offset, math.exp(-(offset**2) / 2)) for offset in range(-5, 6)]
_PEAK = [(offset, height / sum(height for _, height in _BELL)) for offset, height in _BELL]


@dataclass(frozen=True)
class Carrier:
    """A Gaussian peak in the conductivity spectrum s(μ)."""

    mobility: float  # m²/Vs at the peak's centre; holes positive
    density: float  # m⁻²
    width: float = 0.02  # the peak's standard deviation, as a fraction of its mobility
    mobility_exponent: float = 0.0  # μ follows the temperature to this power
    anisotropy: float = 1.0  # ratio of the mobilities along and across two crossed valleys

    def __post_init__(self) -> None:
        if self.mobility == 0 or self.density <= 0 or self.anisotropy <= 0:
            raise ValueError("A carrier needs a mobility, and a positive density and anisotropy.")
        if not 0 <= self.width <= 0.2:
            raise ValueError("A carrier's width is a fraction of its mobility, from 0 to 0.2.")

    @property
    def conductivity(self) -> float:
        """Siemens per square at zero field."""
        return self.conductivity_in(0.0)[0]

    def conductivity_in(self, field: float, mobility_factor: float = 1.0) -> tuple[float, float]:
        """Drude's (σxx, σxy), with every mobility multiplied by `mobility_factor`."""
        centre = self.mobility * mobility_factor
        along = across = 0.0
        for offset, share in _PEAK:
            hall_tangent = centre * (1 + self.width * offset) * field
            weight = share / (1 + hall_tangent * hall_tangent)
            along += weight
            across += weight * hall_tangent
        drude = self.density * ELEMENTARY_CHARGE * abs(centre)
        valleys = (self.anisotropy**0.5 + self.anisotropy**-0.5) / 2
        return drude * valleys * along, drude * across
