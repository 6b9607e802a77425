"""Borrowed thermostats and rotators."""

from collections.abc import Sequence
from dataclasses import replace

from bams_drivers.borrowed.base import Borrowed, Values
from bams_drivers.errors import Refusal
from bams_drivers.link.link import Link
from bams_drivers.panel import Setting
from bams_drivers.roles.rotator import Rotator
from bams_drivers.roles.thermostat import Thermostat


class BorrowedThermostat(Borrowed, Thermostat):
    def __init__(
        self,
        link: Link,
        *,
        read: str = "temperature",
        set: str = "setpoint",
        settings: Values = None,
        prepare: Sequence[str] = (),
    ) -> None:
        super().__init__(link, settings, prepare, read=read, set=set)
        self._read, self._set = read, set

    def temperature(self) -> float:
        if (kelvin := self.link.get_number(self._read)) <= 0:
            raise Refusal(
                f"{self.link.name} reads {kelvin:g} for {self._read}, which must be in kelvin."
            )
        return kelvin

    def setpoint(self) -> float:
        return self.link.get_number(self._set)

    def send_setpoint(self, kelvin: float) -> None:
        self.set_panel()
        self.link.put(self._set, kelvin)

    def panel(self) -> Sequence[Setting]:
        # They are set with the first setpoint, and not at all if there is none.
        return [replace(setting, steady=False) for setting in super().panel()]

    def lacks(self) -> Sequence[str]:
        return (*super().lacks(), "a check that it regulates, in kelvin, with a sound sensor")


class BorrowedRotator(Borrowed, Rotator):
    def __init__(
        self,
        link: Link,
        *,
        set: str = "position",
        read: str | None = None,
        prepare: Sequence[str] = (),
    ) -> None:
        super().__init__(link, None, prepare, set=set, read=read or set)
        self._set, self._read = set, read or set

    def angle(self) -> float:
        return self.link.get_number(self._read)

    def turn_to(self, degrees: float) -> None:
        self.set_panel()
        self.link.put(self._set, degrees, read_back=False)

    def lacks(self) -> Sequence[str]:
        return (*super().lacks(), "a way to stop a turn that has begun")
