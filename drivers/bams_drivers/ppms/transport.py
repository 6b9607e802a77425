"""The measurement's end of the relay to MultiPyVu."""

import importlib.util
import queue
import re
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from bams_drivers.errors import BadOption

_DEFAULT_PORT = 27183
_START_WITHIN = 60.0  # s; importing MultiPyVu on a cold, busy computer


class RelayTransport:
    def __init__(self, address: str, timeout: float) -> None:
        host, port = _host_and_port(address)
        if importlib.util.find_spec("MultiPyVu") is None:
            raise BadOption("model", 'A PPMS needs MultiPyVu: pip install "bams-lab[ppms]".')
        self._timeout = timeout
        self._grace = 2 * timeout
        script = Path(__file__).with_name("relay.py")
        self._process = subprocess.Popen(
            [sys.executable, "-P", str(script), host, str(port), str(self._grace)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            encoding="ascii",
            errors="replace",
            # Out of Ctrl-C's reach, as it is still needed to hold the magnet.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._replies: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=self._collect, name="MultiPyVu replies", daemon=True).start()
        try:
            self._next(_START_WITHIN)
        except BaseException:
            self.close()
            raise

    def write(self, line: str) -> None:
        print(line, file=self._process.stdin, flush=True)

    def read(self) -> str:
        return self._next(self._timeout)

    def close(self) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.close()
        try:
            self._process.wait(self._grace + 1)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _collect(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as lines:
            for line in lines:
                self._replies.put(line)
        self._replies.put('failed: MultiPyVu stopped; try python -c "import MultiPyVu"')

    def _next(self, seconds: float) -> str:
        try:
            line = self._replies.get(timeout=seconds)
        except queue.Empty:
            raise TimeoutError("no reply in time") from None
        if line.startswith("failed: "):
            raise OSError(line.removeprefix("failed: ").strip())
        return line


def _host_and_port(address: str) -> tuple[str, int]:
    match = re.fullmatch(r"([\w.-]+)(?::([0-9]{1,5}))?", address)
    if match is None or not 0 < int(match[2] or _DEFAULT_PORT) < 65536:
        raise BadOption(
            "address",
            f"{address!r} is not the address of a MultiPyVu server. Write it as HOST or "
            f"HOST:PORT, like localhost:{_DEFAULT_PORT}.",
        )
    return match[1], int(match[2] or _DEFAULT_PORT)
