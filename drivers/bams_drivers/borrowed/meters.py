"""Borrowed voltmeters, lock-ins and gaussmeters."""

import math
from collections.abc import Sequence
from typing import Annotated

from bams_drivers.borrowed.base import Borrowed, Values
from bams_drivers.driver import Option
from bams_drivers.link.link import Link
from bams_drivers.roles.gaussmeter import Gaussmeter
from bams_drivers.roles.lock_in import LockIn, LockInReading, LockInSettings
from bams_drivers.roles.voltmeter import VoltageReading, Voltmeter

_OVERFLOW = 1e30


class BorrowedVoltmeter(Borrowed, Voltmeter):
    def __init__(
        self,
        link: Link,
        *,
        read: str = "voltage",
        settings: Values = None,
        prepare: Sequence[str] = (),
    ) -> None:
        super().__init__(link, settings, prepare, read=read)
        self._read = read

    def configure(self, nplc: float = 1.0) -> None:
        self.set_panel()

    def read(self) -> VoltageReading:
        volts = self.link.get_number(self._read)
        return VoltageReading(volts) if abs(volts) < _OVERFLOW else VoltageReading(math.nan, True)

    def lacks(self) -> Sequence[str]:
        return (*super().lacks(), "reading.nplc, and the certainty that a reading is a new one")


class BorrowedLockIn(Borrowed, LockIn):
    sensitivities = time_constants = (math.inf,)

    def __init__(
        self,
        link: Link,
        *,
        x: str = "x",
        y: str = "y",
        settings: Values = None,
        prepare: Sequence[str] = (),
    ) -> None:
        super().__init__(link, settings, prepare, x=x, y=y)
        self._x, self._y = x, y
        self._filter, self._range = (math.nan, 12), math.inf
        self._slope = next(filter(self.link.has, ("slope", "filter_slope")), "slope")

    def check_settings(
        self,
        time_constant: float | None = None,
        slope: int | None = None,
        sensitivity: float | None = None,
    ) -> None:
        self._usual("time_constant", time_constant)
        self._usual("sensitivity", sensitivity)
        self._usual(self._slope, slope)
        self._filter = (time_constant or math.nan, slope or 12)

    def configure(
        self,
        time_constant: float | None = None,
        slope: int | None = None,
        sensitivity: float | None = None,
    ) -> None:
        self.check_settings(time_constant, slope, sensitivity)
        self.set_panel()
        self._range = self.settings().sensitivity

    def settings(self) -> LockInSettings:
        """With no frequency: a class's own is often that of its idle oscillator."""
        has_range = self.link.has("sensitivity")
        return LockInSettings(
            *self._filter, self.link.get_number("sensitivity") if has_range else math.inf, math.nan
        )

    def read(self) -> LockInReading:
        x, y = self.link.get_number(self._x), self.link.get_number(self._y)
        return LockInReading(x, y, overloaded=max(abs(x), abs(y)) >= self._range)

    def autorange(self, reading: LockInReading) -> bool:
        return False

    def set_filter(self, time_constant: float, slope: int) -> None:
        self.configure(time_constant, slope)

    def set_sensitivity(self, volts: float) -> None:
        self.link.put("sensitivity", volts)

    def lacks(self) -> Sequence[str]:
        own = ["automatic ranging", "notice of a lost reference, or of an overload at its input"]
        unset = [name for name in ("time_constant", self._slope) if not self.link.has(name)]
        return (*super().lacks(), *own, *(f"a way to set its {name}" for name in unset))


class BorrowedGaussmeter(Borrowed, Gaussmeter):
    def __init__(
        self, link: Link, *, tesla_per_unit: Annotated[float, Option(unit="T")], read: str = "field"
    ) -> None:
        super().__init__(link, None, read=read)
        self._read, self._tesla_per_unit = read, tesla_per_unit

    def field(self) -> float:
        return self.link.get_number(self._read) * self._tesla_per_unit
