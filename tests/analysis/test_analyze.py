import json
import pickle
import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.signal import lfilter

from bams_lab import InputError, analyze
from tests.samples import Gas, blind_mixture, nearest, resistivity, sweep, three_peaks, two_peaks
from tests.scores import analyze_exact, covered, errors

FIELD, RHO_XX, RHO_XY = sweep(two_peaks(), np.linspace(-10, 10, 400), relative=1e-3)


@cache
def mixture(seed):
    data = np.array(blind_mixture(seed)[1])
    return data, analyze(*data)


def numbers(analysis):
    return np.array([(c.mobility, c.density) for c in analysis.carriers])


def assert_same(changed, original, factors=(1, 1)):
    """To a fifth of each interval's width: the order of rounding errors may differ."""
    widths = [(np.ptp(c.mobility_interval), np.ptp(c.density_interval)) for c in original.carriers]
    assert len(changed.carriers) == len(original.carriers)
    assert (np.abs(numbers(changed) / factors - numbers(original)) < np.divide(widths, 5)).all()


def test_the_order_of_points_hardly_matters():
    data, original = mixture(0)
    shuffled = np.random.default_rng(0).permutation(data, axis=1)

    # It is no longer known when each was measured, which bears on the wander.
    assert_same(analyze(*shuffled), original)


@pytest.mark.parametrize(("seed", "ohms", "tesla"), [(0, 1e-12, 100), (1, 1e6, 0.01), (2, 0.1, 10)])
def test_rescaling_acts_only_as_physics_says(seed, ohms, tesla):
    (field, *rho), original = mixture(seed)

    changed = analyze(field * tesla, *np.multiply(rho, ohms))

    assert_same(changed, original, (1 / tesla, tesla / ohms))


@pytest.mark.parametrize(("seed", "signs"), list(enumerate([(-1, 1), (1, -1), (-1, -1)])))
def test_reversing_the_field_or_the_hall_sign_swaps_electrons_and_holes(seed, signs):
    (field, rho_xx, rho_xy), original = mixture(seed)

    changed = analyze(signs[0] * field, rho_xx, signs[1] * rho_xy)

    assert_same(changed, original, (signs[0] * signs[1], 1))


@settings(max_examples=60)
@given(arrays(float, st.tuples(st.just(3), st.integers(0, 60)), fill=st.nothing()))
def test_any_numbers_give_a_result_or_a_named_error(data):
    try:
        analysis = analyze(*data)
    except InputError:
        return
    json.dumps(analysis.to_dict(), allow_nan=False)


@pytest.mark.parametrize("gases", [two_peaks(0.0), two_peaks(), three_peaks(), [Gas(-10, 1e15)]])
def test_data_without_noise_give_the_right_answer(gases):
    analysis = analyze_exact(*sweep(gases, FIELD))

    assert analysis.verdict == "good" and len(analysis.carriers) == len(gases)
    assert all(carrier.status == "resolved" for carrier in analysis.carriers)
    # What is left is the doubt about each peak's shape.
    assert errors(analysis.carriers, gases).max() < 5e-3
    assert all(all(covered(nearest(analysis.carriers, gas), gas)) for gas in gases if gas.width)


@pytest.mark.parametrize("mobility", [1e-3, 1e-1, 1e1, 1e3])
def test_any_mobility_is_found_in_an_ordinary_magnet(mobility):
    gases = [Gas(mobility, 1e16, 0.0)]

    assert errors(analyze(*sweep(gases, FIELD, relative=1e-3)).carriers, gases).max() < 0.02


@pytest.mark.parametrize(
    "field",
    [
        np.linspace(0, 10, 10),
        np.repeat(np.linspace(-9, 9, 19), 20),
        np.repeat([0, 1, 3, 9], 20),
        np.linspace(3, 9, 300),
    ],
)
def test_sparse_stepped_and_partial_sweeps_work(field):
    analysis = analyze(*sweep(two_peaks(), field, relative=1e-4))

    assert len(analysis.carriers) == 2 and errors(analysis.carriers, two_peaks()).max() < 0.03


@pytest.mark.parametrize("start", [0, -9])
def test_a_field_reading_that_wanders_during_each_dwell_is_no_drift(start):
    for seed in range(3):
        # With the noise's own seed, the two would rise and fall together.
        wander = np.random.default_rng(100 + seed).normal(0, 1e-4, 200)
        field = np.repeat(np.linspace(start, 9, 25), 8) + wander
        analysis = analyze(*sweep(two_peaks(), field, constant=2e-4, mixing=0.02, seed=seed))

        assert analysis.verdict == "good"
        assert {warning.code for warning in analysis.warnings} <= {"contact_mixing", "one_polarity"}


def test_a_window_never_shrinks_to_the_dwell_at_zero_field():
    field = np.concatenate([np.zeros(300), np.linspace(0, 9, 200)])
    analyses = [analyze(*sweep(two_peaks(), field, constant=0.35, seed=seed)) for seed in range(3)]

    assert all(not a.used.any() or np.ptp(field[a.used]) > 0 for a in analyses)


