"""The far end of a `FitProcess`."""

import os
import pickle
import queue
import sys
import threading
import traceback

from bams_lab.errors import InputError
from bams_lab.live.process import FitError

# It then gets about a third as much of a busy core as the measurement does.
_NICENESS = 5


def serve() -> None:
    if sys.platform != "win32":
        os.nice(_NICENESS)
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # A stray print must not land among the replies.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(_take_stdin(), requests), daemon=True).start()
    while True:
        replies.write(_answer(requests.get()))
        replies.flush()


def _take_stdin() -> int:
    """On Windows, loading a library can hang while a thread waits on the standard input."""
    pipe = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    return pipe


def _listen(pipe: int, requests: "queue.SimpleQueue[bytes]") -> None:
    """Ends the process, even in the middle of a fit, as soon as the parent has gone."""
    try:
        with os.fdopen(pipe, "rb") as stream:
            while True:
                requests.put(pickle.load(stream))
    finally:
        os._exit(0)


def _answer(request: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return pickle.dumps((function(*arguments), None))
    except InputError as error:
        return pickle.dumps((None, error))
    except Exception as error:
        failure = FitError(f"{type(error).__name__}: {error}")
        failure.add_note(traceback.format_exc())
        return pickle.dumps((None, failure))


if __name__ == "__main__":
    serve()
