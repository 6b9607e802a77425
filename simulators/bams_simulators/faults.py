"""Making a simulated rig misbehave."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from bams_simulators.cryostat.world import World
from bams_simulators.wire.line import LINE_FAULTS, Line, Trap

RIG_FAULTS = (
    "timeout",
    "late_reply",
    "garbled_reply",
    "dropped_link",
    "dead_link",
    "overload",
    "compliance",
    "quench",
    "stall",
)
# The kinds that only some instruments can have.
TARGETS = {
    "overload": ("xx", "xy"),
    "compliance": ("source",),
    "quench": ("magnet",),
    "stall": ("magnet",),
    "broken_sensor": ("thermostat",),
}
ALL_FAULTS = tuple(dict.fromkeys((*RIG_FAULTS, *LINE_FAULTS, *TARGETS)))


@dataclass(frozen=True)
class Fault:
    target: str
    kind: str
    at: float  # on the rig's clock
    duration: float | None = None  # None is for good, except that an overload lasts 2 s
    on: str | None = None  # a pattern for the command that a passing fault waits for


def plant(fault: Fault, world: World, line: Line, on_fired: Callable[[Fault], None]) -> None:
    """Arrange for `fault` to happen."""
    if fault.kind in LINE_FAULTS:
        trap = Trap(fault.kind, fault.on, lambda: on_fired(fault))
        world.schedule(fault.at, lambda: line.traps.append(trap))
        return

    def switch(active: bool) -> None:
        if active:
            on_fired(fault)
        match fault.kind:
            case "dead_link":
                line.dead = active
            case "overload" if active:
                world.circuit.overloaded.add(fault.target)
            case "overload":
                world.circuit.overloaded.discard(fault.target)
            case "compliance":
                world.circuit.lead_broken = active
            case "quench" if active:
                world.coil.quench()
            case "stall":
                world.coil.stalled = active
            case "broken_sensor":
                world.stage.sensor_broken = active

    duration = fault.duration or (2.0 if fault.kind == "overload" else math.inf)
    world.schedule(fault.at, lambda: switch(True))
    if math.isfinite(duration):
        world.schedule(fault.at + duration, lambda: switch(False))
