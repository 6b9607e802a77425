"""Keeping each reply with its question, through timeouts, noise and dropped connections."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import suppress

from bams_drivers.link.replies import BadReply, SaidNo, fields_of, is_clean
from bams_drivers.link.transport import Transport
from bams_drivers.link.wire import Wire

log = logging.getLogger("bams_drivers")

_MOST_STRAY_LINES = 50  # an instrument that never stops talking must not hold us for ever


class Dialogue:
    """After a failure it reopens the connection and asks the instrument who it is.

    Instruments answer in order, so whatever comes before that answer is stale and is dropped. The
    answer to an earlier asking may be late as well, so it takes one more than can be outstanding.
    """

    def __init__(self, name: str, wire: Wire, open_transport: Callable[[], Transport]) -> None:
        self.identity = ""
        self.stray_line = ""  # the last that came in place of an identity
        self._name = name
        self._wire = wire
        self._open_transport = open_transport
        self._transport: Transport | None = None
        self._identities_owed = 0  # at most: some may have been lost
        self._identities_needed = 1  # until no stale reply can be left
        self._unechoed: set[str] = set()

    def lose_step(self) -> None:
        """Note that a reply may still be on its way."""
        self._identities_needed = self._identities_owed + 1

    def get_in_step(self) -> None:
        if not self._identities_needed:
            return
        self.close()
        self._transport = self._open_transport()
        while self._identities_needed:
            self._identities_owed += 1
            self.write(self._wire.identify)
            for line in self._lines():
                if self._take_identity(line):
                    break
                self.stray_line = line
            self._identities_needed -= 1

    def close(self) -> None:
        transport, self._transport = self._transport, None
        self._identities_needed = max(self._identities_needed, 1)
        if transport is not None:
            with suppress(OSError):
                transport.close()

    def write(self, line: str) -> None:
        assert self._transport is not None
        log.debug("%s <- %s", self._name, line)
        if self._wire.echoes:
            self._unechoed.add(line)
        self._transport.write(line)

    def ask(self, query: str, pattern: str) -> tuple[str, ...]:
        self.write(query)
        for reply in self._lines():
            if not (self._identities_owed and self._take_identity(reply)):
                break
        if not is_clean(reply):
            raise BadReply(f"garbled reply {reply!r}")
        if self._wire.refusal and re.search(self._wire.refusal, reply):
            raise SaidNo(f"refused {query!r}, answering {reply!r}")
        fields = fields_of(reply, pattern)
        self._identities_owed = 0  # they would have come before this
        self._unechoed.clear()
        return fields

    def _take_identity(self, line: str) -> bool:
        line = line.replace("©", "(c)")  # as Oxford's manuals print it
        if not (is_clean(line) and re.search(self._wire.identity, line, re.IGNORECASE)):
            return False
        self.identity = self.identity or line
        self._identities_owed -= 1
        return True

    def _lines(self) -> Iterator[str]:
        """What the instrument says, less its greeting and its echoes."""
        assert self._transport is not None
        for _ in range(_MOST_STRAY_LINES):
            line = self._transport.read().strip(" \r\n")
            log.debug("%s -> %s", self._name, line)
            greeting = self._wire.greeting and re.search(self._wire.greeting, line)
            if line and line not in self._unechoed and not greeting:
                yield line
        raise BadReply("it does not stop talking")
