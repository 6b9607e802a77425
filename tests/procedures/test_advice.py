import math

import pytest

from bams_procedures.run_file.record import read_record
from tests.procedures.rigs import good

GOAL = {"start": "0 T", "precision_goal": "2 %"}
PLACED = {"start": "0 T", "stop": "8 T", "mode": "stepped", "placing": "informative", "points": 5}


class Advisor:
    def __init__(self, enough=lambda: False, place=lambda field: None):
        self._enough, self._place = enough, place

    def reason_to_stop(self, sweep):
        return "The goal is met." if self._enough() else None

    def next_field(self, sweep, field, stop, points_left):
        return self._place(field)


def fields(run):
    return [point.field for point in good(run.points)]


@pytest.mark.parametrize("mode", ["continuous", "stepped"])
def test_a_met_goal_ends_the_sweep_and_the_file_says_why(set_up, mode):
    setup = set_up(tables={"sweep": GOAL | {"mode": mode}, "magnet": {"at_end": "hold"}})
    run = setup.run(advisor=Advisor(enough=lambda: setup.rig.audit().field > 3))
    assert run.outcome.state == "complete"
    assert 3 < setup.rig.audit().max_field < 3.6
    assert not setup.rig.audit().moving
    ends = [note for note in read_record(run.run_file).notes if note["note"] == "sweep_end"]
    assert [note["reason"] for note in ends] == ["The goal is met."]
    assert ("precision_goal", "The goal is met.") in {
        (w.code, w.message) for w in run.state.warnings
    }


def test_advice_that_the_lab_file_did_not_ask_for_is_ignored(set_up):
    setup = set_up(tables={"sweep": PLACED | {"placing": "even"}})
    run = setup.run(advisor=Advisor(enough=lambda: True, place=lambda field: field + 0.1))
    assert fields(run) == pytest.approx([0, 2, 4, 6, 8])


def test_informative_points_go_where_they_are_advised_and_end_at_the_stop(set_up):
    run = set_up(tables={"sweep": PLACED}).run(advisor=Advisor(place=lambda field: 2 * field + 0.5))
    assert fields(run) == pytest.approx([0, 0.5, 1.5, 3.5, 8])


@pytest.mark.parametrize("advised", [14.0, -1.0, math.nan, math.inf])
def test_advice_cannot_send_the_magnet_outside_the_sweep(set_up, advised):
    run = set_up(tables={"sweep": PLACED}).run(advisor=Advisor(place=lambda field: advised))
    assert fields(run) == pytest.approx([0, 2, 4, 6, 8])


def test_an_advisor_that_fails_is_dropped(set_up):
    run = set_up(tables={"sweep": GOAL}).run(advisor=Advisor(enough=lambda: 1 / 0))
    assert run.outcome.state == "complete"
    assert fields(run)[-1] == 9
    assert "advisor_failed" in {warning.code for warning in run.state.warnings}
