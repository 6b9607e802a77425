"""Keithley 6221 and 2400 as current sources."""

import math
from typing import ClassVar

from bams_drivers.errors import Refusal
from bams_drivers.link.link import Link
from bams_drivers.link.wire import SerialPort, Wire
from bams_drivers.roles.source import Source


class _Keithley(Source):
    most_current: ClassVar[float]
    compliances: ClassVar[tuple[float, float]]

    def check_settings(
        self, current: float, *, frequency: float | None = None, compliance: float | None = None
    ) -> None:
        super().check_settings(current, frequency=frequency)
        most = self.most_current
        if frequency is None:
            self.require_within("current", current, -most, most, "A")
        else:
            self.require_within("frequency", frequency, 1e-3, 1e5, "Hz")
            self.require_within("current", current, 2e-12, most / math.sqrt(2), "A rms")
        if compliance is not None:
            self.require_within("compliance", compliance, *self.compliances, "V")

    def set_current(self, current: float) -> None:
        self.check_settings(current)
        self._set_closely(":SOUR:CURR", current)

    def on(self) -> None:
        self.link.set_number(":OUTP", 1)

    def off(self) -> None:
        self.link.set_number(":OUTP", 0)

    def is_on(self) -> bool:
        return self.link.ask_flag(":OUTP?")

    def _set_closely(self, header: str, value: float) -> None:
        self.link.set_number(header, value, tolerance=1e-3 * abs(value))


class Keithley6221(_Keithley):
    """With a sine, its phase marker on the trigger link is the lock-ins' reference."""

    wire = Wire(identity=r"KEITHLEY.*MODEL 6221", serial=SerialPort(baud_rate=19200))
    supports_ac = True
    most_current = 0.105
    compliances = (0.1, 105)
    _COMPLIANCE_BIT = 8

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._alternating = False

    def configure(
        self, current: float, *, frequency: float | None = None, compliance: float | None = None
    ) -> float:
        self.check_settings(current, frequency=frequency, compliance=compliance)
        self.off()
        self._alternating = frequency is not None
        if compliance is not None:
            self.link.set_number(":SOUR:CURR:COMP", compliance, tolerance=0.01)
        self.link.set_number(":SOUR:CURR:RANG:AUTO", 1)
        self._set_closely(":SOUR:CURR", 0 if self._alternating else current)
        if frequency is None:
            return self.link.ask_number(":SOUR:CURR?")
        return self._configure_sine(current, frequency)

    def set_current(self, current: float) -> None:
        if self._alternating:
            raise Refusal(f"{self.link.name} is set up for a sine: configure it for DC first.")
        super().set_current(current)

    def on(self) -> None:
        if not self._alternating:
            super().on()
        elif not self.is_on():
            self.link.set(":SOUR:WAVE:ABOR;:SOUR:WAVE:ARM;:SOUR:WAVE:INIT", self.is_on)

    def off(self) -> None:
        def stop() -> None:
            self.link.write(":SOUR:WAVE:ABOR")  # apart, lest an error in it cancel the rest
            self.link.set_number(":OUTP", 0)

        self.link.exchange(stop)

    def in_compliance(self) -> bool:
        return bool(self.link.ask_integer(":STAT:MEAS:COND?") & self._COMPLIANCE_BIT)

    def _configure_sine(self, rms: float, frequency: float) -> float:
        link = self.link
        link.set_word(":SOUR:WAVE:FUNC", "SIN")
        link.set_word(":SOUR:WAVE:RANG", "BEST")
        link.set_number(":SOUR:WAVE:OFFS", 0)
        link.set_number(":SOUR:WAVE:FREQ", frequency, tolerance=1e-3 + 1e-6 * frequency)
        link.set_number(":SOUR:WAVE:PMAR", 0)  # the factory's 180° would turn X negative
        link.set_number(":SOUR:WAVE:PMAR:STAT", 1)
        link.set(
            ":SOUR:WAVE:DUR:TIME INF",
            lambda: (
                link.ask(":SOUR:WAVE:DUR:TIME?", r"(?i)(INF|[-+.\dE]+)")[0]
                .upper()
                .endswith(("INF", "37"))
            ),
        )
        self._set_closely(":SOUR:WAVE:AMPL", rms * math.sqrt(2))  # the 6221 takes the peak
        return link.ask_number(":SOUR:WAVE:AMPL?") / math.sqrt(2)


class Keithley2400(_Keithley):
    wire = Wire(identity=r"KEITHLEY.*MODEL 240[01]", serial=SerialPort(read_termination="\r"))
    most_current = 1.05
    compliances = (2e-4, 210)

    def configure(
        self, current: float, *, frequency: float | None = None, compliance: float | None = None
    ) -> float:
        self.check_settings(current, frequency=frequency, compliance=compliance)
        self.off()
        self.link.set_word(":SOUR:FUNC", "CURR")
        self.link.set_word(":SOUR:CURR:MODE", "FIX")
        self.link.set_number(":SOUR:CLE:AUTO", 0)
        self.link.set_number(":SOUR:CURR:RANG:AUTO", 1)
        self.link.set_number(":SENS:VOLT:RANG:AUTO", 1)  # a fixed range is a compliance too
        if compliance is not None:
            self._set_closely(":SENS:VOLT:PROT", compliance)
        self.set_current(current)
        return self.link.ask_number(":SOUR:CURR?")

    def in_compliance(self) -> bool:
        return self.link.ask_flag(":SENS:VOLT:PROT:TRIP?")
