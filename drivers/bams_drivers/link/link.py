"""Asking and setting, with retries where a command is safe to repeat."""

import itertools
import logging
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TypeVar

from bams_drivers.errors import LinkLost, PassingTrouble, Refusal
from bams_drivers.link.dialogue import Dialogue
from bams_drivers.link.replies import INTEGER, NUMBER, BadReply, SaidNo, finite
from bams_drivers.link.transport import Transport
from bams_drivers.link.wire import LinkOptions, Wire

log = logging.getLogger("bams_drivers")
T = TypeVar("T")
_FEWEST_LOOKS, _BETWEEN_LOOKS = 20, 0.01


class Link:
    """One connection to one instrument. Safe to use from several threads."""

    def __init__(
        self,
        name: str,
        wire: Wire,
        options: LinkOptions,
        open_transport: Callable[[], Transport],
        beside: "Link | None" = None,
    ) -> None:
        """`beside` is the link of another instrument behind the same port."""
        self.name = name
        self.wire = wire
        self.options = options
        self.recoveries = 0  # exchanges that succeeded only after a retry
        self.lost = False  # whether the latest exchange ran out of attempts
        self._dialogue = Dialogue(name, wire, open_transport)
        self._lock: threading.RLock = beside._lock if beside else threading.RLock()
        self._on_port: list[Dialogue] = beside._on_port if beside else []
        self._on_port.append(self._dialogue)
        self._inside_exchange = False

    @property
    def identity(self) -> str:
        return self._dialogue.identity

    def open(self) -> None:
        """Connect, and make sure that this is the expected model."""
        try:
            self.exchange(lambda: None)
        except LinkLost:
            if self._dialogue.stray_line:
                raise Refusal(
                    f"{self.name} answers {self._dialogue.stray_line!r} when asked what it is. "
                    "Check the model and the address, and on a serial port the baud rate."
                ) from None
            raise

    def close(self) -> None:
        with self._lock:
            self._dialogue.close()

    def ask(self, query: str, pattern: str) -> tuple[str, ...]:
        """Send `query` and return the groups of `pattern`, which must match the whole reply."""
        return self.exchange(lambda: self._dialogue.ask(query, pattern))

    def ask_numbers(self, query: str, pattern: str) -> tuple[float, ...]:
        """Like `ask`, where every group is a number."""
        return self.exchange(lambda: tuple(map(finite, self._dialogue.ask(query, pattern))))

    def ask_number(self, query: str) -> float:
        return self.ask_numbers(query, f"({NUMBER})")[0]

    def ask_integer(self, query: str) -> int:
        return int(self.ask(query, f"({INTEGER})")[0])

    def ask_choice(self, query: str, meanings: Mapping[int, T]) -> T:
        """Ask for an integer code and return what it means."""

        def ask() -> T:
            code = int(self._dialogue.ask(query, f"({INTEGER})")[0])
            if code not in meanings:
                raise BadReply(f"unknown code {code} in reply to {query}")
            return meanings[code]

        return self.exchange(ask)

    def ask_flag(self, query: str) -> bool:
        return self.ask_choice(query, {0: False, 1: True})

    def ask_word(self, query: str) -> str:
        return self.ask(query, r'"?([A-Z][A-Z:,]*)"?')[0].strip(",")

    def answers(self, query: str, pattern: str) -> bool:
        """Whether it knows a query that only some units have. A "no" costs two timeouts."""
        for _ in range(2):
            with suppress(PassingTrouble):
                return bool(self.once(lambda: self.ask(query, f"({pattern})")))
        return False

    def comes_true(self, holds: Callable[[], bool]) -> bool:
        """Ask again and again, for as long as one reply may take."""
        deadline = time.monotonic() + self.options.timeout
        for looks in itertools.count(1):
            if holds():
                break
            if looks > _FEWEST_LOOKS and time.monotonic() > deadline:
                return False
            time.sleep(_BETWEEN_LOOKS)
        return True

    def write(self, command: str) -> None:
        """Send a command that gets no reply. Nothing shows that it arrived: prefer `set`."""
        self.exchange(lambda: self._dialogue.write(command))

    def set(self, command: str, took_effect: Callable[[], bool], reply: str | None = None) -> None:
        """Send a command that is safe to repeat, and read back that it was obeyed.

        `reply` is the pattern of the command's own answer, if it gets one.
        """

        def write_and_check() -> None:
            if reply is None:
                self._dialogue.write(command)
            else:
                self.ask(command, reply)
            if not took_effect():
                raise SaidNo(f"did not accept {command!r}")

        self.exchange(write_and_check)

    def set_number(self, header: str, value: float, tolerance: float = 0.0) -> None:
        """Send "HEADER value" and check it against "HEADER?"."""
        allowed = tolerance + 1e-9 * abs(value)
        self.set(
            f"{header} {value:.10g}",
            lambda: abs(self.ask_number(f"{header}?") - value) <= allowed,
        )

    def set_word(self, header: str, word: str) -> None:
        """Send "HEADER word", in its short form, and check it against "HEADER?"."""
        expected = word.strip("'\"")
        self.set(f"{header} {word}", lambda: self.ask_word(f"{header}?") == expected)

    def exchange(self, steps: Callable[[], T]) -> T:
        """Run `steps` without interruption, starting them over if anything in them fails."""
        with self._lock:
            if self._inside_exchange:
                return steps()
            refused_before = False
            for attempt in range(self.options.attempts):
                if attempt > 1:
                    time.sleep(self.options.timeout / 2)  # time for a cable or a port to return
                try:
                    result = self._attempt(steps)
                except SaidNo as answer:
                    # Once may be noise in the command; twice is meant.
                    if refused_before or attempt + 1 == self.options.attempts:
                        raise self._refusal(answer) from None
                    refused_before = True
                except (OSError, BadReply) as error:
                    trouble = str(error) or type(error).__name__
                    log.info("%s: %s; resynchronising", self.name, trouble)
                else:
                    self.recoveries += attempt > 0
                    self.lost = False
                    return result
            self.close()
            self.lost = True
            raise LinkLost(
                f"{self.name} gave no usable answer in {self.options.attempts} attempts "
                f"({trouble}). {self.wire.remedy}"
            )

    def once(self, steps: Callable[[], T]) -> T:
        """Run `steps` that must never be replayed, such as starting a ramp."""
        with self._lock:
            if self._inside_exchange:
                raise RuntimeError("`once` cannot be used inside `exchange`, which may repeat it.")
            self.exchange(lambda: None)
            try:
                return self._attempt(steps)
            except SaidNo as answer:
                raise self._refusal(answer) from None
            except (OSError, BadReply) as error:
                raise PassingTrouble(
                    f"{self.name} did not confirm a command ({error}). It was not sent again."
                ) from error

    def _refusal(self, answer: SaidNo) -> Refusal:
        return Refusal(
            f"{self.name} {answer}. Check the instrument's own limits, and that it is not "
            "locked in local mode."
        )

    def _attempt(self, steps: Callable[[], T]) -> T:
        try:
            self._dialogue.get_in_step()
        except BaseException:
            for dialogue in self._on_port:
                if dialogue is not self._dialogue:
                    dialogue.lose_step()
            raise
        self._inside_exchange = True
        try:
            return steps()
        except (SaidNo, Refusal):
            raise
        except BaseException:  # Ctrl-C too can leave a reply on its way
            for dialogue in self._on_port:
                dialogue.lose_step()
            raise
        finally:
            self._inside_exchange = False
