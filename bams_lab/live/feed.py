"""What a view needs of a measurement or a replay."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from bams_lab.live.track import Track

UNKNOWN = "–"


@dataclass(frozen=True)
class Status:
    """Where things stand. None is unknown."""

    activity: str = ""
    magnet: str | None = None
    field: float | None = None
    temperature: float | None = None
    progress: float = 0.0
    time_left: float | None = None
    request: str | None = None
    """What a person must do before the run goes on."""
    heater: str | None = None
    ramp: float | None = None

    def readings(self) -> dict[str, str]:
        """The figures that are always on show, by their names."""
        return {
            "Magnet": self.magnet or UNKNOWN,
            "Field": UNKNOWN if self.field is None else f"{self.field:+z.3f} T",
            "Ramp": UNKNOWN if self.ramp is None else f"{60 * self.ramp:.3g} T/min",
            "Heater": self.heater or UNKNOWN,
            "Temperature": UNKNOWN if self.temperature is None else f"{self.temperature:.2f} K",
            "Time left": UNKNOWN if self.time_left is None else clock_time(self.time_left),
        }


class Feed(Protocol):
    """A source of sweeps that grow. Views poll it, so that they can never hold it up."""

    @property
    def tracks(self) -> Sequence[Track]:
        """One for each sweep. The list only grows."""

    @property
    def current(self) -> Track:
        """The one that points go to now."""

    def poll(self) -> Status:
        """Bring the tracks up to date."""


def clock_time(seconds: float) -> str:
    minutes, seconds = divmod(max(0, round(seconds)), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"
