"""The sample that every simulated instrument sees."""

from dataclasses import dataclass, replace

from bams_simulators.sample.carrier import Carrier
from bams_simulators.sample.effects import Effect, Resistivity
from bams_simulators.sample.geometry import HallBar, VanDerPauw


@dataclass(frozen=True)
class Sample:
    """By default a Hall bar with fast electrons and slower holes, both resolved by 9 T."""

    carriers: tuple[Carrier, ...] = (
        Carrier(mobility=-0.8, density=5e16, mobility_exponent=-1.5),
        Carrier(mobility=0.2, density=1e17, mobility_exponent=-1.0),
    )
    geometry: HallBar | VanDerPauw = HallBar()  # noqa: RUF009 (frozen)
    reference_temperature: float = 77.0  # K, at which the carriers are given
    effects: tuple[Effect, ...] = ()

    # How the measurement falls short.
    noise: float = 3e-4  # of each reading
    noise_volts: float = 1e-9  # the floor beneath it
    misalignment: float = 0.01  # part of ρxx in a Hall bar's Hall channel
    hall_leak: float = 0.0  # part of ρxy in a Hall bar's longitudinal channel
    offsets: Resistivity = (0.0, 0.0)  # Ω; they follow the current, so reversal leaves them
    thermal_offset: float = 5e-6  # V, at the voltmeters; reversal removes it
    phase: float = 0.0  # degrees by which the wiring delays an alternating signal
    spike_chance: float = 0.0  # of each reading
    spike_size: float = 0.2  # part of the reading
    field_lag: float = 0.0  # T by which the true field trails the supply's, as with trapped flux
    drift: float = 0.0  # relative change of every mobility per second

    def __post_init__(self) -> None:
        if not self.carriers:
            raise ValueError("A sample needs at least one carrier.")

    def carriers_at(self, temperature: float | None = None) -> tuple[Carrier, ...]:
        """The true carriers."""
        return tuple(
            replace(carrier, mobility=carrier.mobility * self._warming(carrier, temperature))
            for carrier in self.carriers
        )

    def resistivity(
        self, field: float, temperature: float | None = None, time: float = 0.0
    ) -> Resistivity:
        """The sheet's true (ρxx, ρxy) in Ω per square, without noise, mixing or offsets."""
        xx, xy = self._classical(field, temperature, time)
        if self.effects:
            rho_0 = self._classical(0.0, temperature, time)[0]
            for effect in self.effects:
                xx, xy = effect(xx, xy, field, rho_0)
        return xx, xy

    def _classical(self, field: float, temperature: float | None, time: float) -> Resistivity:
        sigma_xx = sigma_xy = 0.0
        for carrier in self.carriers:
            factor = self._warming(carrier, temperature) * (1 + self.drift * time)
            along, across = carrier.conductivity_in(field, factor)
            sigma_xx += along
            sigma_xy += across
        determinant = sigma_xx**2 + sigma_xy**2
        return sigma_xx / determinant, sigma_xy / determinant

    def _warming(self, carrier: Carrier, temperature: float | None) -> float:
        if temperature is None:
            return 1.0
        return float((temperature / self.reference_temperature) ** carrier.mobility_exponent)
