"""One sweep of the field, continuous or in steps, along its route."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from bams_procedures.advisor import CheckedAdvice
from bams_procedures.duration import rest_time
from bams_procedures.errors import Compliance, RunError
from bams_procedures.haste import STRETCH, glide_step, ramp_rate, step_width
from bams_procedures.lab.schema import Lab
from bams_procedures.logbook import Logbook
from bams_procedures.magnet.safety import SafeMagnet
from bams_procedures.pace import Clock
from bams_procedures.pairing import Paired, Pairing
from bams_procedures.readout.base import (
    COMPLIANCE,
    DISTURBED,
    NONPOSITIVE,
    OVERLOAD,
    STUCK,
    UNLOCKED,
    Readout,
)
from bams_procedures.rig import Rig
from bams_procedures.route import Route, length
from bams_procedures.signals import Response
from bams_procedures.state import OK, Point
from bams_procedures.surroundings import Surroundings

_FIELD_ERROR = 5e-5  # of the sweep's reach
_GAP_IN_STEPS, _GAP_IN_RANGE = 3, 0.03  # A gap worth a warning exceeds both.
_ATTEMPTS_AT_REST = 4
_RETRY_AFTER = 1.0
_MARKED_READINGS = {
    OVERLOAD: "A meter was overloaded.",
    UNLOCKED: "A lock-in lost its reference; check the reference cable.",
    NONPOSITIVE: "A van der Pauw resistance was not positive; check the order of the contacts.",
}


@dataclass(frozen=True)
class Course:
    """A sweep's way, and how far along it an earlier run had come."""

    number: int
    route: Route
    earlier: Sequence[Point] = ()
    """Its good points so far."""

    @property
    def leg(self) -> int:
        return self.earlier[-1].leg if self.earlier else 1

    @property
    def field(self) -> float:
        """Where to take it up."""
        low, high = min(self.route), max(self.route)
        return min(max(self.earlier[-1].field, low), high) if self.earlier else self.route[0]


