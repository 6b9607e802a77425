"""Run functions in another process, where they cannot hold up or bring down a measurement.

A thread would not do: the fit holds the interpreter lock for long stretches. Nor would
`multiprocessing`, whose children import the user's main script and share its Ctrl-C.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar, cast

T = TypeVar("T")

# The second core is for the instruments and the window.
_ONE_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


class FitError(RuntimeError):
    """A function failed for a reason other than bad input, or its process died."""


class FitProcess:
    """Calls functions one at a time in a child process, which is started again if it dies.

    The child hears no Ctrl-C, and ends when its input closes, so it cannot outlive its parent.
    It has a low priority, so that on a busy computer the measurement goes first.
    """

    def __init__(self) -> None:
        self._caller = ThreadPoolExecutor(max_workers=1, thread_name_prefix="fit")
        self._lock = threading.Lock()
        self._child: subprocess.Popen[bytes] | None = None
        self._closed = False

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        """Returns at once. The future raises `InputError` or `FitError`."""
        return self._caller.submit(self._call, function, arguments)

    def interrupt(self) -> None:
        """Make the call in progress fail."""
        with self._lock:
            if self._child is not None:
                self._child.kill()

    def close(self) -> None:
        self._closed = True
        self.interrupt()
        self._caller.shutdown(cancel_futures=True)
        self._discard_child()

    def _call(self, function: Callable[..., T], arguments: tuple[Any, ...]) -> T:
        try:
            request = pickle.dumps((function, arguments))
            child = self._running_child()
            assert child.stdin is not None and child.stdout is not None
            pickle.dump(request, child.stdin)
            child.stdin.flush()
            value, error = pickle.load(child.stdout)
        except Exception as lost:  # Half a reply can raise almost anything.
            self._discard_child()
            raise FitError("the fitting process stopped unexpectedly") from lost
        if error is not None:
            raise error
        return cast(T, value)

    def _running_child(self) -> "subprocess.Popen[bytes]":
        if self._child is not None and self._child.poll() is not None:
            self._discard_child()
        with self._lock:
            if self._closed:
                raise FitError("the fitting process has been closed")
            if self._child is None:
                self._child = _start_child()
            return self._child

    def _discard_child(self) -> None:
        with self._lock:
            child, self._child = self._child, None
        if child is not None:
            child.kill()
            # Leaving the block closes the pipes and reaps the process.
            with suppress(OSError), child:
                pass


def _start_child() -> "subprocess.Popen[bytes]":
    apart: dict[str, Any]
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS
        apart = {"creationflags": flags}
    else:
        apart = {"process_group": 0}
    # -P and PYTHONPATH: it imports what this process would, and nothing else from the folder.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "bams_lab.live.child"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(sys.path)},
        **apart,
    )
