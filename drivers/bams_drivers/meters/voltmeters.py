"""Keithley 2182A and 2000, and Keysight 34401A."""

import math
from typing import ClassVar, Literal

from bams_drivers.errors import BadOption
from bams_drivers.link.link import Link
from bams_drivers.link.replies import SCIENTIFIC
from bams_drivers.link.wire import SerialPort, Wire
from bams_drivers.roles.voltmeter import VoltageReading, Voltmeter

# Keithley meters shorten their overflow value.
_READING = rf"({SCIENTIFIC}|[+-]?9\.91?[eE]\+?37)"


class _ScpiVoltmeter(Voltmeter):
    nplc_range: ClassVar[tuple[float, float]]
    _read_query = "READ?"

    def read(self) -> VoltageReading:
        (volts,) = self.link.ask_numbers(self._read_query, _READING)
        if abs(volts) >= 9.9e37:
            return VoltageReading(math.nan, overloaded=True)
        return VoltageReading(volts)

    def check_settings(self, nplc: float) -> None:
        least, most = self.nplc_range
        if not least <= nplc <= most:
            raise BadOption(
                "nplc",
                f"{self.link.name} integrates over {least:g} to {most:g} cycles, not {nplc:g}.",
            )
        seconds = 3 * nplc / 50  # a reading with its autozero takes up to three integrations
        if nplc > 1 and seconds > self.link.options.timeout:
            raise BadOption(
                "nplc",
                f"{self.link.name} can take {seconds:g} s for a reading of {nplc:g} cycles. "
                "Give it a timeout longer than that, or fewer cycles.",
            )


class _Keithley(_ScpiVoltmeter):
    def _configure(self, nplc: float, volts_header: str, filters: tuple[str, ...]) -> None:
        self.check_settings(nplc)
        link = self.link
        link.set_number(":INIT:CONT", 0)  # else READ? is an error, and readings can be old
        link.write(":ABOR")
        link.set_word(":TRIG:SOUR", "IMM")
        link.set_number(":TRIG:COUN", 1)
        link.set_number(":SAMP:COUN", 1)
        link.set_word(":FORM:ELEM", "READ")
        link.set_word(":SENS:FUNC", "'VOLT:DC'")
        link.set_number(":SENS:VOLT:NPLC", nplc, tolerance=0.01)
        link.set_number(f"{volts_header}:RANG:AUTO", 1)
        for name in filters:  # they would mix readings from before and after a current reversal
            link.set_number(f"{volts_header}:{name}:STAT", 0)


class Keithley2182A(_Keithley):
    """Each channel can be a voltmeter of its own, at the same address."""

    wire = Wire(identity=r"KEITHLEY.*MODEL 2182", serial=SerialPort(read_termination="\r"))
    nplc_range = (0.01, 50)

    def __init__(self, link: Link, *, channel: Literal[1, 2] = 1) -> None:
        super().__init__(link)
        self._channel = channel
        self._read_query = f":SENS:CHAN {channel};:READ?"

    def configure(self, nplc: float = 1.0) -> None:
        self._configure(nplc, f":SENS:VOLT:CHAN{self._channel}", ("DFIL", "LPAS"))


class Keithley2000(_Keithley):
    wire = Wire(identity=r"KEITHLEY.*MODEL 2000")
    nplc_range = (0.01, 10)

    def configure(self, nplc: float = 1.0) -> None:
        self._configure(nplc, ":SENS:VOLT:DC", ("AVER",))


class Keysight34401A(_ScpiVoltmeter):
    wire = Wire(
        identity=r"(HEWLETT-PACKARD|Agilent|Keysight).*,\s*34401A",
        serial=SerialPort(stop_bits=2),
        preamble={"asrl": "SYST:REM"},
    )
    nplc_range = (0.02, 100)

    def check_settings(self, nplc: float) -> None:
        super().check_settings(nplc)
        if nplc not in (0.02, 0.2, 1, 10, 100):
            raise BadOption(
                "nplc",
                f"{self.link.name} integrates over 0.02, 0.2, 1, 10 or 100 cycles, not {nplc:g}.",
            )

    def configure(self, nplc: float = 1.0) -> None:
        self.check_settings(nplc)
        link = self.link
        link.set("CONF:VOLT:DC", lambda: link.ask("FUNC?", r'"([A-Z:]+)"') == ("VOLT",))
        link.set_number("VOLT:DC:RANG:AUTO", 1)
        link.set_number("VOLT:DC:NPLC", nplc)
        link.set_number("INP:IMP:AUTO", 1)  # else 10 MΩ loads the sample