@dataclass
class Sweeper:
    lab: Lab
    rig: Rig
    magnet: SafeMagnet
    readout: Readout
    surroundings: Surroundings
    advice: CheckedAdvice
    logbook: Logbook
    clock: Clock
    time_origin: float
    """The reading of `clock` when the run file's time was zero."""
    advanced: Callable[[float], None]
    """Told what fraction of the sweep is done."""

    def __post_init__(self) -> None:
        self._plan, self.temperature = self.lab.sweep, self.surroundings.temperature
        self._unread = ((math.nan, math.nan),) * (len(self.lab.bars) - 1)
        field_error = _FIELD_ERROR * self._plan.reach
        self._pairing = Pairing(self.magnet, self.readout, self.rig, self.clock, field_error)
        self._rest_time = rest_time(self.lab)
        self._settling_time = self.readout.settling_time(self.lab)

    def sweep(self, course: Course) -> None:
        """Measure along `course`, with the magnet at rest at `course.field` to begin with."""
        field, ends = course.field, course.route[1:]
        at_turn = abs(field - ends[course.leg - 1]) <= self.lab.magnet.tolerance
        first_leg = min(course.leg + bool(course.earlier and at_turn), len(ends))
        self._route, self._rate = course.route, self._plan.rate
        taken = sum(point.leg == first_leg for point in course.earlier)
        self._number, self._leg, self._leg_end = course.number, first_leg, ends[first_leg - 1]
        self._good_points = len(course.earlier)
        self._ended, self._last_field = False, field
        has_switch = self.lab.magnet.switch_heating is not None
        self._response = Response(
            self.logbook, abs(self._plan.stop - self._plan.start), has_switch=has_switch
        )
        self.readout.start()
        if not course.earlier:
            self._measure_at_rest()
        for self._leg, self._leg_end in list(enumerate(ends, 1))[first_leg - 1 :]:
            if self._ended:
                break
            self.logbook.update(activity=f"Sweeping to {self._leg_end:g} T")
            if self._plan.mode == "continuous":
                self._glide(field)
            else:
                self._step(field, taken)
            field, taken = self._leg_end, 0
        self.readout.stop()

    def _glide(self, field: float) -> None:
        magnet = self.magnet
        points_left = round(abs(self._leg_end - field) / glide_step(self.lab))
        self._choose_rate(field, self.advice.finest_feature(self._number))
        self._set_off()
        due = self._due(self.clock.now(), field, points_left)
        while points_left > 1 and magnet.rate:
            if self.surroundings.pause_if_asked() | self._changes_rate():
                self._set_off()
                due = self._due(self.clock.now(), magnet.field(), points_left)
            self._wait_until(due)
            kelvin = self.temperature.read_during_sweep()
            rate = magnet.rate
            paired = self._pairing.take()
            # Looking at the magnet afterwards keeps out any reading taken during a quench.
            if magnet.arrived():
                break
            if magnet.rate != rate:
                self._pairing.mark_field()
            if not paired.prompt and paired.reading.flag == OK:
                continue
            self._keep(paired, kelvin)
            if self._ended:
                magnet.hold()
                return
            usable, ranged = paired.reading.flag == OK, self.readout.adapt(paired.reading)
            ranged |= paired.reading.flag == DISTURBED
            # A reading that a better setting can mend is taken again, as soon as that has settled.
            if usable or not ranged:
                points_left -= 1
                due = self._due(paired.time, paired.ahead, points_left)
            unsettled = self._settling_time if ranged or not usable else 0.0
            due = max(due, self.clock.now() + unsettled)
        magnet.finish_ramp()
        self._measure_at_rest(ends_leg=True)

    def _set_off(self) -> None:
        self._pairing.mark_field()
        self.magnet.start_ramp(self._leg_end, self._rate)
        self._pairing.mark_field()

    def _changes_rate(self) -> bool:
        """Choose the rate anew if a stretch has passed."""
        if abs(self._last_field - self._rate_chosen_at) < STRETCH * self._plan.reach:
            return False
        return self._choose_rate(self._last_field, self.advice.finest_feature(self._number))

    def _choose_rate(self, field: float, finest: float | None) -> bool:
        """True if it differs from the last."""
        before, self._rate = self._rate, ramp_rate(self.lab, field, finest)
        self._rate_chosen_at = field
        if self._rate != before:
            self.logbook.note("rate", sweep=self._number, field=field, rate=self._rate)
            self._note_haste(field)
        return self._rate != before

    def _note_haste(self, field: float) -> None:
        self.logbook.warn(
            "hastened",
            f"From {field:.3g} T the sweep was hastened wherever the live fit found that a third "
            "of the points would tell as much. The rows show their times and fields.",
            caution=False,
        )

    def _due(self, time: float, field: float, points_left: int) -> float:
        """The points left share the way left, so a delay or a rounded rate costs none of them."""
        step = abs(self._leg_end - field) / max(points_left, 1)
        return time + step / self.magnet.rate - self.readout.reading_time(self.lab) / 2

    def _wait_until(self, due: float) -> None:
        # The rate may have changed since the last point, and the lag depends on the latest one.
        lag = self.readout.lag
        for mark in (due - 3 * lag, due - lag):
            if lag and mark - self.clock.now() > lag:
                self.magnet.watch(mark - self.clock.now())
                self._pairing.mark_field()
        self.magnet.watch(due - self.clock.now())

    def _step(self, field: float, taken: int) -> None:
        plan = self._plan
        if plan.placing == "even":
            points_left = round(abs(self._leg_end - field) / plan.step)
        else:
            points_left = plan.points - max(taken + (self._leg > 1), 1)
        while not self._ended:
            self.surroundings.pause_if_asked()
            if plan.adaptive:
                points_left = self._adapt_steps(field)
            field = self.advice.next_field(self._number, field, self._leg_end, points_left)
            points_left -= 1
            self.magnet.go_to(field, self._rate)
            self._measure_at_rest(ends_leg=field == self._leg_end)
            if field == self._leg_end:
                return

    def _adapt_steps(self, field: float) -> int:
        """Choose the rate, and return the points left in this leg at the present pace."""
        finest = self.advice.finest_feature(self._number)
        self._choose_rate(field, finest)
        if finest is not None:
            self._note_haste(field)
        return round(abs(self._leg_end - field) / step_width(self.lab, self._route, field, finest))

    def _measure_at_rest(self, ends_leg: bool = False) -> None:
        wait = self._rest_time
        for attempts_left in reversed(range(_ATTEMPTS_AT_REST)):
            self.magnet.watch(wait)
            kelvin = self.temperature.read_during_sweep()
            paired = self._pairing.take()
            self.magnet.status()
            done = paired.reading.flag == OK or not attempts_left
            self._keep(paired, kelvin, last=done and ends_leg and self._leg == len(self._route) - 1)
            self.readout.adapt(paired.reading)
            if done or self._ended:
                return
            wait = max(self._settling_time, _RETRY_AFTER)

    def _keep(self, paired: Paired, kelvin: float, last: bool = False) -> None:
        reading, logbook = paired.reading, self.logbook
        field = self.surroundings.true_field(paired.field)
        logged = self.surroundings.readings(paired.field)
        flag = reading.flag
        read = {"xx": [reading.rho_xx], "xy": [reading.rho_xy]}.get(self.readout.leads or "")
        if flag == OK and not math.isfinite(sum(read or [reading.rho_xx, reading.rho_xy])):
            flag = OVERLOAD
        if flag in (OK, NONPOSITIVE) and self.readout.is_stuck(reading):
            flag, reading = STUCK, replace(reading, rho_xx=math.nan, rho_xy=math.nan, flag=STUCK)
        if flag == OK:
            self._good_points += 1
            if not read:
                self._response.see(paired.field, reading.rho_xx, reading.rho_xy)
        if flag in _MARKED_READINGS:
            message = f"{_MARKED_READINGS[flag]} Such readings are marked and not fitted."
            logbook.warn(flag, message, caution=False)
        if self._plan.mode == "continuous":
            self._mind_the_gap(paired.field)
        if flag != COMPLIANCE and self._good_points:
            reason = None if last else self.advice.reason_to_stop(self._number)
            self._ended = last or reason is not None
            if reason is not None:
                code = "ended_early" if self._plan.adaptive else "precision_goal"
                logbook.warn(code, reason, caution=False)
            if self._ended:
                logbook.note("sweep_end", sweep=self._number, reason=reason)

        time = paired.time - self.time_origin
        values = map(float, (kelvin, field, reading.rho_xx, reading.rho_xy))
        point = Point._make((time, self._number, self._leg, *values, flag))
        current, others = reading.current or self.readout.current, reading.others or self._unread
        logbook.keep(point, current, reading.raw, others, logged)
        ahead = length((paired.field, *self._route[self._leg :]))
        self.advanced(max(1 - ahead / length(self._route), 0.0))

        if flag == COMPLIANCE:
            raise Compliance
        if last and not self._good_points:
            raise RunError(
                f"No reading of the sweep could be used. {_MARKED_READINGS.get(flag, '')}"
            )

    def _mind_the_gap(self, field: float) -> None:
        """The magnet ramps on while nothing is read."""
        plan, last, self._last_field = self._plan, self._last_field, field
        usual = max(_GAP_IN_STEPS * plan.step, _GAP_IN_RANGE * abs(plan.stop - plan.start))
        if abs(field - last) > usual:
            self.logbook.warn(
                "fewer_points",
                f"No point was measured between {last:.3g} T and {field:.3g} T. The computer was "
                "asleep or busy, or an instrument was slow to answer or to settle.",
                caution=False,
            )
