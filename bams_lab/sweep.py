"""A field sweep at one temperature."""

from dataclasses import dataclass

from bams_lab.findings import Finding
from bams_lab.physics import Array


@dataclass(frozen=True, eq=False)
class Sweep:
    """Points in the order in which they were measured, up and down branches together."""

    field: Array
    """Tesla."""
    rho_xx: Array
    """Ω per square, or Ω·m if `bulk`."""
    rho_xy: Array
    temperature: float | None = None
    """Kelvin."""
    bulk: bool = False
    time: Array | None = None
    """Seconds, from any origin."""
    source: str = ""
    """Where the points came from: the file, its columns and their units."""
    warnings: tuple[Finding, ...] = ()
    """What reading it turned up. They pass into the analysis."""
