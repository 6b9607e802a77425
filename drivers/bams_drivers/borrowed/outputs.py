"""Borrowed current sources and gates."""

import math
from collections.abc import Sequence
from typing import Annotated

from bams_drivers.borrowed.base import Borrowed, Values
from bams_drivers.borrowed.link import is_same
from bams_drivers.driver import Option
from bams_drivers.errors import BadOption, Refusal
from bams_drivers.link.link import Link
from bams_drivers.roles.gate import Gate
from bams_drivers.roles.source import Source


class _Output(Borrowed):
    """An output with a level, and perhaps a switch."""

    def _wire_up(self, level: str, on: str | None, off: str | None, is_on: str | None) -> None:
        self._level = level
        self._on = self._optional("on", on, "enable_source", "method")
        self._off = self._optional("off", off, "disable_source", "method")
        self._is_on = self._optional("is_on", is_on, "source_enabled")

    def _is_enabled(self) -> bool:
        return self._is_on is None or bool(self.link.get_number(self._is_on))

    def _switch(self, method: str | None, wanted: bool) -> None:
        if method is not None:
            self.link.call(method)
            if self._is_on is not None and self._is_enabled() != wanted:
                raise Refusal(
                    f"{self.link.name} did not turn its output {'on' if wanted else 'off'}."
                )

    def lacks(self) -> Sequence[str]:
        return (
            *super().lacks(),
            *["a way to see whether its output is on"] * (self._is_on is None),
        )


class BorrowedSource(_Output, Source):
    """With `series_resistance`, `set` is an oscillator's rms voltage behind that resistor."""

    supports_ac = True

    def __init__(
        self,
        link: Link,
        *,
        set: str = "source_current",
        on: str | None = None,
        off: str | None = None,
        is_on: str | None = None,
        series_resistance: Annotated[float | None, Option(unit="ohm", above=0)] = None,
        settings: Values = None,
        prepare: Sequence[str] = (),
    ) -> None:
        super().__init__(link, settings, prepare, set=set)
        self._wire_up(set, on, off, is_on)
        self._per_ampere, self._current, self._driving = series_resistance, 0.0, False

    def check_settings(
        self, current: float, *, frequency: float | None = None, compliance: float | None = None
    ) -> None:
        if frequency is not None and self._per_ampere is None:
            raise BadOption(
                "series_resistance",
                "A borrowed source alternates only as an oscillator behind this.",
            )
        if self._per_ampere is None:
            self._usual("source_mode", "current")
            self._usual("compliance_voltage", compliance)
        self._usual("frequency", frequency)

    def configure(
        self, current: float, *, frequency: float | None = None, compliance: float | None = None
    ) -> float:
        self.check_settings(current, frequency=frequency, compliance=compliance)
        self.off()
        self.set_panel()
        self._current = current
        return current

    def set_current(self, current: float) -> None:
        self._current = current
        if self._driving:
            self.link.put(self._level, current * (self._per_ampere or 1))

    def on(self) -> None:
        self._driving = True
        self.set_current(self._current)
        self._switch(self._on, True)

    def off(self) -> None:
        self._driving = False
        if self._off is None:
            self.link.put(self._level, 0.0)
        self._switch(self._off, False)

    def is_on(self) -> bool:
        return self._is_enabled() and self.link.get_number(self._level) != 0

    def is_driving(self) -> bool:
        level = self._current * (self._per_ampere or 1)
        return self._is_enabled() and is_same(self.link.get_number(self._level), level)

    def in_compliance(self) -> bool:
        return False

    def lacks(self) -> Sequence[str]:
        return (*super().lacks(), "notice of its compliance; a [shunt] measures the true current")


class BorrowedGate(_Output, Gate):
    def __init__(
        self,
        link: Link,
        *,
        set: str = "source_voltage",
        read: str | None = None,
        on: str | None = None,
        is_on: str | None = None,
        settings: Values = None,
        prepare: Sequence[str] = (),
    ) -> None:
        super().__init__(link, settings, prepare, set=set)
        self._wire_up(set, on, None, is_on)
        self._read = self._optional("read", read, "current")
        if self._read == "current" and not self._prepare and self.link.has("measure_current"):
            self._prepare = ["measure_current"]

    def voltage(self) -> float:
        return self.link.get_number(self._level) if self._is_enabled() else 0.0

    def take_over(self, most_current: float) -> None:
        if (
            self._is_enabled()
            and self.link.has("source_mode")
            and self.link.get("source_mode") != "voltage"
        ):
            raise Refusal(f"{self.link.name} is driving a current. Turn its output off by hand.")
        self._usual("source_mode", "voltage")
        self._usual("compliance_current", most_current)
        self.set_panel()
        if not self._is_enabled():
            self.set_voltage(0.0)
        self._switch(self._on, True)

    def set_voltage(self, volts: float) -> None:
        self.link.put(self._level, volts)

    def leakage(self) -> float:
        return math.nan if self._read is None else self.link.get_number(self._read)

    def lacks(self) -> Sequence[str]:
        return (*super().lacks(), *["a reading of the leakage"] * (self._read is None))
