"""The live fit steering a real run."""

import numpy as np
import pytest

from bams_lab import read_sweeps
from bams_lab.live.advisor import LiveAdvisor
from bams_lab.live.outlook import Outlook
from bams_lab.live.track import Track
from bams_lab.planning.spacing import usual_fields
from tests.live.support import Watched, held_run, mobilities, two_carrier_sweep, until

pytestmark = pytest.mark.usefixtures("no_report")

OUT_AND_BACK = {"start": "0 T", "out_and_back": True, "points": 41, "precision_goal": "2 %"}


def test_the_sweep_ends_once_the_goal_is_met_and_says_what_could_hide(tmp_path, fitter):
    with held_run(tmp_path, 0, OUT_AND_BACK) as run, run.in_background():
        watched = Watched(run, fitter)
        track = watched.measurement.current
        # What the viewer tries out must not end a run.
        track.refit(rescue=False)
        assert watched.measure_up_to(45).outlook.reason_to_stop is None
        track.refit(rescue=None)
        watched.until(lambda: track.settled)
        (analysis,) = watched.conclude().analyses

    assert run.procedure.outcome.state == "complete"
    assert len(analysis.used) < 50
    assert mobilities(analysis) == pytest.approx([-0.8, 0.2], rel=0.02)
    messages = " ".join(warning.message for warning in analysis.warnings)
    assert "could still hide" in messages
    assert "incomplete_run" not in [warning.code for warning in analysis.warnings]


def test_an_adaptive_sweep_hastens_and_ends_soon_after_zero_field(tmp_path, fitter):
    sweep = {"mode": "stepped", "points": 121, "adaptive": True}
    with held_run(tmp_path, 0, sweep) as run, run.in_background():
        watched = Watched(run, fitter)
        outlook = watched.measure_up_to(42).outlook
        assert outlook.reason_to_stop is None
        assert outlook.finest_feature == pytest.approx(1 / 0.8, rel=0.05)
        while (track := watched.measurement.current).sweep.field[-1] > -2:
            run.limit = track.points + 1
            until(lambda: run.waiting)
            watched.measurement.poll()
        watched.until(lambda: track.settled)
        run.release()
        until(lambda: run.procedure.outcome)

    (sweep,) = read_sweeps(run.procedure.run_file)
    field = sweep.field
    assert (field[0], field.max()) == pytest.approx((0, 9), abs=1e-3)
    assert -3.5 < field[-1] < -2 and len(field) < 80
    assert mobilities(track.analysis) == pytest.approx([-0.8, 0.2], rel=0.02)
    assert {"hastened", "ended_early"} <= {warning.code for warning in sweep.warnings}


def test_samples_side_by_side_hasten_only_as_far_as_all_allow():
    tracks = [Track.of_whole("sweep", two_carrier_sweep(), {}) for _ in range(2)]
    advisor = LiveAdvisor(lambda sweep: tracks, 9.0)
    tracks[0].outlook = Outlook(finest_feature=2.0)
    assert advisor.finest_feature(1) is None
    tracks[1].outlook = Outlook(finest_feature=0.0)
    assert advisor.finest_feature(1) == 0.0


def test_stepped_points_go_where_the_fit_places_them(tmp_path, fitter):
    sweep = {"mode": "stepped", "points": 41, "placing": "informative"}
    with held_run(tmp_path, 0, sweep) as run, run.in_background():
        track = (watched := Watched(run, fitter)).measure_up_to(25)
        plan = track.outlook.next_fields
        assert len(plan) == 16 and track.outlook.forecast.points == 41
        run.release()
        until(lambda: run.procedure.outcome)
        watched.until(lambda: track.points == 41)
    # The step that was under way when the plan came is not the plan's.
    assert track.sweep.field[-14:] == pytest.approx(plan[-14:], abs=2e-3)
    assert np.all(np.diff(track.sweep.field) > 0)


@pytest.mark.parametrize(
    "stale",
    [(), (8.0, 9.0), (1.0, 2.0, 9.0), (6.0, 7.0, -9.0)],
    ids=["none", "short", "overtaken", "other leg"],
)
def test_a_plan_that_no_longer_fits_gives_way_to_the_usual_spacing(stale):
    track = Track.of_whole("sweep", two_carrier_sweep(), {})
    track.outlook = Outlook(next_fields=stale)
    usual = usual_fields(5.0, 9.0, 3, 9.0)[0]
    for sweep in (1, 2):
        assert (
            LiveAdvisor(lambda sweep: [track] * (sweep == 1), 9.0).next_field(sweep, 5.0, 9.0, 3)
            == usual
        )