def test_a_few_fields_that_no_carriers_fit_are_not_called_good():
    field = np.repeat(np.linspace(1, 9, 7), 14)
    rho = np.random.default_rng(0).normal([10 - field, field**2], 1e-3)

    assert analyze(field, *rho).verdict != "good"


def test_points_far_apart_at_the_end_are_not_taken_for_spikes():
    field = np.concatenate([[-9, -7.6], np.linspace(-6.4, 6.4, 60)])

    assert analyze(*sweep(two_peaks(), field, constant=3e-4)).used.all()


def test_the_narrow_feature_of_a_very_fast_carrier_is_not_taken_for_spikes():
    gases = [Gas(-20, 1e14, 0.0), Gas(-0.3, 1e16, 0.0)]
    analysis = analyze(*sweep(gases, FIELD, constant=1e-5))

    assert analysis.used.all() and errors(analysis.carriers, gases).max() < 0.02


def test_noise_from_a_lock_ins_filter_is_no_misfit():
    field = np.linspace(-10, 10, 1000)
    noise = lfilter([0.3], [1, -0.7], np.random.default_rng(0).normal(size=(2, 1000)))
    analysis = analyze(field, *(resistivity(two_peaks(), field) + 3 * noise))

    assert analysis.verdict == "good" and len(analysis.carriers) == 2


def test_non_finite_points_are_left_out_and_counted():
    rho_xx = RHO_XX.copy()
    rho_xx[::50] = np.resize([np.nan, np.inf, 9.9e37], 8)
    analysis = analyze(FIELD, rho_xx, RHO_XY)

    assert analysis.used.sum() == 392 and "8 points" in analysis.warnings[0].message
    assert errors(analysis.carriers, two_peaks()).max() < 0.03


def test_a_field_window_limits_the_points_used():
    analysis = analyze(FIELD, RHO_XX, RHO_XY, min_field=0.5, max_field=6)

    assert np.array_equal(analysis.used, (np.abs(FIELD) >= 0.5) & (np.abs(FIELD) <= 6))
    assert analysis.settings == {"min_field": 0.5, "max_field": 6}


def test_given_errors_set_the_intervals():
    def width(factor):
        analysis = analyze(FIELD, RHO_XX, RHO_XY, errors=factor * np.abs([RHO_XX, RHO_XY]))
        return np.ptp(analysis.carriers[0].mobility_interval)

    assert width(1e-2) > 1.5 * width(1e-3)


def test_a_thickness_gives_densities_per_volume():
    sheet = analyze(FIELD, RHO_XX, RHO_XY).to_dict()
    bulk = analyze(FIELD, RHO_XX, RHO_XY, thickness=1e-7).to_dict()

    assert (sheet["density_unit"], bulk["density_unit"]) == ("cm^-2", "cm^-3")
    assert sheet["carriers"][0]["density"] == pytest.approx(1e11, rel=0.02)
    assert bulk["carriers"][0]["density"] == pytest.approx(1e16, rel=0.02)


def test_a_result_crosses_a_process_boundary():
    analysis = analyze(FIELD, RHO_XX, RHO_XY, temperature=77)

    assert pickle.loads(pickle.dumps(analysis)).to_dict() == analysis.to_dict()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"field": [], "rho_xx": [], "rho_xy": []}, "Too few points"),
        ({"field": 0 * FIELD}, "no field sweep"),
        ({"rho_xx": RHO_XX[1:]}, "unequal lengths"),
        ({"rho_xx": 0 * FIELD}, "exactly zero"),
        ({"rho_xx": np.nan * FIELD, "rho_xy": np.nan * FIELD}, "non-finite"),
        ({"min_field": 9.99}, "widen the field window"),
        ({"min_field": 5, "max_field": 2}, "above min_field"),
        ({"max_field": "9 T"}, "in tesla"),
        ({"thickness": "100 nm"}, "metres"),
    ],
)
def test_bad_input_is_named(change, cause):
    with pytest.raises(InputError, match=cause):
        analyze(**{"field": FIELD, "rho_xx": RHO_XX, "rho_xy": RHO_XY, **change})


def test_analysing_loads_no_heavy_library_and_no_other_method():
    program = (
        "import sys, numpy as np, bams_lab\n"
        "b = np.linspace(-5, 5, 50)\n"
        "bams_lab.analyze(b, 1 + 1e-3 * np.random.default_rng(0).normal(size=50), b)\n"
        "bams_lab.analyze(range(20), [5] * 20, range(20))\n"
        "heavy = {'PySide6', 'pymeasure', 'pandas', 'matplotlib', 'scipy.optimize'}\n"
        "print(*{*heavy, 'bams_lab.methods'} & {*sys.modules})"
    )

    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""
