import pickle
import re

import numpy as np
import pytest

from bams_lab import Sweep
from bams_lab.analysis.pipeline import examine
from bams_lab.planning.forecast import forecast
from bams_lab.planning.goal import half_width, reason_to_stop
from bams_lab.planning.placing import place_fields
from bams_lab.planning.spacing import usual_fields
from tests.planning.stepping import Stepping
from tests.samples import Gas, nearest, sweep
from tests.scores import codes

PAIR = Stepping([Gas(-1.2, 1e15, 0.05), Gas(0.3, 4e15, 0.05)], {"constant": 1e-3})
UP = np.linspace(0, 9, 201)
THROUGH_ZERO = np.linspace(-9, 9, 201)


def widths(carriers, gases=PAIR.gases):
    return np.array([half_width(nearest(carriers, gas)) for gas in gases])


def by_noise(carriers):
    return max(max(c.budget.mobility.noise, c.budget.density.noise) for c in carriers)


@pytest.fixture(scope="module")
def early():
    return PAIR.study(UP[:45])


def test_the_forecast_comes_true():
    stepping = Stepping(PAIR.gases, {"constant": 1e-3, "relative": 3e-3})
    study = stepping.study(UP[:70] / 3)
    expected = widths(forecast(study, UP[70:] / 3))
    assert (expected < 0.6 * widths(study.analysis.carriers)).all()
    assert expected == pytest.approx(widths(stepping.study(UP / 3).analysis.carriers), rel=0.5)


def test_a_forecast_changes_intervals_alone_and_crosses_to_another_process(early):
    expected = pickle.loads(pickle.dumps(forecast(early, UP[45:])))
    for before, after in zip(early.analysis.carriers, expected, strict=True):
        assert (after.mobility, after.density) == (before.mobility, before.density)
        assert before.mobility_interval[0] < after.mobility_interval[0] < abs(after.mobility)
    assert forecast(early, np.empty(0)) == early.analysis.carriers


def test_fields_outside_the_window_promise_nothing(early):
    windowed = examine(early.analysis.sweep, max_field=UP[44])
    assert forecast(windowed, UP[45:]) == windowed.analysis.carriers


def test_a_misfit_promises_nothing_and_never_meets_a_goal():
    field, rho_xx, rho_xy = sweep(PAIR.gases, UP[:120], constant=1e-4)
    study = examine(Sweep(field, rho_xx * (1 + 2e-2 * np.sin(2.5 * field)), rho_xy), rescue=False)
    assert "model_misfit" in codes(study.analysis)
    assert forecast(study, UP[120:]) == study.analysis.carriers
    assert reason_to_stop(study, UP[120:], 0.5) is None


def test_a_goal_ends_the_sweep_early_and_says_what_could_hide(early):
    reason, reached = reason_to_stop(early, UP[45:], 0.02), UP[44]
    assert (widths(early.analysis.carriers) < 0.02).all()
    slowest = float(re.search(r"slower than ([\d,]+) cm²/Vs", reason)[1].replace(",", ""))
    assert slowest == pytest.approx(1e4 / reached, rel=0.06)
    assert "sweep to 9 T" in reason


def test_a_goal_that_is_only_just_met_is_not_yet_stable(early):
    widest = by_noise(early.analysis.carriers)
    assert reason_to_stop(early, UP[45:], 0.9 * widest) is None
    assert reason_to_stop(early, UP[45:], 1.01 * widest) is None


def test_the_goal_and_the_forecast_leave_calibration_alone():
    field, *rho = sweep([Gas(-1.2, 1e15, 0.05)], UP[:150], constant=3e-4)
    study = examine(Sweep(field, *rho))
    (now,), (then,) = study.analysis.carriers, forecast(study, UP[150:])

    assert half_width(now) > 0.05
    assert re.search(r"widest interval is ±[56]", reason_to_stop(study, UP[150:], 0.01))
    assert then.budget.mobility.calibration == pytest.approx(now.budget.mobility.calibration, 0.1)


