"""Judging contacts from two-terminal I-V curves."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

# The rms departure from a straight line, over the rms voltage. Sound contacts in a measured
# file reach 1.3 %; its rectifying one gives 30 %.
MAX_NONLINEARITY = 0.03


@dataclass(frozen=True)
class Curve:
    contacts: tuple[int, int]
    currents: Sequence[float]
    voltages: Sequence[float]
    """nan where the source could not drive the current."""

    @property
    def is_open(self) -> bool:
        pairs = zip(self.currents, self.voltages, strict=True)
        return all(math.isnan(volts) for current, volts in pairs if current != 0)

    @property
    def nonlinearity(self) -> float:
        if any(map(math.isnan, self.voltages)) or len(set(self.voltages)) == 1:
            return 1.0
        return math.sqrt(max(0.0, 1 - statistics.correlation(self.currents, self.voltages) ** 2))


def open_contacts(curves: Sequence[Curve]) -> str:
    """Names the contacts that pass no current; empty if there are none."""
    return _blame(curves, [curve for curve in curves if curve.is_open])


def non_ohmic_contacts(curves: Sequence[Curve]) -> str:
    return _blame(curves, [curve for curve in curves if curve.nonlinearity > MAX_NONLINEARITY])


def _blame(curves: Sequence[Curve], bad: Sequence[Curve]) -> str:
    """A bad contact spoils every curve through it, so one good curve clears both of its ends."""
    involved = {contact for curve in bad for contact in curve.contacts}
    cleared = {contact for curve in curves if curve not in bad for contact in curve.contacts}
    if guilty := sorted(involved - cleared):
        return f"contact{'s' if len(guilty) > 1 else ''} {' and '.join(map(str, guilty))}"
    return " and ".join("contacts {}-{}".format(*curve.contacts) for curve in bad)
