import math
from itertools import cycle

import numpy as np
import pytest

from bams_lab import read_sweeps
from bams_lab.cli.plan import describe_run
from bams_procedures import FieldSweep
from bams_procedures.duration import estimate_duration
from bams_procedures.haste import glide_step, ramp_rate, step_width
from bams_procedures.lab.agreement import disagreements
from bams_procedures.route import route_for
from bams_procedures.run_file.record import read_record
from tests.planning.adaptive import lab_with
from tests.procedures.rigs import finish, good, limits_passed

GOAL = {"start": "0 T", "stop": "1 T", "precision_goal": "2 %"}
PLACED = {"start": "0 T", "stop": "0.8 T", "mode": "stepped", "placing": "informative", "points": 5}
ADAPTIVE = {"start": "-1 T", "stop": "1 T", "adaptive": True}


class Advisor:
    def __init__(self, enough=lambda: False, place=lambda field: None, finest=lambda: None):
        self._enough, self._place, self._finest = enough, place, finest

    def reason_to_stop(self, sweep):
        return "The goal is met." if self._enough() else None

    def next_field(self, sweep, field, stop, points_left):
        return self._place(field)

    def finest_feature(self, sweep):
        return self._finest()


def fields(run):
    return [point.field for point in good(run.points)]


@pytest.mark.parametrize("mode", ["continuous", "stepped"])
def test_a_met_goal_ends_the_sweep_and_the_file_says_why(set_up, mode):
    setup = set_up(tables={"sweep": GOAL | {"mode": mode}, "magnet": {"at_end": "hold"}})
    run = setup.run(advisor=Advisor(enough=lambda: setup.rig.audit().field > 0.3))
    assert run.outcome.state == "complete"
    assert 0.3 < setup.rig.audit().max_field < 0.37
    assert not setup.rig.audit().moving
    ends = [note for note in read_record(run.run_file).notes if note["note"] == "sweep_end"]
    assert [note["reason"] for note in ends] == ["The goal is met."]
    assert ("precision_goal", "The goal is met.") in {
        (w.code, w.message) for w in run.state.warnings
    }


def test_advice_that_the_lab_file_did_not_ask_for_is_ignored(set_up):
    setup = set_up(tables={"sweep": PLACED | {"placing": "even"}})
    run = setup.run(advisor=Advisor(enough=lambda: True, place=lambda field: field + 0.01))
    assert fields(run) == pytest.approx([0, 0.2, 0.4, 0.6, 0.8])


def test_informative_points_go_where_they_are_advised_and_end_at_the_stop(set_up):
    run = set_up(tables={"sweep": PLACED}).run(
        advisor=Advisor(place=lambda field: 2 * field + 0.05)
    )
    assert fields(run) == pytest.approx([0, 0.05, 0.15, 0.35, 0.8])


def test_advice_cannot_send_the_magnet_outside_the_sweep(set_up):
    wild = [14.0, -1.0, math.nan, math.inf]
    run = set_up(tables={"sweep": PLACED | {"points": 6}}).run(
        advisor=Advisor(place=lambda field: wild.pop())
    )
    assert fields(run) == pytest.approx(np.linspace(0, 0.8, 6))
    assert not wild


def test_an_advisor_that_fails_is_dropped(set_up):
    run = set_up(5, tables={"sweep": GOAL}).run(advisor=Advisor(enough=lambda: 1 / 0))
    assert run.outcome.state == "complete"
    assert fields(run)[-1] == 1
    assert "advisor_failed" in {warning.code for warning in run.state.warnings}


def way(run, sweep=1):
    """The field at the first point and at the end of each leg."""
    own = [point for point in good(run.points) if point.sweep == sweep]
    return [own[0].field, *{point.leg: point.field for point in own}.values()]


def notes(run, kind):
    return [note for note in read_record(run.run_file).notes if note["note"] == kind]


def past(setup, field):
    """An advisor that has enough once the magnet has been at its limit and beyond `field`."""
    audit = setup.rig.audit
    return Advisor(enough=lambda: audit().max_field > 0.99 and audit().field < field)


@pytest.mark.parametrize(
    ("sweep", "field", "route"),
    [
        ({}, 0.0, (0, 9, -9)),
        ({"out_and_back": True}, 0.0, (0, 9, -9, 9)),
        ({}, -2.0, (-2, 9, -9)),
        ({}, -8.0, (-8, -9, 9)),
        ({}, 9.0, (9, -9)),
        ({"stop": 3.0}, 0.0, (0, -9, 3)),
        ({"start": 9.0, "stop": 1.0}, 0.0, (1, 9)),
        ({"start": -5.0, "stop": 5.0}, 8.0, (5, -5)),
    ],
)
def test_an_adaptive_route_begins_at_the_magnet_and_holds_the_full_sweep(sweep, field, route):
    assert route_for(lab_with(adaptive=True, **sweep), 1, field) == route


def test_an_adaptive_sweep_measures_on_its_way_and_ends_when_told(set_up):
    setup = set_up(tables={"sweep": ADAPTIVE})
    run = setup.run(advisor=past(setup, -0.2))
    assert run.outcome.state == "complete"
    assert way(run) == pytest.approx([0, 1, -0.27], abs=0.11)
    assert max(map(setup.misreading, good(run.points))) < 5
    (sweep,) = read_sweeps(run.run_file)
    verdicts = {warning.code: warning.verdict for warning in sweep.warnings}
    assert verdicts["ended_early"] == "good"
    assert not verdicts.keys() & {"incomplete_run", "hastened"}


