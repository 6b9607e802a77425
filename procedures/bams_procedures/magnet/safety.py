"""The one way in which a run commands its magnet."""

import math
from collections.abc import Callable
from contextlib import suppress

from bams_drivers import Heater, Magnet, MagnetStatus, PassingTrouble, Refusal
from bams_procedures.errors import LabError, Quench, RunError
from bams_procedures.lab.limits import Stretch, plan_ramp
from bams_procedures.lab.schema import MagnetTable
from bams_procedures.magnet.progress import Progress, has_strayed
from bams_procedures.pace import Pace

_COMMAND_ATTEMPTS = 3
_HOLD_WITHIN = 30.0  # s; a PPMS goes on saying that it ramps while it settles.
_MOST_MISMATCH = 1e-3  # T across the switch, however lax magnet.tolerance is
# Seconds for which a supply may be unsure of its state, or late in reporting its heater. A switch
# whose heater has really failed stays warm for the last of these parts of its cooling time.
_UNSURE_FOR, _HEATER_LATE_BY, _STILL_WARM = 30.0, 10.0, 1 / 3
_BETWEEN_LOOKS = 0.25
# The field stands still if the slowest ramp would have moved it by this many of the supply's
# resolutions, and it has not moved by half as many. That is watched for so many seconds.
_STANDING_STILL, _WATCHED_FOR = 4, (0.5, 10.0)


