"""The ways in which Windows would cut a run off unasked. Elsewhere these do nothing."""

import ctypes
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_CTRL_CLOSE_EVENT = 2  # Lower numbers are Ctrl-C and Ctrl-Break, which arrive as signals.
_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 0x1


@contextmanager
def console_closing_as_signal() -> Iterator[None]:
    """Windows ends a process whose console is closed once its handler returns, or after 5 s."""
    if sys.platform != "win32":
        yield
    else:
        over = threading.Event()

        def handle(event: int) -> bool:
            if event < _CTRL_CLOSE_EVENT:
                return False
            signal.raise_signal(signal.SIGTERM)
            return over.wait()

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(handle)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, 1)
        try:
            yield
        finally:
            over.set()
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, 0)


@contextmanager
def kept_awake() -> Iterator[None]:
    """Keep an idle computer from sleeping. The request belongs to the thread that makes it."""
    if sys.platform != "win32":
        yield
    else:
        request = ctypes.windll.kernel32.SetThreadExecutionState
        request(ctypes.c_uint32(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
        try:
            yield
        finally:
            request(ctypes.c_uint32(_ES_CONTINUOUS))
