"""Things that a user must be told about a sweep."""

from dataclasses import dataclass
from typing import Literal

Verdict = Literal["good", "caution", "invalid"]


@dataclass(frozen=True)
class Finding:
    """A warning: what was seen, what it does to the numbers, and what to try."""

    code: str
    message: str
    verdict: Verdict = "caution"
    """The best verdict that a sweep with this finding can get."""
