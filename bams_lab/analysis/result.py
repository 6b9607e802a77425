"""Everything known about one sweep."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from bams_lab.carriers.carrier import Average, Budget, Carrier, Hall, Interval, Measured, Rival
from bams_lab.findings import Finding, Verdict
from bams_lab.physics import CM2_PER_M2, Array, Mask
from bams_lab.presenting import Presentable
from bams_lab.spectrum.result import Spectrum
from bams_lab.sweep import Sweep

if TYPE_CHECKING:
    from bams_lab.oscillations.measuring import Oscillation
    from bams_lab.oscillations.waves import Ripple


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Presentable):
    """The result of `analyze`, in SI units. `to_dict` gives it in the units of a paper."""

    sweep: Sweep
    verdict: Verdict
    carriers: tuple[Carrier, ...]
    """Largest share first."""
    hall: Hall
    drift: Average
    warnings: tuple[Finding, ...]
    spectrum: Spectrum | None
    """None where nothing can be fitted, as for a superconductor."""
    used: Mask
    """Which points of the sweep were fitted."""
    fit: tuple[Array, Array] | None
    """ρxx and ρxy of the model at every point, contact mixing and other repairs included."""
    noise: tuple[Array, Array] | None
    """The standard deviation of ρxx and ρxy at every point, against which residuals are shown."""
    method: str
    settings: Mapping[str, Any]
    """The options that, given to `analyze_sweep` with `sweep`, repeat this result."""
    reading: str = ""
    """The best account of the sweep, in one sentence. Empty for the other methods."""
    rivals: tuple[Rival, ...] = ()
    given: tuple[str, ...] = ()
    """What the user knows, and the result rests on."""
    oscillations: tuple["Oscillation", ...] = ()
    ripple: "Ripple | None" = None
    """The oscillating part of the data."""
    effects: Mapping[str, Measured] = field(default_factory=dict)
    """The numbers of localisation and other fitted effects. Each key ends in its unit."""
    series: tuple[str, ...] | None = None
    """If it was analysed as part of a series, the quantities that were shared."""
    corrected: tuple[Array, Array, Array] | None = None
    """The field, ρxx and ρxy of every point without lag, offsets, drift and contact mixing."""

    @property
    def analyses(self) -> Sequence["Analysis"]:
        return (self,)

    @property
    def density_unit(self) -> str:
        return "cm^-3" if self.sweep.bulk else "cm^-2"

    @property
    def density_scale(self) -> float:
        """The factor from an SI density to `density_unit`."""
        return 1e-6 if self.sweep.bulk else 1e-4

    def __repr__(self) -> str:
        carriers = [f"{c.type} {abs(c.mobility):.4g} m²/Vs {c.status}" for c in self.carriers]
        codes = [warning.code for warning in self.warnings]
        return f"<Analysis {self.verdict}: carriers {carriers}, warnings {codes}>"

    def to_dict(self) -> dict[str, Any]:
        """One entry of the JSON's "sweeps"."""
        return {
            "temperature_K": _magnitude(self.sweep.temperature, 1),
            "conditions": self.sweep.all_conditions,
            "points": len(self.used),
            "points_used": int(self.used.sum()),
            "density_unit": self.density_unit,
            "method": self.method,
            "verdict": self.verdict,
            "reading": self.reading,
            "rivals": [{"reading": r.reading, "probability": r.probability} for r in self.rivals],
            "carriers": [carrier_dict(carrier, self.density_scale) for carrier in self.carriers],
            "hall": {"type": self.hall.type, **_with_intervals(self.hall, self.density_scale)},
            "drift": _values(self.drift, self.density_scale),
            "given": list(self.given),
            "oscillations": [_oscillation_dict(one, self.sweep.bulk) for one in self.oscillations],
            "effects": measured_dict(self.effects),
            "warnings": [{"code": w.code, "message": w.message} for w in self.warnings],
        }


def carrier_dict(carrier: Carrier, density_scale: float) -> dict[str, Any]:
    """One entry of the JSON's "carriers"."""
    return {
        "type": carrier.type,
        "status": carrier.status,
        "conductivity_share": carrier.conductivity_share,
        **_with_intervals(carrier, density_scale),
        "hall_factor": carrier.hall_factor,
        "budget": carrier.budget and _budget(carrier.budget),
        "given": list(carrier.given),
        "shared": list(carrier.shared),
    }


def measured_dict(numbers: Mapping[str, Measured]) -> dict[str, Any]:
    return {
        key: {"value": one.value, "interval": list(one.interval)} for key, one in numbers.items()
    }


def _oscillation_dict(one: "Oscillation", bulk: bool) -> dict[str, Any]:
    return {
        "frequency_T": one.frequency.value,
        "frequency_interval": list(one.frequency.interval),
        "degeneracy": one.degeneracy,
        "density": one.density / CM2_PER_M2,
        "density_of_sphere": one.density_of_sphere * 1e-6 if bulk else None,
        "area_per_nm2": one.area * 1e-18,
        "quantum_mobility_cm2_per_Vs": _magnitude(one.quantum_mobility, CM2_PER_M2),
        "quantum_mobility_interval": _interval(one.quantum_mobility_interval, CM2_PER_M2),
        "effective_mass": one.mass and one.mass.value,
        "effective_mass_interval": one.mass and list(one.mass.interval),
        "agrees_with_carrier": one.carrier,
        "check": one.check,
    }


def _budget(budget: Budget) -> dict[str, Any]:
    return {
        name: {source: _magnitude(part, 1) for source, part in asdict(shares).items()}
        for name, shares in (("mobility", budget.mobility), ("density", budget.density))
    }


def _with_intervals(values: Carrier | Hall, density_scale: float) -> dict[str, Any]:
    return {
        **_values(values, density_scale),
        "mobility_interval": _interval(values.mobility_interval, CM2_PER_M2),
        "density_interval": _interval(values.density_interval, density_scale),
    }


def _values(values: Carrier | Average, density_scale: float) -> dict[str, float | None]:
    return {
        "mobility_cm2_per_Vs": _magnitude(values.mobility, CM2_PER_M2),
        "density": _magnitude(values.density, density_scale),
    }


def _interval(interval: Interval | None, scale: float) -> list[float | None] | None:
    return None if interval is None else [_magnitude(limit, scale) for limit in interval]


def _magnitude(value: float | None, scale: float) -> float | None:
    return float(abs(value) * scale) if value is not None and math.isfinite(value) else None
