"""The fields at which a sweep begins, turns and ends."""

from itertools import pairwise

from bams_procedures.lab.schema import Lab

Route = tuple[float, ...]


def route_for(lab: Lab, number: int, field: float) -> Route:
    """For sweep `number`, with the magnet at `field`. Later sweeps start from the nearer end."""
    plan = lab.sweep
    if plan.adaptive:
        return _adaptive_route(lab, field)
    ends = [plan.start, plan.stop]
    if number > 1:
        ends.sort(key=lambda end: abs(end - field))
    return (*ends, ends[0])[: 1 + plan.legs]


def _adaptive_route(lab: Lab, field: float) -> Route:
    """From where the magnet is to the highest field, and then the full sweep from there.

    What tells most comes first, so the sweep can end early on a way that leads back to zero.
    """
    plan, tolerance = lab.sweep, lab.magnet.tolerance
    ends = [plan.stop, plan.start]
    field = min(max(field, min(ends)), max(ends))
    if abs(field) > tolerance:
        # From a low field, a way across zero takes in both polarities at once.
        ends.sort(key=lambda end: abs(end - field), reverse=abs(field) < plan.reach / 2)
    high, other = sorted(ends, key=lambda end: -abs(end))
    if abs(field - other) <= tolerance:
        return (other, high, other)[: 1 + plan.legs]
    full = (high, other, high)[: 1 + plan.legs]
    return full if abs(field - high) <= tolerance else (field, *full)


def length(path: Route | list[float]) -> float:
    return sum(abs(b - a) for a, b in pairwise(path))
