"""Keep Qt from disturbing or killing the thread that drives the magnet."""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QMessageLogContext, QtMsgType, qInstallMessageHandler

_SWITCH_INTERVAL = 2e-4
"""Seconds. After every reply of an instrument, its thread waits this long while a plot is drawn."""


@contextmanager
def guarded(make_safe: Callable[[], None]) -> Iterator[None]:
    """`make_safe` is called on leaving, and before Qt ends the process of its own accord."""

    def hear(kind: QtMsgType, _: QMessageLogContext, message: str) -> None:
        # Qt exits at once when the display goes away, as when an ssh connection drops.
        if kind == QtMsgType.QtFatalMsg or "connection broke" in message:
            make_safe()
        if kind != QtMsgType.QtDebugMsg and "This plugin does not support" not in message:
            with suppress(OSError):
                print(message, file=sys.stderr)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_INTERVAL)
    # Qt crashes if another thread collects its objects. Freezing keeps each collection short.
    collector = GarbageCollector()
    gc.freeze()
    earlier = qInstallMessageHandler(hear)
    try:
        yield
    finally:
        make_safe()
        qInstallMessageHandler(earlier)
        collector.timer.stop()
        gc.unfreeze()
        gc.collect()
        gc.enable()
        sys.setswitchinterval(interval)
