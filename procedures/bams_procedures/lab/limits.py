"""The lab file's limits on field and rate, and ramps that keep to them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from bams_procedures.errors import RunError
from bams_procedures.lab.schema import MagnetTable, SweepTable

_ROUNDING = 1 + 1e-9


@dataclass(frozen=True)
class Stretch:
    """A part of a ramp with one rate."""

    start: float
    stop: float
    rate: float

    @property
    def duration(self) -> float:
        return abs(self.stop - self.start) / self.rate


def plan_ramp(limits: MagnetTable, start: float, stop: float, rate: float | None) -> list[Stretch]:
    """The way from `start` to `stop` at `rate`, or else as fast as each field range allows."""
    if not abs(stop) <= limits.max_field:
        raise RunError(f"{stop:g} T is beyond magnet.max_field ({limits.max_field:g} T)")
    bounds = {sign * limit.up_to for limit in limits.rate_limits[:-1] for sign in (1, -1)}
    crossed = [bound for bound in bounds if min(start, stop) < bound < max(start, stop)]
    fields = [start, *sorted(crossed, reverse=stop < start), stop]
    stretches = [Stretch(a, b, _rate_limit(limits, (a + b) / 2)) for a, b in pairwise(fields)]
    if rate is None:
        return stretches
    slowest = min(stretches, key=lambda stretch: stretch.rate)
    if rate > slowest.rate * _ROUNDING:
        raise RunError(
            f"{rate * 60:g} T/min is faster than the {slowest.rate * 60:g} T/min that "
            f"magnet.rate_limits allow from {slowest.start:g} T to {slowest.stop:g} T"
        )
    return [Stretch(start, stop, rate)]


def _rate_limit(limits: MagnetTable, field: float) -> float:
    covering = (limit for limit in limits.rate_limits if abs(field) <= limit.up_to)
    return next(covering, limits.rate_limits[-1]).rate


def limit_mistakes(limits: MagnetTable, sweep: SweepTable) -> Iterator[tuple[str, str]]:
    """Each key of a lab file that leaves the limits unclear or asks to pass them, and why."""
    bounds = [limit.up_to for limit in limits.rate_limits]
    if any(low >= high for low, high in pairwise(bounds)):
        yield "magnet.rate_limits", "list the ranges in order of rising up_to"
    elif bounds[-1] < limits.max_field:
        yield "magnet.rate_limits", f"they end at {bounds[-1]:g} T, short of magnet.max_field"
    if (limits.switch_heating is None) != (limits.switch_cooling is None):
        absent = "switch_heating" if limits.switch_heating is None else "switch_cooling"
        yield f"magnet.{absent}", "missing; a persistent switch needs both of its waits"
    for key, field in (("sweep.start", sweep.start), ("sweep.stop", sweep.stop)):
        if abs(field) > limits.max_field:
            yield key, f"{field:g} T is beyond magnet.max_field ({limits.max_field:g} T)"
    if sweep.reach <= limits.max_field:
        try:
            plan_ramp(limits, sweep.start, sweep.stop, sweep.rate)
        except RunError as refusal:
            yield "sweep.rate", f"{refusal}; lower it, or leave it out to sweep at the limits"
