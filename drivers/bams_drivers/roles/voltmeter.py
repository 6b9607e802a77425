"""The DC voltmeter."""

from abc import abstractmethod
from dataclasses import dataclass

from bams_drivers.driver import Driver


@dataclass(frozen=True)
class VoltageReading:
    volts: float  # nan when overloaded
    overloaded: bool = False


class Voltmeter(Driver):
    """A meter of direct voltage."""

    def check_settings(self, nplc: float) -> None:
        """Raise BadOption for what `configure` cannot do. Sends nothing."""

    @abstractmethod
    def configure(self, nplc: float = 1.0) -> None:
        """Measure DC volts, choosing the range, over `nplc` cycles of the mains."""

    @abstractmethod
    def read(self) -> VoltageReading:
        """Take a new reading. It starts after this call does, and is never a repeated one."""
