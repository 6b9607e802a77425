"""Running without a window, and stopping safely on a signal."""

import logging
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from pymeasure.experiment import Worker

from bams_procedures.procedure import FieldSweep
from bams_procedures.results import RunResults
from bams_procedures.state import Outcome
from bams_procedures.windows import console_closing_as_signal

log = logging.getLogger(__name__)


@contextmanager
def abort_on_signals(abort: Callable[[int], None]) -> Iterator[None]:
    """Turn Ctrl-C, and any other request to end, into a call of `abort` with the signal's number.

    However many arrive, none can cut short the holding of the magnet.
    """
    replaced = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"):
            number = getattr(signal, name, None)
            under_nohup = name == "SIGHUP" and number and signal.getsignal(number) is signal.SIG_IGN
            if number is not None and not under_nohup:
                replaced[number] = signal.signal(number, lambda received, _: abort(received))
    try:
        with console_closing_as_signal() if replaced else nullcontext():
            yield
    finally:
        for number, handler in replaced.items():
            signal.signal(number, handler)


def run_headless(
    procedure: FieldSweep, watch: Callable[[], object] | None = None, interval: float = 0.1
) -> Outcome:
    """Run to the end in a PyMeasure worker, calling `watch` on this thread every `interval`."""
    worker = Worker(RunResults(procedure), port=None)
    complained = False
    with abort_on_signals(procedure.abort):
        worker.start()
        try:
            while worker.is_alive():
                # Worker.join would abort the run when its timeout passes.
                threading.Thread.join(worker, interval)
                try:
                    if watch is not None:
                        watch()
                except Exception as error:
                    if not complained:
                        log.error("The live view failed (%r); the run goes on.", error)
                    complained = True
        finally:
            procedure.abort()
            threading.Thread.join(worker)
    assert procedure.outcome is not None
    return procedure.outcome
