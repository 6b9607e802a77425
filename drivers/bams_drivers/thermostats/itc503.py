"""Oxford Instruments ITC503."""

from typing import Literal

from bams_drivers.errors import Refusal
from bams_drivers.link.link import Link
from bams_drivers.link.oxford import letter_wire, read_parameter, set_parameter, take_control
from bams_drivers.roles.thermostat import Thermostat


class ITC503(Thermostat):
    """Reads the sample on `sensor`, and regulates on the sensor chosen at the panel."""

    wire = letter_wire(r"ITC ?503")

    def __init__(self, link: Link, *, sensor: Literal[1, 2, 3] = 1) -> None:
        super().__init__(link)
        self._sensor = sensor

    def temperature(self) -> float:
        kelvin = read_parameter(self.link, self._sensor)
        if kelvin <= 0:
            raise Refusal(
                f"{self.link.name} reads {kelvin:g} K on sensor {self._sensor}. "
                "Check its wiring and its range."
            )
        return kelvin

    def setpoint(self) -> float:
        return read_parameter(self.link, 0)

    def send_setpoint(self, kelvin: float) -> None:
        automatic, sweep = map(int, self.link.ask("X", r"X\dA(\d)C\dS(\d\d?)(?:[A-Z]\d+)*"))
        if not automatic & 1:
            raise Refusal(
                f"{self.link.name} has its heater on manual. Set it to AUTO at the front panel."
            )
        if sweep:
            raise Refusal(
                f"{self.link.name} is running a sweep of its own, which overrides the setpoint. "
                "Stop it at the front panel."
            )
        take_control(self.link)
        # It keeps four or five digits.
        set_parameter(self.link, f"T{kelvin:.3f}", 0, tolerance=1e-3 + 5e-4 * kelvin)
