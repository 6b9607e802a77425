"""A clock that a client in another process can lead."""

import socket
import socketserver
import threading
import time
from contextlib import suppress

from bams_simulators.clock import SteppedClock
from bams_simulators.wire.instrument import BadValue, number
from bams_simulators.wire.server import HOST


class SharedClock(SteppedClock):
    """Stepped while a client is connected to `port`, and running by itself otherwise.

    So a busy computer changes no result, and a ramp still goes on when its client is killed. The
    client sends a line with the seconds to let pass, and is told the time and how long to pause.
    """

    def __init__(self, speed: float) -> None:
        super().__init__(speed)
        self.port = 0  # set while a rig serves it
        self._clients: set[socket.socket] = set()

    def now(self) -> float:
        with self._lock:
            self._run_freely()
            return self._now

    def sleep(self, seconds: float) -> None:
        if self._clients:
            self._advance(max(seconds, 0.0))  # the client makes up for it at its next pause
        else:
            time.sleep(max(seconds, 0.0) / self.speed)

    def tick(self) -> None:
        if self._clients:
            super().tick()

    def serve(self) -> None:
        self._server = socketserver.ThreadingTCPServer(
            (HOST, 0),
            lambda client, *_: self._follow(client),  # type: ignore[arg-type]
        )
        self.port = self._server.server_address[1]
        self._thread = threading.Thread(
            target=self._server.serve_forever, args=(0.05,), daemon=True
        )
        self._thread.start()

    def close(self) -> None:
        if not self.port:
            return
        self.port = 0
        self._server.shutdown()
        self._thread.join()
        for client in list(self._clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
        self._server.server_close()

    def _follow(self, client: socket.socket) -> None:
        with self._lock:
            self._run_freely()
            self._clients.add(client)
        try:
            with suppress(OSError, BadValue), client.makefile(encoding="latin-1") as lines:
                while self.port and (line := lines.readline(100)):
                    pause = self._advance(number(line, 0))
                    client.sendall(f"{self._now!r} {pause!r}\n".encode())
        finally:
            with self._lock:
                self._clients.discard(client)
                self._due = time.perf_counter()

    def _run_freely(self) -> None:
        if not self._clients:
            present = time.perf_counter()
            self._now += max(present - self._due, 0.0) * self.speed
            self._due = present
