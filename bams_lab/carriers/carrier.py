"""One kind of carrier, as reported."""

from dataclasses import dataclass
from typing import Literal

from bams_lab.physics import ELEMENTARY_CHARGE

Status = Literal["resolved", "uncertain", "suspect"]
Interval = tuple[float, float]


@dataclass(frozen=True)
class Carrier:
    """Electrons or holes of one mobility."""

    mobility: float
    """m²/Vs, holes positive."""
    density: float
    """m⁻², or m⁻³ for bulk data."""
    conductivity_share: float
    """Its part of the zero-field conductivity."""
    status: Status = "uncertain"
    mobility_interval: Interval | None = None
    """95 % limits of |mobility|. The upper one is infinite if the data set none."""
    density_interval: Interval | None = None

    @property
    def type(self) -> Literal["electron", "hole"]:
        return "hole" if self.mobility > 0 else "electron"

    @property
    def conductivity(self) -> float:
        return self.density * ELEMENTARY_CHARGE * abs(self.mobility)


@dataclass(frozen=True)
class Average:
    """All carriers seen as one: the Hall or the drift values."""

    mobility: float | None
    """A magnitude, in m²/Vs."""
    density: float | None
