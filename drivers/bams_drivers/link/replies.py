"""Strict reading of replies: what does not have exactly the expected shape is not a value."""

import math
import re

# Unlike float(), this takes no "nan", "inf", "1_0" or digits of other scripts.
NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?"
INTEGER = r"[+-]?[0-9]+"
# A meter's fixed format. Requiring all of it exposes a reading that was cut short.
SCIENTIFIC = r"[+-]?[0-9]\.[0-9]{4,}[eE][+-][0-9]{2,3}"


class BadReply(Exception):
    """A reply that cannot be the answer to the question. The link resynchronises and retries."""


class SaidNo(Exception):
    """The instrument turned a command down, or did not carry it out."""


def fields_of(reply: str, pattern: str) -> tuple[str, ...]:
    """The groups of `pattern`, which must match the whole reply."""
    match = re.fullmatch(pattern, reply)
    if match is None:
        raise BadReply(f"unexpected reply {reply!r}")
    return match.groups()


def finite(text: str) -> float:
    value = float(text)
    if not math.isfinite(value):
        raise BadReply(f"unexpected number {text!r}")
    return value


def is_clean(reply: str) -> bool:
    """Whether a reply is free of the bytes that line noise leaves."""
    return reply.isascii() and reply.isprintable()
