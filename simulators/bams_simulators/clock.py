"""Simulated time, in seconds."""

import math
import threading
import time
from typing import Protocol

_MOST_CATCHING_UP = 0.5  # real seconds; more would show as a spurt after each pause


class Clock(Protocol):
    speed: float

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...

    def tick(self) -> None:
        """Called for each command that an instrument handles."""


class ScaledClock:
    """Real time, `speed` times faster. Another process keeps pace by scaling its own clock."""

    def __init__(self, speed: float = 1.0) -> None:
        if not 0 < speed < math.inf:
            raise ValueError(f"A clock's speed must be a positive number, not {speed}.")
        self.speed = speed
        self._start = time.perf_counter()

    def now(self) -> float:
        return (time.perf_counter() - self._start) * self.speed

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0.0) / self.speed)

    def tick(self) -> None:
        pass


class SteppedClock:
    """Time that passes only by sleeping and by commands, so a busy computer changes no result.

    With a `speed` it is held back to that multiple of real time, so that a person can watch.
    """

    def __init__(self, speed: float = math.inf, command_time: float = 0.002) -> None:
        if not speed > 0:
            raise ValueError(f"A clock's speed must be a positive number, not {speed}.")
        self.speed = speed
        self._command_time = command_time
        self._now = 0.0
        self._due = time.perf_counter()  # the real time that `_now` belongs to
        self._lock = threading.Lock()

    def now(self) -> float:
        return self._now

    def sleep(self, seconds: float) -> None:
        if (early := self._advance(max(seconds, 0.0))) > 0:
            time.sleep(early)

    def tick(self) -> None:
        self._advance(self._command_time)

    def _advance(self, seconds: float) -> float:
        """Returns the real seconds by which the clock is then ahead."""
        with self._lock:
            present = time.perf_counter()
            self._now += seconds
            self._due = max(self._due, present - _MOST_CATCHING_UP) + seconds / self.speed
            return self._due - present
