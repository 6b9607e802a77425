"""A method by name, with the options that only some methods take, checked."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

from bams_lab.carriers.selection import MOST_CARRIERS
from bams_lab.errors import InputError
from bams_lab.methods.names import METHODS, PEAK_SHAPES


@dataclass(frozen=True)
class Choice:
    method: str
    carriers: int | None = None
    peak_shape: str = "sharp"

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(
                f"There is no method {self.method!r} for a single result. "
                f"Choose one of {', '.join(METHODS)}; or call compare_methods for all of them."
            )
        count = self.carriers
        whole = isinstance(count, Integral) and not isinstance(count, bool)
        if count is not None and not (whole and 1 <= count <= MOST_CARRIERS):
            raise InputError(
                f"carriers must be a whole number from 1 to {MOST_CARRIERS}, not {count!r}. "
                "Leave it out to let the data decide."
            )
        if self.peak_shape not in PEAK_SHAPES:
            raise InputError(
                f"The peak shape must be {' or '.join(PEAK_SHAPES)}, not {self.peak_shape!r}."
            )
        if self.method != "multicarrier" and (count is not None or self.peak_shape != "sharp"):
            raise InputError(
                f"{self.method} takes neither a number of carriers nor a peak shape. "
                "Leave them out, or choose the method multicarrier."
            )

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords that repeat this choice."""
        return {k: v for k, v in vars(self).items() if v != getattr(Choice, k, None)}
