"""What a sweep asks of a readout."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from bams_drivers import Source
from bams_procedures.errors import Compliance
from bams_procedures.lab.schema import Lab
from bams_procedures.logbook import Logbook
from bams_procedures.rig import Rig
from bams_procedures.state import OK

OVERLOAD, UNLOCKED, COMPLIANCE, NONPOSITIVE = "overload", "unlocked", "compliance", "nonpositive"
_READINGS_TO_BE_SURE = 3
_SOURCE_SETTLING = 1.0  # s; also for a lock-in to find its reference


@dataclass(frozen=True)
class Reading:
    raw: tuple[float, ...]
    """One value for each of the readout's `raw_columns`."""
    rho_xx: float = math.nan
    rho_xy: float = math.nan
    flag: str = OK


class Readout(ABC):
    """Drives the source and the meters. `wait` lets time pass with the magnet under watch."""

    raw_columns: ClassVar[tuple[str, ...]]
    lag = 0.0
    """The seconds by which the meters trail a steady ramp."""

    def __init__(self, lab: Lab, rig: Rig, logbook: Logbook, wait: Callable[[float], None]) -> None:
        self._lab = lab
        self._rig = rig
        self._logbook = logbook
        self._wait = wait
        self._source = rig.get("source", Source)
        self._streaks: Counter[str] = Counter()
        self.current = self._source.configure(
            lab.source.current, frequency=lab.source.frequency, compliance=lab.source.compliance
        )
        """What really flows, in amperes; rms if it alternates."""
        self._configure()

    @staticmethod
    @abstractmethod
    def reading_time(lab: Lab) -> float:
        """Roughly the seconds that `read` takes."""

    @staticmethod
    def settling_time(lab: Lab) -> float:
        """The seconds that the meters need to follow a change."""
        return 0.0

    @abstractmethod
    def _configure(self) -> None: ...

    def check_contacts(self) -> None:
        """Find what would stop a sweep at its first point, before a long ramp leads there."""
        self._source.on()
        self._wait(_SOURCE_SETTLING + self.settling_time(self._lab))
        if self._source.in_compliance():
            raise Compliance
        self._check_meters()
        self.stop()

    def _check_meters(self) -> None:  # noqa: B027
        """Raise unless the meters are fit to read the source, which is on."""

    def start(self) -> None:
        """Make ready for a sweep's first reading."""
        self._source.on()

    @abstractmethod
    def read(self) -> Reading:
        """Measure, evenly about the middle of the call."""

    def vet(self, reading: Reading) -> Reading:
        """Make the checks that can wait until the field has been read."""
        return reading

    def field_seen(self, time: float, field: float) -> float:
        """Told the field at `time`, return the one that a reading taken then belongs to."""
        return field

    def adapt(self, reading: Reading) -> bool:
        """Act on the latest reading. True if the meters have changed range."""
        return False

    def stop(self) -> None:
        self._source.off()

    def _keeps_happening(self, code: str, seen: bool) -> bool:
        """Whether a symptom has shown in too many readings in a row to be noise."""
        self._streaks[code] = self._streaks[code] + 1 if seen else 0
        return self._streaks[code] >= _READINGS_TO_BE_SURE
