"""MultiPyVu's client in a process of its own, with one line out for each line in.

The client can wait without end, calls sys.exit and logging.shutdown, and on Windows reads the
keyboard, so it cannot share a process with a measurement. Run as: relay.py HOST PORT GRACE.
"""

import importlib.util
import os
import queue
import sys
import threading
from contextlib import suppress
from typing import Any


def _load_client() -> tuple[Any, type[Exception]]:
    # The package's own start-up is left out: it loads the server and pandas, which is slow.
    package = importlib.util.find_spec("MultiPyVu")
    assert package is not None
    sys.modules["MultiPyVu"] = importlib.util.module_from_spec(package)
    from MultiPyVu import MultiVuClient, MultiVuClient_base, SocketMessageClient, exceptions

    MultiVuClient_base.setup_logging = lambda *_: None  # it would leave QdMultiVu.log behind
    # It would send a request again after a second of silence, a ramp included.
    SocketMessageClient.SOCKET_RETRIES, SocketMessageClient.TIMEOUT_LENGTH = 1, None
    return MultiVuClient.Client, exceptions.MultiPyVuError


def _answer(client: Any, request: str) -> str:
    name, *arguments = request.split()
    numbers = [float(argument) for argument in arguments]
    match name:
        case "identify":
            return f"Quantum Design {client.instrument_name} MultiVu {client.get_multivu_version()}"
        case "set_field":
            field = client.field
            client.set_field(*numbers, field.approach_mode.linear, field.driven_mode.driven)
        case "set_temperature":
            client.set_temperature(*numbers, client.temperature.approach_mode.fast_settle)
        case _:
            return ",".join(map(str, getattr(client, name)()))
    return "sent"


def _listen(requests: "queue.SimpleQueue[str | None]", grace: float) -> None:
    for line in sys.stdin:
        requests.put(line)
    requests.put(None)
    # A server that is not told goodbye can refuse the next client, so it gets time to answer.
    threading.Event().wait(grace)
    os._exit(1)


def main(host: str, port: int, grace: float) -> None:
    replies, sys.stdout = sys.stdout, sys.stderr
    client_type, refusal = _load_client()
    requests: queue.SimpleQueue[str | None] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, grace), daemon=True).start()
    print("ready", file=replies, flush=True)
    client = None
    try:
        for request in iter(requests.get, None):
            try:
                client = client or client_type(host, port).open()
                reply = _answer(client, request)
            except BaseException as error:
                reply = f"{'refused' if isinstance(error, refusal) else 'failed'}: {error}"
                _leave(client)
                client = None
            print(ascii(" ".join(reply.split()))[1:-1], file=replies, flush=True)
    finally:
        _leave(client)
        os._exit(0)  # an orderly exit can stall on the thread that reads stdin


def _leave(client: Any) -> None:
    if client is not None:
        with suppress(BaseException):
            client.__exit__(None, None, None)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
