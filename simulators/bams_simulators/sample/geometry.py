"""How a sample's shape and contacts turn its resistivity into voltages."""

import math
from dataclasses import dataclass

Pair = tuple[int, int]  # the contacts on the + and the − lead

_CONTACT_RADIUS = 0.05  # as a fraction of the disc's radius


@dataclass(frozen=True)
class HallBar:
    width_over_length: float = 0.25  # the length is that between the voltage probes
    contact_resistance: float = 20.0

    def __post_init__(self) -> None:
        if self.width_over_length <= 0:
            raise ValueError("width_over_length must be positive.")

    def end_to_end(self, rho_xx: float) -> float:
        """The resistance that the source drives."""
        return 1.5 * abs(rho_xx) / self.width_over_length + 2 * self.contact_resistance


@dataclass(frozen=True)
class VanDerPauw:
    """A disc with contacts 1 to 4 on its rim, counter-clockwise seen from where +B points.

    Any other shape without holes maps onto such a disc, so this covers them all.
    """

    asymmetry: float = 0.2  # contacts 2 and 4 are turned from the square by this part of 90°
    open_contact: int | None = None
    non_ohmic_contact: int | None = None
    contact_resistance: float = 20.0

    def __post_init__(self) -> None:
        if not abs(self.asymmetry) <= 0.9:
            raise ValueError("asymmetry must lie between -0.9 and 0.9.")
        if not {self.open_contact, self.non_ohmic_contact} <= {None, 1, 2, 3, 4}:
            raise ValueError("Contacts are numbered 1 to 4.")

    def resistance(self, current: Pair, voltage: Pair, rho_xx: float, rho_xy: float) -> float:
        """The sheet's own (V+ − V−)/I, without what the contacts add."""
        high, low = (self._potential(contact, current, rho_xx, rho_xy) for contact in voltage)
        return high - low

    def contact_drop(self, contact: int, inflow: float) -> float:
        """The voltage of a lead above the sheet beneath it, for a current into the sheet."""
        drop = inflow * self.contact_resistance
        if contact == self.non_ohmic_contact:  # a leaky diode, harder to drive backwards
            drop += (0.026 if inflow > 0 else -0.078) * math.log1p(abs(inflow) / 1e-8)
        return drop

    def _potential(self, contact: int, current: Pair, rho_xx: float, rho_xy: float) -> float:
        source, drain = current
        spreading = math.log(self._distance(contact, drain) / self._distance(contact, source))
        # No current crosses the rim, so the Hall voltage only steps at the current contacts.
        if contact in current:
            side = 0.0
        else:
            side = 0.5 if (contact - source) % 4 < (drain - source) % 4 else -0.5
        return rho_xx * spreading / math.pi + rho_xy * side

    def _distance(self, one: int, other: int) -> float:
        if one == other:
            return _CONTACT_RADIUS
        return abs(2 * math.sin((self._angle(one) - self._angle(other)) / 2))

    def _angle(self, contact: int) -> float:
        return math.pi / 2 * (contact + (self.asymmetry if contact % 2 == 0 else 0.0))