def test_narrow_intervals_do_not_end_a_sweep_while_a_slow_carrier_could_hide():
    gases = [Gas(-0.6, 1e16, 0.05), Gas(-0.1, 2e15, 0.05)]
    stepping = Stepping(gases, {"constant": 3e-3})
    study = stepping.study(UP[:32] / 2)
    (only,) = study.analysis.carriers
    assert by_noise([only]) < 0.1
    assert reason_to_stop(study, UP[32:], 0.2) is None
    assert len(stepping.study(UP).analysis.carriers) == 2


def test_a_sweep_through_zero_does_not_end_before_it_has_both_polarities():
    half = PAIR.study(THROUGH_ZERO[:105])
    assert reason_to_stop(half, np.empty(0), 0.05)
    assert reason_to_stop(half, THROUGH_ZERO[105:], 0.05) is None
    assert reason_to_stop(PAIR.study(THROUGH_ZERO[:130:2]), THROUGH_ZERO[130:], 0.05)


def test_nothing_is_advised_without_a_fit():
    noise = np.random.default_rng(0).normal(0, 1e-6, (2, 60))
    study = examine(Sweep(UP[:60], *noise))
    assert forecast(study, UP[60:]) == ()
    assert reason_to_stop(study, UP[60:], 0.5) is None
    usual = usual_fields(UP[59], 9, 20, 9)
    assert place_fields(study, UP[59], 9, 20) == pytest.approx(usual)


@pytest.mark.parametrize("left", [1, 2, 50])
@pytest.mark.parametrize(("field", "stop"), [(2.0, 9.0), (2.0, -9.0), (2.0, 0.0), (2.0, 2.001)])
def test_placed_fields_run_one_way_and_end_at_the_stop(early, field, stop, left):
    for placed in (place_fields(early, field, stop, left), usual_fields(field, stop, left, 9.0)):
        assert len(placed) == left
        assert placed[-1] == stop
        assert (np.diff([field, *placed]) * (stop - field) > 0).all()


def test_the_usual_fields_are_mirrored_and_the_same_when_asked_step_by_step():
    fields = [-9.0, *usual_fields(-9.0, 9.0, 40, 9.0)]
    assert fields == pytest.approx(-np.array(fields[::-1]), abs=1e-9)
    assert usual_fields(fields[13], 9.0, 27, 9.0) == pytest.approx(fields[14:], abs=1e-2)


def test_following_the_fit_beats_the_usual_placing_which_beats_even_steps():
    study = PAIR.study(np.linspace(-9, 0, 30))
    placings = place_fields(study, 0, 9, 80), usual_fields(0, 9, 80, 9), np.linspace(0, 9, 81)[1:]
    placed, usual, even = (widths(forecast(study, fields)).max() for fields in placings)
    assert placed < usual < even


def test_the_checks_still_work_on_placed_fields():
    first = np.array([-9, *usual_fields(-9, 9, 100, 9)][:50])
    fields = np.append(first, place_fields(PAIR.study(first), first[-1], 9, 51))
    assert np.diff(np.arcsinh(fields / 0.6)).max() < 0.2
    field, rho_xx, rho_xy = sweep(PAIR.gases, fields, constant=1e-3, mixing=0.03)
    noise = 1e-3 * rho_xx.min()
    rho_xx[70] += 30 * noise
    analysis = examine(Sweep(field, rho_xx, rho_xy)).analysis
    assert not analysis.used[70]
    assert analysis.used.sum() >= 99
    assert "contact_mixing" in {warning.code for warning in analysis.warnings}
    assert np.median(analysis.noise[0]) == pytest.approx(noise, rel=0.35)
    shifted = examine(Sweep(field + 0.02, rho_xx, rho_xy)).analysis
    assert "field_offset" in {warning.code for warning in shifted.warnings}
