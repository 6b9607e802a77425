"""What several carriers look like when taken for one."""

from collections.abc import Sequence

from bams_lab.carriers.carrier import Average, Carrier
from bams_lab.physics import ELEMENTARY_CHARGE

UNKNOWN = Average(None, None)


def hall_average(carriers: Sequence[Carrier], anisotropy: tuple[float, float] | None) -> Average:
    """What a single-carrier analysis of the low-field Hall slope gives."""
    total = _zero_field_conductivity(carriers, anisotropy)
    slope = abs(sum(carrier.conductivity * carrier.mobility for carrier in carriers))
    if not total or not slope:
        return UNKNOWN
    return Average(slope / total, total**2 / (ELEMENTARY_CHARGE * slope))


def drift_average(carriers: Sequence[Carrier], anisotropy: tuple[float, float] | None) -> Average:
    """All carriers counted, and the mobility with which they give the conductivity."""
    density = sum(carrier.density for carrier in carriers)
    if not density:
        return UNKNOWN
    total = _zero_field_conductivity(carriers, anisotropy)
    return Average(total / (ELEMENTARY_CHARGE * density), density)


def _zero_field_conductivity(
    carriers: Sequence[Carrier], anisotropy: tuple[float, float] | None
) -> float:
    factors = anisotropy or (1.0, 1.0)
    return sum(carrier.conductivity * factors[carrier.mobility > 0] for carrier in carriers)
