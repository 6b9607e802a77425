"""Stanford Research lock-ins: SR830, SR860 and SR865."""

from abc import abstractmethod
from typing import ClassVar

from bams_drivers.errors import Refusal
from bams_drivers.link.link import Link
from bams_drivers.link.replies import NUMBER
from bams_drivers.link.wire import SerialPort, Wire
from bams_drivers.roles.lock_in import SLOPES, LockIn, LockInReading, LockInSettings


def _ladder(steps: tuple[int, ...], least: float, most: float) -> tuple[float, ...]:
    rungs = (float(f"{step}e{power}") for power in range(-9, 5) for step in steps)
    return tuple(rung for rung in rungs if least <= rung <= most)


class _Stanford(LockIn):
    sensitivity_header: ClassVar[str]
    sensitivity_codes: ClassVar[tuple[float, ...]]  # volts, by the instrument's index
    reference_header: ClassVar[str]
    internal_code: ClassVar[int]

    @abstractmethod
    def _distortions(self) -> dict[str, bool]:
        """Settings under which X is not the sample's voltage, and whether each is on."""

    def settings(self) -> LockInSettings:
        link = self.link
        distortions = {"detects a harmonic": link.ask_integer("HARM?") != 1} | self._distortions()
        for distortion, active in distortions.items():
            if active:
                raise Refusal(f"{link.name} {distortion}. Turn that off at its front panel.")
        return LockInSettings(
            time_constant=link.ask_choice("OFLT?", dict(enumerate(self.time_constants))),
            slope=link.ask_choice("OFSL?", dict(enumerate(SLOPES))),
            sensitivity=link.ask_choice(
                f"{self.sensitivity_header}?", dict(enumerate(self.sensitivity_codes))
            ),
            frequency=link.ask_number("FREQ?"),
            internal_reference=link.ask_integer(f"{self.reference_header}?") == self.internal_code,
        )

    def set_filter(self, time_constant: float, slope: int) -> None:
        self.link.set_number("OFSL", SLOPES.index(slope))
        self.link.set_number("OFLT", self.time_constants.index(time_constant))

    def set_sensitivity(self, volts: float) -> None:
        self.link.set_number(self.sensitivity_header, self.sensitivity_codes.index(volts))

    def _snap(self, outputs: str, status_query: str) -> tuple[float, float, int]:
        def both() -> tuple[float, float, int]:
            x, y = self.link.ask_numbers(f"SNAP? {outputs}", rf"({NUMBER}), ?({NUMBER})")
            return x, y, self.link.ask_integer(status_query)

        # As one exchange: a retried status must not vouch for an earlier reading.
        return self.link.exchange(both)


class SR830(_Stanford):
    wire = Wire(
        identity=r"Stanford_Research_Systems,SR830",
        serial=SerialPort(read_termination="\r"),
        preamble={"asrl": "OUTX 0", "gpib": "OUTX 1"},
    )
    sensitivities = sensitivity_codes = _ladder((1, 2, 5), 2e-9, 1)
    time_constants = _ladder((1, 3), 1e-5, 3e4)
    sensitivity_header = "SENS"
    reference_header, internal_code = "FMOD", 1
    _INPUT_OR_FILTER, _OUTPUT, _UNLOCKED = 1 | 2, 4, 8

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._latch_is_stale = True

    def set_sensitivity(self, volts: float) -> None:
        self._latch_is_stale = True
        super().set_sensitivity(volts)

    def read(self) -> LockInReading:
        # The status bits latch, so they tell of any moment since the last reading. An input
        # overload in that time is still in the filter. Other bits, and all that came of changing
        # the range or stopping the source, count only if they come straight back.
        x, y, status = self._snap("1,2", "LIAS?")
        stale, self._latch_is_stale = self._latch_is_stale or status & self._UNLOCKED, False
        if status & (self._INPUT_OR_FILTER | self._OUTPUT | self._UNLOCKED):
            lingering = 0 if stale else status & self._INPUT_OR_FILTER
            x, y, status = self._snap("1,2", "LIAS?")
            status |= lingering
        overloaded = bool(status & (self._INPUT_OR_FILTER | self._OUTPUT))
        return LockInReading(x, y, overloaded, bool(status & self._UNLOCKED))

    def _distortions(self) -> dict[str, bool]:
        offsets = [self.link.ask_numbers(f"OEXP? {n}", rf"({NUMBER}), ?\d")[0] for n in (1, 2)]
        return {
            "uses its current input": self.link.ask_integer("ISRC?") > 1,
            "adds an offset to X or Y": any(offsets),
        }


class SR860(_Stanford):
    """Also the SR865 and SR865A."""

    wire = Wire(identity=r"Stanford_Research_Systems,SR86[05]")
    sensitivities = _ladder((1, 2, 5), 1e-9, 1)
    sensitivity_codes = sensitivities[::-1]
    time_constants = _ladder((1, 3), 1e-6, 3e4)
    sensitivity_header = "SCAL"
    reference_header, internal_code = "RSRC", 0
    _INPUT_RANGES = (1, 0.3, 0.1, 0.03, 0.01)
    _OVERLOADS, _UNLOCKED = 1 | 2 | 16, 8

    def set_filter(self, time_constant: float, slope: int) -> None:
        self.link.set_number("ADVFILT", 0)  # its lag is not that of RC stages
        super().set_filter(time_constant, slope)

    def set_sensitivity(self, volts: float) -> None:
        # The input range is only ever widened: it must also hold noise that X and Y do not show.
        narrowest = max(index for index, limit in enumerate(self._INPUT_RANGES) if limit >= volts)
        if self.link.ask_integer("IRNG?") > narrowest:
            self.link.set_number("IRNG", narrowest)
        super().set_sensitivity(volts)

    def read(self) -> LockInReading:
        # The status tells only of the present, so it is asked on both sides of the reading.
        before, (x, y, after) = self.link.exchange(
            lambda: (self.link.ask_integer("CUROVLDSTAT?"), self._snap("0,1", "CUROVLDSTAT?"))
        )
        status = before | after
        return LockInReading(x, y, bool(status & self._OVERLOADS), bool(status & self._UNLOCKED))

    def _distortions(self) -> dict[str, bool]:
        return {
            "uses its current input": self.link.ask_flag("IVMD?"),
            "adds an offset to X or Y": any(self.link.ask_flag(f"COFA? {n}") for n in (0, 1)),
        }
