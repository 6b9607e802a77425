"""A run from first to last: a sweep at each setting of the outer variables."""

from collections.abc import Callable
from datetime import UTC, datetime

from bams_procedures.advisor import Advisor, CheckedAdvice
from bams_procedures.asking import Person
from bams_procedures.cautions import cautions
from bams_procedures.duration import lead_in_time, ramp_time, sweep_time, time_from
from bams_procedures.lab.schema import Lab
from bams_procedures.logbook import Logbook
from bams_procedures.magnet.safety import SafeMagnet
from bams_procedures.pace import Pace
from bams_procedures.readout import readout_for
from bams_procedures.rig import Rig
from bams_procedures.route import route_for
from bams_procedures.run_file.record import Record
from bams_procedures.state import OK
from bams_procedures.surroundings import Surroundings
from bams_procedures.sweeping import Course, Sweeper

# The fraction of a sweep after which its own pace is a better guide than the estimate.
_PACE_KNOWN_AFTER = 0.05


class Series:
    def __init__(
        self,
        lab: Lab,
        rig: Rig,
        magnet: SafeMagnet,
        logbook: Logbook,
        pace: Pace,
        advisor: Advisor | None,
        earlier: Record | None,
        person: Person,
        progressed: Callable[[float], None],
    ) -> None:
        self._lab, self._rig, self._magnet = lab, rig, magnet
        self._logbook, self._clock = logbook, pace.clock
        self._earlier = earlier
        self._progressed = progressed
        self._readout = readout_for(lab)(lab, rig, logbook, magnet.watch, pace.clock)
        self._surroundings = Surroundings(lab, rig, magnet, logbook, pace, person)
        self._temperature = self._surroundings.temperature
        advice = CheckedAdvice(
            advisor, lab.sweep, lambda text: logbook.warn("advisor_failed", text, caution=False)
        )
        self._sweeper = Sweeper(
            lab,
            rig,
            magnet,
            self._readout,
            self._surroundings,
            advice,
            logbook,
            pace.clock,
            time_origin=pace.now() - _elapsed(earlier),
            advanced=self._advanced,
        )
        self._recoveries = rig.recoveries
        self._sweep_time = self._afterwards = 0.0
        self._first_seen: tuple[float, float] | None = None

    def run(self) -> None:
        plan, logbook = self._lab.sweep, self._logbook
        ended = self._earlier.ended_sweeps if self._earlier else set()
        numbers = range(max(ended, default=0) + 1, plan.count + 1)
        logbook.update(sweep=min(numbers.start, plan.count))
        self._expect(time_from(self._lab, numbers.start, self._temperature.read()))
        for caution in cautions(self._lab):
            logbook.give(caution)
        self._magnet.come_to_rest()
        if numbers:
            self._check_contacts()
        logbook.update(activity="Preparing the magnet")
        self._magnet.engage()
        for number in numbers:
            self._sweep(number)
        if self._lab.magnet.at_end == "zero":
            logbook.update(activity="Ramping to zero")
            self._magnet.park()

    def _sweep(self, number: int) -> None:
        lab, magnet = self._lab, self._magnet
        field = magnet.status().field
        course = self._course(number, field)
        self._logbook.update(sweep=number, progress=(number - 1) / lab.sweep.count)
        approach, lead_in = ramp_time(lab, field, course.field), lead_in_time(lab, course.route)
        self._expect(approach + lead_in + time_from(lab, number, self._temperature.read()))
        magnet.start_ramp(course.field)
        setting = lab.sweep.settings[number - 1]
        changes = self._surroundings.changes(setting)
        self._surroundings.bring_about(setting)  # The magnet goes to the start meanwhile.
        self._readout.leads = str(setting["successive"]) if lab.sweep.successive else None
        if course.earlier and not lab.sweep.temperatures:
            self._temperature.expect(course.earlier[0].temperature)
        self._logbook.update(activity=f"Ramping to {course.field:.4g} T")
        magnet.finish_ramp()
        if changes.keys() & {"temperatures", "gates"}:
            # A sound contact can freeze out. On a ramp, magnetoresistance would bend its curve.
            self._check_contacts()

        self._sweep_time = lead_in + sweep_time(lab)
        self._afterwards = time_from(lab, number + 1, self._temperature.read())
        self._first_seen = None
        self._sweeper.sweep(course)

    def _check_contacts(self) -> None:
        self._logbook.update(activity="Checking the contacts")
        self._readout.check_contacts()

    def _course(self, number: int, field: float) -> Course:
        logbook = self._logbook
        rows = [point for point in logbook.points if point.sweep == number]
        route = route_for(self._lab, number, rows[0].field if rows else field)
        if self._lab.sweep.adaptive:
            # A row's field may be a gaussmeter's, which could tip the choice the other way.
            if rows and self._earlier:
                route = self._earlier.routes.get(number, route)
            logbook.note("route", sweep=number, fields=route)
        logbook.routes[number] = route
        return Course(number, route, [point for point in rows if point.flag == OK])

    def _advanced(self, fraction: float) -> None:
        now, state = self._clock.now(), self._logbook.state
        self._first_seen = began, first_fraction = self._first_seen or (now, fraction)
        if fraction - first_fraction > _PACE_KNOWN_AFTER and self._lab.sweep.mode == "stepped":
            self._sweep_time = (now - began) / (fraction - first_fraction)
        self._expect((1 - fraction) * self._sweep_time + self._afterwards)
        progress = (state.sweep - 1 + fraction) / state.sweeps
        self._logbook.update(progress=progress)
        if int(100 * progress) != int(100 * state.progress):
            self._progressed(100 * progress)
        if (recoveries := self._rig.recoveries) > self._recoveries:
            self._recoveries = recoveries
            self._logbook.warn(
                "link_trouble",
                "An instrument's reply was late, garbled or missing, and was asked for again. "
                "No data were affected. If this recurs, check the cables.",
                caution=False,
            )

    def _expect(self, seconds: float) -> None:
        self._logbook.expect_end(seconds / self._clock.speed)


def _elapsed(earlier: Record | None) -> float:
    """The time column's value now, which must not run backwards if the computer's clock has."""
    if earlier is None:
        return 0.0
    last = earlier.points[-1].time if earlier.points else 0.0
    return max(last, (datetime.now(UTC) - earlier.started).total_seconds())
