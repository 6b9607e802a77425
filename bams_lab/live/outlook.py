"""What is still to come in a sweep, and what the fit so far makes of it."""

from dataclasses import dataclass

from bams_lab.carriers.carrier import Carrier
from bams_lab.physics import Array


@dataclass(frozen=True)
class Milestone:
    """The carriers as they stand after so many points."""

    points: int
    carriers: tuple[Carrier, ...]


@dataclass(frozen=True)
class Leg:
    """The rest of one way of a stepped sweep."""

    field: float
    stop: float
    points_left: int


@dataclass(frozen=True, eq=False)
class Prospect:
    fields: Array
    """Those still to be measured, were they evenly placed."""
    goal: float | None = None
    """The relative precision at which the sweep may end."""
    leg: Leg | None = None
    """Given if its points are to be placed where they tell the most."""
    full_points: int | None = None
    """Given if the sweep is adaptive: those of the full sweep, whose precision it must reach."""


@dataclass(frozen=True, eq=False)
class Outlook:
    forecast: Milestone | None = None
    """At the end of the sweep."""
    reason_to_stop: str | None = None
    next_fields: tuple[float, ...] = ()
    """The rest of the leg."""
    failure: str | None = None
    finest_feature: float | None = None
    """The curves' least width in tesla, if an adaptive sweep may hasten."""