class SafeMagnet:
    """A magnet that keeps to its limits. `report` is told its field, state, heater and rate."""

    def __init__(
        self,
        magnet: Magnet,
        limits: MagnetTable,
        pace: Pace,
        report: Callable[[float | None, str, str | None, float], None] = lambda *_: None,
    ) -> None:
        self._magnet = magnet
        self._limits = limits
        self._pace = pace
        self._report = report
        self._tolerance = max(limits.tolerance, 2 * magnet.field_resolution)
        self._mismatch = max(min(limits.tolerance, _MOST_MISMATCH), 2 * magnet.field_resolution)
        self._ramp: Progress | None = None
        self._later: list[Stretch] = []
        self._resting_at: float | None = None
        self._engaged = False
        self._told_to_ramp = False
        self._slowest = min(limit.rate for limit in limits.rate_limits)
        magnet.bounds = limits.max_field, self._slowest
        magnet.now, magnet.longest_step = pace.now, 2 * pace.poll_interval
        self.quenched = False

    def field(self) -> float:
        """A prompt reading, without the checks of `status`."""
        return self._magnet.driven_field() if self._engaged else self._magnet.field()

    @property
    def rate(self) -> float:
        """T/s of the ramp under way; zero at rest."""
        return self._ramp.stretch.rate if self._ramp else 0.0

    def status(self) -> MagnetStatus:
        """Look at the magnet. Raises if the run must not go on."""
        status, limits = self._settled_look(), self._limits
        if self.quenched:
            raise Quench
        if status.fault:
            raise RunError(f"The magnet supply reports a fault: {status.fault}.")
        for field in (status.field, status.supply_field):
            if not math.isfinite(field):
                raise RunError(f"The magnet's driver gives its field as {field}.")
            if abs(field) > limits.max_field + self._tolerance + self._magnet.overshoot:
                raise RunError(
                    f"The magnet is at {field:g} T, beyond magnet.max_field "
                    f"({limits.max_field:g} T). Bring it back by hand."
                )
        if self._has_gone_cold(status):
            raise RunError("The switch heater went off, so the field no longer follows the supply.")
        rest = self._resting_at
        if rest is not None and has_strayed(
            status.field, rest, rest, self._tolerance, self._magnet.overshoot
        ):
            raise RunError(
                f"The magnet has moved from {rest:g} T to {status.field:g} T unasked. Check for a "
                "quench, and that nothing else controls the supply."
            )
        return status

    def inspect(self) -> MagnetStatus:
        """Like `status`, and also raises if the lab file is wrong about the switch."""
        status = self.status()
        fitted, described = status.heater is not Heater.ABSENT, self._limits.switch_heating
        if fitted and described is None:
            raise LabError(
                "The magnet has a persistent switch. Put its waits in the lab file as "
                "magnet.switch_heating and magnet.switch_cooling."
            )
        if described is not None and not fitted:
            raise LabError(
                "The lab file gives magnet.switch_heating, but the supply reports no persistent "
                "switch. Correct whichever of the two is wrong."
            )
        return status

    def come_to_rest(self) -> MagnetStatus:
        """End whatever the supply was found doing, such as the ramp of a run that was killed."""
        if self.inspect().moving:
            self.hold()
        return self._wait_for(
            lambda status: not status.moving and status.heater is not Heater.CHANGING,
            "come to rest",
            longer_by=max(self._limits.switch_heating or 0, self._limits.switch_cooling or 0),
        )

    def engage(self) -> None:
        """Bring the magnet to rest, with its field following the supply."""
        status, heating = self.come_to_rest(), self._limits.switch_heating
        if heating is not None:
            gap = abs(status.field - status.supply_field)
            if status.heater is Heater.OFF and gap > self._magnet.field_resolution:
                self._begin(plan_ramp(self._limits, status.supply_field, status.field, None))
                self.finish_ramp()
                self.hold()
            # A heater found on may have been on for only a moment, so it gets its wait as well.
            self._switch_heater(Heater.ON, heating)
        self._engaged = True

    def start_ramp(self, target: float, rate: float | None = None) -> None:
        """Set off for `target`. Call `arrived` until it is true."""
        if not self._engaged:
            raise RunError("The magnet cannot ramp before it is engaged.")
        if self._ramp is not None:
            self.hold()
        field = self.status().field
        # A reading a hair beyond the end of a rate range must not put the whole ramp in the next.
        start = field + math.copysign(min(self._tolerance, abs(target - field)), target - field)
        self._begin(plan_ramp(self._limits, start, target, rate))

    def arrived(self) -> bool:
        """Look at the magnet and keep its ramp going. True once it rests at the target."""
        looked = self._pace.now()
        status, ramp = self.status(), self._ramp
        if ramp is None:
            return True
        field = status.field if self._engaged else status.supply_field
        if self._engaged:  # With the switch cold, supplies move the leads at a rate of their own.
            ramp.check_speed(field, self._pace.now())
        elif status.heater is not Heater.OFF:
            raise RunError(
                "The switch heater came on while the leads were being matched. Turn it off at once."
            )
        if status.moving or abs(ramp.stretch.stop - field) > self._tolerance:
            ramp.check_headway(field, looked, self._pace.now())
            return False
        if self._later:
            self._begin(self._later)
            return False
        self._ramp, self._resting_at = None, status.field
        return True

    def finish_ramp(self) -> None:
        poll = self._pace.poll_interval
        while not self.arrived() and self._ramp:
            self._pace.wait(min(max(self._ramp.due - self._pace.now(), poll / 10), poll))

    def go_to(self, target: float, rate: float | None = None) -> None:
        self.start_ramp(target, rate)
        self.finish_ramp()

    def watch(self, seconds: float) -> None:
        """Wait, without taking an eye off the magnet."""
        end = self._pace.now() + seconds
        while end - self._pace.now() > self._pace.poll_interval:
            self._pace.wait(self._pace.poll_interval)
            self.arrived()
        self._pace.wait(end - self._pace.now())

    def stop(self) -> None:
        """Tell the supply to hold, and leave the heater as it is. It cannot be aborted."""
        self._ramp = self._resting_at = None
        status = self._look_if_possible()
        if self._may_be_held(status) and (status is None or status.moving or self._told_to_ramp):
            with suppress(PassingTrouble):
                self._magnet.hold()

    def hold(self) -> None:
        """Like `stop`, and return only once the field is seen to stand still."""
        self.stop()
        resolution = self._magnet.field_resolution
        least, most = _WATCHED_FOR
        watched = min(max(_STANDING_STILL * resolution / self._slowest, least), most)
        deadline, before = self._pace.now() + _HOLD_WITHIN + watched, self._look_if_possible()
        while before is not None and self._may_be_held(before):
            self._pace.clock.sleep(watched)
            after = self._look_if_possible()
            if after is None or not self._may_be_held(after):
                return
            moved = abs(after.supply_field - before.supply_field)
            if not after.moving and moved < _STANDING_STILL / 2 * resolution:
                return
            if self._pace.now() > deadline:
                raise RunError("The magnet supply was told to hold, but has not confirmed it.")
            with suppress(PassingTrouble):
                self._magnet.hold()
            before = after

    def _may_be_held(self, status: MagnetStatus | None) -> bool:
        """On some supplies a hold would clear a quench, and a run-down is their own protection."""
        return not (self.quenched if status is None else status.quenched or status.running_down)

    def restore_rates(self) -> None:
        """Once the magnet is held, give the supply back the rates that it was found with."""
        if not self.quenched:
            self._magnet.restore_rates()

    def park(self) -> None:
        """Ramp to zero, and let the switch cool."""
        self.go_to(0.0)
        if self._limits.switch_cooling is not None:
            self.hold()
            self._engaged = False
            self._switch_heater(Heater.OFF, self._limits.switch_cooling)

    def _look(self) -> MagnetStatus:
        status = self._magnet.status()
        self.quenched |= status.quenched
        heater = None if status.heater is Heater.ABSENT else status.heater.value
        self._report(status.field, describe(status), heater, self.rate * status.moving)
        return status

    def _settled_look(self) -> MagnetStatus:
        """A state that may be a passing one gets a bounded wait. A quench never does."""
        status, since, patience = self._look(), self._pace.now(), _UNSURE_FOR
        while not self.quenched and (
            status.passing or (self._has_gone_cold(status) and not status.fault)
        ):
            if status.heater is Heater.OFF and self._limits.switch_cooling:
                patience = min(_HEATER_LATE_BY, _STILL_WARM * self._limits.switch_cooling)
            if self._pace.now() - since > patience:
                break
            self._pace.wait(_BETWEEN_LOOKS)
            status = self._look()
        return status

    def _has_gone_cold(self, status: MagnetStatus) -> bool:
        return (
            bool(self._engaged and self._limits.switch_heating) and status.heater is not Heater.ON
        )

    def _look_if_possible(self) -> MagnetStatus | None:
        try:
            return self._look()
        except Exception:  # No fault of a driver may keep the hold from being sent.
            self._report(None, "not answering", None, 0.0)
            return None

    def _begin(self, stretches: list[Stretch]) -> None:
        stretch, *self._later = stretches
        self._ramp = self._resting_at = None
        self._told_to_ramp, self._slowest = True, min(self._slowest, stretch.rate)
        asked = self._pace.now()
        self._insist(lambda: self._magnet.start_ramp(stretch.stop, stretch.rate), self.status)
        self._ramp = Progress(
            stretch,
            asked,
            self._pace.now(),
            self._tolerance,
            self._limits.stall_time,
            self._magnet.overshoot,
            keeps_time=not self._magnet.moves_in_steps,
        )

    def _insist(self, command: Callable[[], None], check: Callable[[], object]) -> None:
        """Send a command that is never replayed blindly: `check` looks before each attempt."""
        for attempts_left in reversed(range(_COMMAND_ATTEMPTS)):
            self._pace.wait(0)
            check()
            try:
                return command()
            except (PassingTrouble, Refusal):  # One "no" may be noise in the command.
                if not attempts_left:
                    raise
        return None

    def _require_match(self) -> MagnetStatus:
        status = self.status()
        if status.moving or abs(status.field - status.supply_field) > self._mismatch:
            raise RunError(
                f"The supply (at {status.supply_field:.4f} T) is not at rest at the magnet's "
                f"{status.field:.4f} T, so the switch heater is left alone. Match them by hand."
            )
        return status

    def _switch_heater(self, wanted: Heater, wait: float) -> None:
        def switch() -> None:
            unconfirmed = None
            try:
                self._magnet.set_heater(wanted is Heater.ON)
            except PassingTrouble as trouble:
                unconfirmed = trouble
            # The switch's own wait counts from the report, which may be late.
            late = self._pace.now() + _HEATER_LATE_BY
            while (heater := self.status().heater) is not wanted and self._pace.now() < late:
                self._pace.wait(_BETWEEN_LOOKS)
            if unconfirmed and heater not in (wanted, Heater.CHANGING):
                raise unconfirmed

        if self._require_match().heater is not wanted:
            self._insist(switch, self._require_match)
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
            self._pace.wait(self._pace.poll_interval)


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
