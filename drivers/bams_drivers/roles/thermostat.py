"""The temperature controller."""

from abc import abstractmethod

from bams_drivers.driver import Driver
from bams_drivers.errors import Refusal


class Thermostat(Driver):
    """A controller, in kelvin. Whether the temperature is stable is for the caller to judge."""

    @abstractmethod
    def temperature(self) -> float:
        """The sample's temperature. Raises Refusal if the sensor gives no valid reading."""

    @abstractmethod
    def setpoint(self) -> float: ...

    @abstractmethod
    def set_temperature(self, kelvin: float) -> None:
        """Start regulating towards `kelvin`, and return at once."""

    def require_settable(self, kelvin: float, highest: float) -> None:
        if not 0 < kelvin <= highest:
            raise Refusal(
                f"{self.link.name} cannot regulate at {kelvin:g} K: "
                f"choose a temperature above 0 and up to {highest:g} K."
            )
