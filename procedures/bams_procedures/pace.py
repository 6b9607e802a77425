"""Time as a run sees it: a clock, and waits that can be aborted."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from bams_procedures.errors import Aborted

_ABORT_WITHIN = 0.1  # real seconds
_POLL_INTERVAL = 0.5
_LEAST_REAL_POLL_INTERVAL = 0.02


class Clock(Protocol):
    """Seconds, which for a simulated rig pass `speed` times faster than real ones."""

    @property
    def speed(self) -> float: ...

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


@dataclass(frozen=True)
class WallClock:
    speed: float = 1.0

    def now(self) -> float:
        # Before Python 3.13, time.monotonic() ticks only every 16 ms on Windows.
        return time.perf_counter() * self.speed

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds / self.speed)


@dataclass(frozen=True)
class Pace:
    clock: Clock
    should_stop: Callable[[], bool]
    hurry: float = 1.0
    """The lab file's simulation.clock_speed."""

    @property
    def poll_interval(self) -> float:
        """The time between looks at an instrument that is being waited for."""
        return max(_POLL_INTERVAL, _LEAST_REAL_POLL_INTERVAL * self.hurry)

    def now(self) -> float:
        return self.clock.now()

    def wait(self, seconds: float) -> None:
        """Let `seconds` pass. Raises Aborted as soon as the user asks, even with no time left."""
        end = self.now() + seconds
        while not self.should_stop():
            left = end - self.now()
            if left < 1e-9:
                return
            self.clock.sleep(min(left, _ABORT_WITHIN * self.clock.speed))
        raise Aborted