def test_without_advice_it_takes_the_full_sweeps_points_and_the_time_estimated(set_up):
    setup = set_up(tables={"sweep": ADAPTIVE | {"mode": "stepped", "rate": "0.2 T/min"}})
    run = setup.run()
    assert way(run) == pytest.approx([0, 1, -1])
    assert len(good(run.points)) == pytest.approx(21, abs=1)
    estimate = estimate_duration(run.lab) * run.lab.clock_speed
    assert setup.rig.clock.now() == pytest.approx(estimate, rel=0.08)


@pytest.mark.parametrize(("mode", "rate"), [("continuous", 0.45), ("stepped", 0.3)])
def test_wild_haste_passes_no_limit(set_up, mode, rate):
    limits = [{"up_to": "0.5 T", "rate": "1.2 T/min"}, {"up_to": "1 T", "rate": "0.5 T/min"}]
    tables = {
        "sweep": ADAPTIVE | {"mode": mode, "rate": f"{rate} T/min"},
        "magnet": {"max_field": "1 T", "rate_limits": limits},
        "reading": {"time_constant": "30 ms"},
    }
    setup, wild = set_up(tables=tables), cycle([1e300, math.nan, 1e9, -1, 0, math.inf, 5])
    run = setup.run(advisor=Advisor(place=lambda field: 14.0, finest=lambda: next(wild)))
    assert run.outcome.state == "complete"
    assert way(run) == pytest.approx([0, 1, -1], abs=1e-3)
    assert limits_passed(setup.rig.audit(), run.lab.magnet) == []
    assert max(map(setup.misreading, good(run.points))) < 5
    assert setup.rig.audit().max_rate > 1.5 * rate / 60
    assert len({note["rate"] for note in notes(run, "rate")}) == 2
    assert "hastened" in {warning.code for warning in read_sweeps(run.run_file)[0].warnings}


def test_haste_shortens_a_slow_ramp_only_if_the_lab_file_asks(set_up):
    seconds = []
    for adaptive in (False, True):
        sweep = {"start": "0 T", "stop": "0.5 T", "rate": "0.3 T/min", "adaptive": adaptive}
        setup = set_up(tables={"sweep": sweep, "reading": {"time_constant": "30 ms"}})
        points = good(setup.run(advisor=Advisor(finest=lambda: 1.0)).points)
        assert len(points) == (41 if adaptive else 21)
        seconds.append(points[-1].time - points[0].time)
    assert seconds[0] / seconds[1] == pytest.approx(3, rel=0.05)


def test_a_continuous_adaptive_sweep_has_closer_points_as_far_as_the_meters_allow():
    steps = [glide_step(lab_with(adaptive=True, points=points)) for points in (201, 501, 2001)]
    assert steps[0] == 0.045 and 0.025 < steps[1] < 0.036 and steps[2] == 0.009
    assert glide_step(lab_with()) == 0.09


def test_haste_keeps_the_blur_and_the_steps_small_beside_the_curves_features():
    lab = lab_with(adaptive=True, rate=0.2 / 60)
    rates = [60 * ramp_rate(lab, field, 0.1) for field in (0.0, 0.8, 5.0)]
    assert rates == pytest.approx([0.2, 0.4, 0.6])
    steps = [step_width(lab, (0, 9, -9), field, 0.1) for field in (0.0, 2.0, 5.0)]
    assert steps == pytest.approx([0.135, 0.28, 0.405], rel=0.01)


def test_the_next_sweep_of_a_series_begins_where_the_last_one_ended(set_up):
    setup = set_up(10, gates=(0, 0.1), tables={"sweep": ADAPTIVE | {"mode": "stepped"}})
    run = setup.procedure(
        advisor=Advisor(enough=lambda: run.state.sweep == 1 and run.state.field < -0.2)
    )
    finish(run)
    assert way(run, 2) == pytest.approx([way(run)[-1], 1, -1], abs=1e-3)
    assert -0.5 < way(run)[-1] < -0.2


@pytest.mark.parametrize(("mode", "after"), [("stepped", 8), ("continuous", 15)])
def test_a_resumed_adaptive_sweep_keeps_its_route(set_up, mode, after):
    setup = set_up(tables={"sweep": ADAPTIVE | {"mode": mode}})
    cut_off = setup.run(after=after, then=lambda procedure: procedure.abort())
    assert cut_off.outcome.state == "aborted"
    run = FieldSweep.resuming(cut_off.run_file, advisor=past(setup, -0.2), clock=setup.rig.clock)
    assert finish(run).outcome.state == "complete"
    assert way(run) == pytest.approx([0, 1, -0.27], abs=0.11)
    assert np.abs(np.diff(fields(run))).sum() < 2.45


@pytest.mark.parametrize("other", [{"precision_goal": 0.02}, {"placing": "informative"}])
def test_adaptive_is_refused_beside_a_goal_or_placing(other):
    mistakes = dict(disagreements(lab_with(adaptive=True, **other)))
    assert "remove precision_goal and placing" in mistakes["sweep.adaptive"]


def test_the_plan_says_what_an_adaptive_sweep_may_do():
    said = describe_run(lab_with(adaptive=True, mode="stepped", rate=0.005))
    assert "from 0 to 9 to -9 T" in said
    assert "up to 3 times: steps are wider, and the ramp is faster" in said
    assert "Adaptive" not in describe_run(lab_with())
