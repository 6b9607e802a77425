"""The client of a clock that another process on this computer serves."""

import socket
import threading
import time
from contextlib import suppress

_TIMEOUT = 5.0


class RemoteClock:
    """Leads the clock of a simulated rig, whose time then passes only as this one sleeps.

    Once closed, or if the server is gone, it carries on alone at `speed` times real time.
    """

    def __init__(self, port: int, speed: float) -> None:
        self.speed = speed
        self._lock = threading.Lock()
        self._last = (0.0, time.perf_counter())  # the time last told, and the real time then
        self._socket: socket.socket | None = None
        with suppress(OSError):
            self._socket = socket.create_connection(("127.0.0.1", port), _TIMEOUT)
            self._replies = self._socket.makefile("rb")
        self.now()

    def now(self) -> float:
        return self._let_pass(0.0)[0]

    def sleep(self, seconds: float) -> None:
        if (pause := self._let_pass(max(float(seconds), 0.0))[1]) > 0:
            time.sleep(pause)

    def close(self) -> None:
        self.now()
        with self._lock:
            self._hang_up()

    def _let_pass(self, seconds: float) -> tuple[float, float]:
        """The time, and the real seconds to pause for."""
        with self._lock:
            if self._socket is not None:
                try:
                    self._socket.sendall(f"{seconds!r}\n".encode())
                    now, pause = map(float, self._replies.readline(100).split())
                except (OSError, ValueError):
                    self._hang_up()
                else:
                    self._last = (now, time.perf_counter())
                    return now, pause
            told, then = self._last
            return told + (time.perf_counter() - then) * self.speed, seconds / self.speed

    def _hang_up(self) -> None:
        if self._socket is not None:
            self._replies.close()
            self._socket.close()
            self._socket = None
