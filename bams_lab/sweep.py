"""A field sweep under one set of conditions."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real

from bams_lab.errors import InputError
from bams_lab.findings import Finding
from bams_lab.options import USUAL_GAIN_TOLERANCE, USUAL_GEOMETRY_TOLERANCE
from bams_lab.physics import Array, Indices, Mask

Conditions = Mapping[str, float | str]
"""What tells sweeps apart, each by its name and unit, as in {"Vg (V)": 0.5, "sample": "A"}."""
TEMPERATURE = "T (K)"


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
    geometry_tolerance: float = USUAL_GEOMETRY_TOLERANCE
    """One standard deviation of the W/L in `rho_xx`, as a fraction. Infinite if it is unknown."""
    gain_tolerance: float = USUAL_GAIN_TOLERANCE
    """The same of each channel's gain."""
    conditions: Conditions = dataclasses.field(default_factory=dict)
    """Those besides the temperature."""
    errors: tuple[Array, Array] | None = None
    """The file's own standard deviations of ρxx and ρxy. NaN where it gives none."""
    know: tuple[str, ...] = ()
    """What its lab file says is known of the sample."""

    def __post_init__(self) -> None:
        kelvin: object = self.temperature
        if not (kelvin is None or isinstance(kelvin, Real)):
            raise InputError(f"temperature must be one number of kelvin, not {kelvin!r}.")
        if kelvin is not None and kelvin < 0:
            raise InputError(f"temperature must be in kelvin, so it cannot be {kelvin}.")

    @property
    def all_conditions(self) -> dict[str, float | str]:
        kelvin = {} if self.temperature is None else {TEMPERATURE: float(self.temperature)}
        return {**self.conditions, **kelvin}

    @property
    def title(self) -> str:
        """Its conditions in words. Empty if none is known."""
        return describe_conditions(self.all_conditions)

    def select(self, points: Indices | Mask | slice) -> "Sweep":
        """The same sweep with only these points."""
        return replace(
            self,
            field=self.field[points],
            rho_xx=self.rho_xx[points],
            rho_xy=self.rho_xy[points],
            time=None if self.time is None else self.time[points],
            errors=self.errors and (self.errors[0][points], self.errors[1][points]),
        )

    def with_tolerances(self, geometry: float | None, gain: float | None) -> "Sweep":
        """None leaves one as it is."""
        return replace(
            self,
            geometry_tolerance=self.geometry_tolerance if geometry is None else geometry,
            gain_tolerance=self.gain_tolerance if gain is None else gain,
        )


def describe_conditions(conditions: Conditions) -> str:
    return ", ".join(describe_condition(name, value) for name, value in conditions.items())


def describe_condition(name: str, value: float | str) -> str:
    """As "77 K", "Vg = 0.5 V" or "sample A"."""
    if isinstance(value, str):
        return f"{name} {value}"
    if name == TEMPERATURE:
        # Fine enough to tell sweeps 0.1 K apart, without the thermometer's noise.
        return f"{round(value, 1 if value >= 20 else 2 if value >= 1 else 3):g} K"
    named = re.fullmatch(r"(.*?) ?[(\[](.+)[)\]]", name)
    # Loggers leave numbers such as 1e-41 where nothing is connected.
    value = round(value, 20)
    return f"{named[1]} = {value:.6g} {named[2]}" if named else f"{name} {value:.6g}"
