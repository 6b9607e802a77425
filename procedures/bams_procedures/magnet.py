"""Magnet safety, for every model. Nothing else in a run commands a magnet.

- A field or a rate beyond the lab file's limits is refused, never clipped.
- A persistent switch is heated only at rest with matched currents, and its waits are kept.
- Every wait has a deadline and can be aborted. A stall or a runaway stops the run.
- A quench stops the run, and nothing more is sent to the supply: a person resets it.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from bams_drivers import Heater, InstrumentError, Magnet, MagnetStatus, PassingTrouble
from bams_procedures.errors import RunError
from bams_procedures.lab.schema import MagnetTable, SweepTable
from bams_procedures.pace import Pace

POLL_INTERVAL = 0.5
_SHORTEST_POLL = 0.05
_COMMAND_ATTEMPTS = 3
_ROUNDING = 1 + 1e-9
_RUNAWAY_FACTOR = 1.5
_DEADLINE_FACTOR = 3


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
    if abs(stop) > limits.max_field:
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


@dataclass
class _Ramp:
    """The stretch under way, and the ones after it."""

    stretch: Stretch
    later: list[Stretch]
    started: float
    nearest: float
    """The least distance from the target so far."""
    progressed: float
    """When that last fell."""


class SafeMagnet:
    """A magnet that keeps to its limits. `report` is told the field and state at each look."""

    def __init__(
        self,
        magnet: Magnet,
        limits: MagnetTable,
        pace: Pace,
        report: Callable[[float | None, str], None] = lambda field, state: None,
    ) -> None:
        self._magnet = magnet
        self._limits = limits
        self._pace = pace
        self._report = report
        self._ramp: _Ramp | None = None
        self._engaged = False
        self._quenched = False
        self.tolerance = max(limits.tolerance, 2 * magnet.field_resolution)

    def field(self) -> float:
        return self._magnet.field()

    @property
    def rate(self) -> float:
        """T/s of the ramp under way; zero at rest."""
        return self._ramp.stretch.rate if self._ramp else 0.0

    def status(self) -> MagnetStatus:
        """Look at the magnet. Raises if it has quenched, has a fault or is beyond its limit."""
        status = self._magnet.status()
        self._quenched |= status.quenched
        self._report(status.field, describe(status))
        if self._quenched:
            raise RunError(
                "The magnet has quenched. Check the cryostat, then reset the supply by hand."
            )
        if status.fault:
            raise RunError(f"The magnet supply reports a fault: {status.fault}.")
        field = max(status.field, status.supply_field, key=abs)
        if abs(field) > self._limits.max_field + self.tolerance:
            raise RunError(
                f"The magnet is at {field:g} T, beyond magnet.max_field "
                f"({self._limits.max_field:g} T). Bring it back by hand."
            )
        if self._engaged and status.heater is Heater.OFF:
            raise RunError("The switch heater went off, so the field no longer follows the supply.")
        return status

    def inspect(self) -> MagnetStatus:
        """Like `status`, and also raises if the lab file is wrong about the switch."""
        status = self.status()
        fitted, described = status.heater is not Heater.ABSENT, self._limits.switch_heating
        if fitted and described is None:
            raise RunError(
                "The magnet has a persistent switch. Put its waits in the lab file as "
                "magnet.switch_heating and magnet.switch_cooling."
            )
        if described is not None and not fitted:
            raise RunError(
                "The lab file gives magnet.switch_heating, but the supply reports no persistent "
                "switch. Correct whichever of the two is wrong."
            )
        return status

    def engage(self) -> None:
        """Bring the magnet to rest, with its field following the supply."""
        if self.inspect().moving:
            self._magnet.hold()
        heating = self._limits.switch_heating
        status = self._wait_for(
            lambda status: not status.moving and status.heater is not Heater.CHANGING,
            "come to rest",
            longer_by=max(heating or 0, self._limits.switch_cooling or 0),
        )
        if heating is not None:
            if status.heater is Heater.OFF and not self._matched(status):
                self._begin(plan_ramp(self._limits, status.supply_field, status.field, None))
                self.finish_ramp()
                self._magnet.hold()
            # A heater found on may have been on for only a moment, so it gets its wait as well.
            self._switch_heater(Heater.ON, heating)
        self._engaged = True

    def start_ramp(self, target: float, rate: float | None = None) -> None:
        """Set off for `target`. Call `arrived` until it is true."""
        if not self._engaged:
            raise RunError("The magnet cannot ramp before it is engaged.")
        field = self.status().field
        # A reading a hair beyond the end of a rate range must not put the whole ramp in the next.
        nudge = min(self.tolerance, abs(target - field))
        start = field + (nudge if target > field else -nudge)
        self._begin(plan_ramp(self._limits, start, target, rate))

    def arrived(self) -> bool:
        """Look at the magnet and keep its ramp going. True once it rests at the target."""
        looked = self._pace.now()
        status = self.status()
        ramp = self._ramp
        if ramp is None:
            return True
        field = status.field if self._engaged else status.supply_field
        if abs(ramp.stretch.stop - field) <= self.tolerance and not status.moving:
            self._begin(ramp.later)
            return self._ramp is None
        self._check_speed(ramp, field)
        self._check_progress(ramp, field, looked)
        return False

    def finish_ramp(self) -> None:
        while not self.arrived() and self._ramp:
            due = self._ramp.started + self._ramp.stretch.duration - self._pace.now()
            self._pace.wait(min(max(due, _SHORTEST_POLL), POLL_INTERVAL))

    def go_to(self, target: float, rate: float | None = None) -> None:
        self.start_ramp(target, rate)
        self.finish_ramp()

    def watch(self, seconds: float) -> None:
        """Wait, without taking an eye off the magnet."""
        end = self._pace.now() + seconds
        while end - self._pace.now() > POLL_INTERVAL:
            self._pace.wait(POLL_INTERVAL)
            self.arrived()
        self._pace.wait(end - self._pace.now())

    def hold(self) -> None:
        """Stop where the magnet is, and leave the heater as it is."""
        self._ramp = None
        with suppress(InstrumentError):
            self._quenched |= self._magnet.status().quenched
        if self._quenched:
            # On some supplies a hold would clear the quench.
            self._report(None, "quenched")
            return
        self._magnet.hold()
        with suppress(InstrumentError):
            status = self._magnet.status()
            self._report(status.field, describe(status))

    def park(self) -> None:
        """Do what the lab file asks for at the end of a complete run."""
        if self._limits.at_end == "zero":
            self.go_to(0.0)
            if self._limits.switch_cooling is not None:
                self._engaged = False
                self._switch_heater(Heater.OFF, self._limits.switch_cooling)

    def _begin(self, stretches: list[Stretch]) -> None:
        self._ramp = None
        if not stretches:
            return
        stretch, started = stretches[0], self._pace.now()
        self._insist(lambda: self._magnet.start_ramp(stretch.stop, stretch.rate), self.status)
        distance = abs(stretch.stop - stretch.start)
        self._ramp = _Ramp(stretch, stretches[1:], started, distance, self._pace.now())

    def _insist(self, command: Callable[[], None], check: Callable[[], object]) -> None:
        """Send a command that is never replayed blindly: `check` looks before each attempt."""
        for attempts_left in reversed(range(_COMMAND_ATTEMPTS)):
            self._pace.wait(0)
            check()
            try:
                return command()
            except PassingTrouble:
                if not attempts_left:
                    raise
        return None

    def _check_speed(self, ramp: _Ramp, field: float) -> None:
        stretch, slack = ramp.stretch, 10 * self.tolerance
        low, high = sorted((stretch.start, stretch.stop))
        overshoot = slack + 0.01 * max(abs(low), abs(high))
        if not low - overshoot <= field <= high + overshoot:
            raise RunError(
                f"The magnet is at {field:g} T, off its way from {stretch.start:.4g} T to "
                f"{stretch.stop:g} T. Check that nothing else is controlling the supply."
            )
        allowed = _RUNAWAY_FACTOR * stretch.rate * (self._pace.now() - ramp.started) + slack
        if abs(field - stretch.start) > allowed:
            raise RunError(
                f"The magnet is ramping faster than the {stretch.rate * 60:g} T/min it was set "
                "to. Check the supply's units and its field-to-current ratio."
            )

    def _check_progress(self, ramp: _Ramp, field: float, looked: float) -> None:
        stretch = ramp.stretch
        distance = abs(stretch.stop - field)
        if distance < ramp.nearest - self.tolerance:
            ramp.nearest, ramp.progressed = distance, self._pace.now()
        patience = self._limits.stall_time + 2 * self.tolerance / stretch.rate
        advice = "Check the supply's voltage limit and its front panel."
        if looked - ramp.progressed > patience:
            raise RunError(
                f"The ramp to {stretch.stop:g} T has stalled at {field:.4f} T for "
                f"{patience:.0f} s (magnet.stall_time). {advice}"
            )
        if looked - ramp.started > _DEADLINE_FACTOR * stretch.duration + 2 * patience:
            raise RunError(
                f"The ramp to {stretch.stop:g} T is far behind its rate, at {field:.4f} T. {advice}"
            )

    def _matched(self, status: MagnetStatus) -> bool:
        return abs(status.field - status.supply_field) <= self.tolerance

    def _require_match(self) -> MagnetStatus:
        status = self.status()
        if status.moving or not self._matched(status):
            raise RunError(
                f"The supply (at {status.supply_field:.4f} T) is not at rest at the magnet's "
                f"{status.field:.4f} T, so the switch heater is left alone. Match them by hand."
            )
        return status

    def _switch_heater(self, wanted: Heater, wait: float) -> None:
        if self._require_match().heater is not wanted:
            self._insist(lambda: self._magnet.set_heater(wanted is Heater.ON), self._require_match)
        self.watch(wait)
        self._wait_for(lambda status: status.heater is wanted, "finish switching its heater")

    def _wait_for(
        self, reached: Callable[[MagnetStatus], bool], what: str, longer_by: float = 0
    ) -> MagnetStatus:
        patience = self._limits.stall_time + longer_by
        deadline = self._pace.now() + patience
        while True:
            late = self._pace.now() > deadline
            if reached(status := self.status()):
                return status
            if late:
                raise RunError(f"The magnet did not {what} within {patience:.0f} s.")
            self._pace.wait(POLL_INTERVAL)


def describe(status: MagnetStatus) -> str:
    if status.quenched:
        return "quenched"
    if status.fault:
        return "fault"
    if status.heater is Heater.CHANGING:
        return "switch changing"
    if status.heater is Heater.OFF:
        return "matching leads" if status.moving else "persistent"
    return "ramping" if status.moving else "holding"
