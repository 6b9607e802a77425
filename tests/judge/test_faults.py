import re

import numpy as np
import pytest

from bams_lab import analyze
from tests import faulty_samples as faults
from tests.faulty_samples import FAULTS, faulty_sweep
from tests.samples import CHARGE, Gas, resistivity, sweep, two_peaks
from tests.scores import analyze_exact, confidently_wrong, errors, resolved

FIELD = np.linspace(-9, 9, 600)
PAIR = [Gas(-0.8, 2e15, 0.05), Gas(0.2, 6e15, 0.05)]
TRIO = [Gas(-1.5, 1e15, 0.05), Gas(0.5, 3e15, 0.05), Gas(-0.15, 8e15, 0.05)]
REPAIRABLE = [faults.spikes, faults.mixing, faults.lag, faults.drift]


def told(analysis):
    return {warning.code: warning.message for warning in analysis.warnings}


def noisy(rho, level=3e-4):
    rho = np.array(rho)
    return rho + level * np.abs(rho[0]).min() * np.random.default_rng(0).normal(size=rho.shape)


def test_clean_sweeps_get_no_warning():
    analyses = [analyze(*faulty_sweep(faults.clean, seed)[1]) for seed in range(6)]

    assert all(a.verdict == "good" and not a.warnings for a in analyses)


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.__name__)
def test_each_fault_is_named_and_makes_no_false_carrier(fault):
    gases, data = faulty_sweep(fault, 200)
    analysis = analyze(*data)
    assert not confidently_wrong(analysis.carriers, gases)
    assert FAULTS[fault] in told(analysis)
    assert errors(analysis.carriers, [max(gases, key=lambda g: g.conductivity)])[0, 0] < 0.1


@pytest.mark.parametrize("fault", REPAIRABLE, ids=lambda fault: fault.__name__)
def test_after_a_repair_the_true_carriers_are_resolved_and_the_fit_follows_the_readings(fault):
    _, (field, *rho) = faulty_sweep(fault, 1, PAIR, 9.0)
    analysis = analyze_exact(field, *rho)

    assert len(analysis.carriers) == 2 and all(resolved(analysis.carriers, gas) for gas in PAIR)
    residuals = (np.array(rho) - analysis.fit) / analysis.noise
    assert residuals[:, analysis.used].std() == pytest.approx(1, abs=0.2)


def test_a_hall_channel_that_is_mostly_rho_xx_is_unmixed():
    metal = [Gas(-2e-3, 1e20, 0.0)]
    analysis = analyze(*sweep(metal, FIELD, constant=1e-6, mixing=20))

    assert "holds 20 × ρxx" in told(analysis)["contact_mixing"]
    assert errors(analysis.carriers, metal).max() < 0.01


def test_the_size_of_a_lag_is_told():
    field = np.concatenate([FIELD, FIELD[::-1]])
    rho = resistivity(PAIR, field - 0.08 * np.sign(np.gradient(field)))

    assert "lag the recorded field by 80 mT" in told(analyze(field, *noisy(rho)))["hysteresis"]


@pytest.mark.parametrize("lowest", [-9.0, 0.0])
def test_lag_is_found_where_only_the_hall_channel_shows_it(lowest):
    up = np.linspace(lowest, 9, 400)
    field = np.concatenate([up, up[::-1]])
    rho = resistivity([Gas(-2.0, 1e15, 0.0)], field - 0.2 * np.sign(np.gradient(field)))

    assert "by 200 mT" in told(analyze(field, *noisy(rho)))["hysteresis"]


@pytest.mark.parametrize(("poles", "points"), [(1, 3000), (4, 400)])
def test_a_slow_filter_does_not_make_fast_carriers_slower(poles, points):
    gases, up = [Gas(-3.0, 3e14, 0.05), Gas(0.4, 4e15, 0.05)], np.linspace(-9, 9, points)
    field = np.concatenate([up, up[::-1]])
    rho = faults.filtered(np.array(resistivity(gases, field)), 0.25 / (up[1] - up[0]), poles)
    analysis = analyze_exact(field, *noisy(rho))

    assert "filter delayed the readings by 250 mT" in told(analysis)["hysteresis"]
    assert all(resolved(analysis.carriers, gas) for gas in gases)
    assert errors(analysis.carriers, gases).max() < 0.01


@pytest.mark.parametrize(("too_large", "sign"), [(0.5, 1), (1.1, -1), (4.0, 1)])
def test_a_wrong_geometry_makes_no_resolved_carrier_and_its_size_is_told(too_large, sign):
    gases = [Gas(-0.8, 2e15, 0.05), Gas(sign * 0.2, 6e15, 0.05)]
    analysis = analyze_exact(FIELD, *noisy(resistivity(gases, FIELD), 1e-4) * [[too_large], [1]])

    assert f"multiplied by {1 / too_large:.3g}," in told(analysis)["doubtful_geometry"]
    assert all(carrier.status != "resolved" for carrier in analysis.carriers)


@pytest.mark.parametrize("too_large", [0.6, 3.0])
def test_a_wrong_geometry_is_told_with_three_carriers_too(too_large):
    analysis = analyze(FIELD, *noisy(resistivity(TRIO, FIELD)) * [[too_large], [1]])
    factor = re.search(r"multiplied by (\S+),", told(analysis)["doubtful_geometry"])[1]

    assert float(factor) == pytest.approx(1 / too_large, rel=0.02)
    assert all(carrier.status != "resolved" for carrier in analysis.carriers)


def test_a_right_geometry_is_not_doubted_with_four_carriers():
    analysis = analyze(FIELD, *noisy(resistivity([*TRIO, Gas(2.5, 3e14, 0.05)], FIELD)))

    assert analysis.verdict == "good" and len(analysis.carriers) == 4


def test_two_mirror_pairs_share_one_explanation():
    gases = [Gas(-2.0, 1e15, 0.0), Gas(2.0, 3e14, 0.0), Gas(-0.2, 3e15, 0.0), Gas(0.2, 1e16, 0.0)]
    message = told(analyze(*sweep(gases, FIELD, constant=1e-5)))["mirror_peak"]

    assert message.count(" mirror the ") == 2 and message.count("cannot tell") == 1


def test_trapped_flux_is_centred():
    analysis = analyze(FIELD, *noisy(resistivity(PAIR, FIELD - 0.03)))

    assert list(told(analysis)) == ["field_offset"]
    assert errors(analysis.carriers, PAIR).max() < 0.005


def test_asymmetry_of_no_known_kind_is_told_and_does_little_harm():
    rho_xx, rho_xy = resistivity(PAIR, FIELD)
    analysis = analyze(FIELD, *noisy([rho_xx * (1 + 0.01 * np.sin(FIELD)), rho_xy]))

    assert "asymmetry" in told(analysis)
    assert errors(analysis.carriers, PAIR).max() < 0.01


@pytest.mark.parametrize("stop", [-4.0, 1.0, 4.0, 7.0])
def test_a_sweep_in_progress_is_not_repaired_into_something_else(stop):
    field = FIELD[stop > FIELD]
    rho = resistivity(PAIR, field)[0], resistivity(PAIR, field - 0.002)[1]

    assert errors(analyze(field, *noisy(rho, 3e-5)).carriers, PAIR).max() < 0.03


def test_one_polarity_is_told_with_its_limits():
    analysis = analyze(*sweep(PAIR, FIELD[FIELD > 0], constant=3e-4, mixing=0.05))

    assert set(told(analysis)) == {"one_polarity", "contact_mixing"}
    assert errors(analysis.carriers, PAIR).max() < 0.01


def test_oscillations_are_cut_off_where_they_begin():
    rho_xx, rho_xy = resistivity(PAIR, FIELD)
    amplitude = 3 * np.exp(-30 / np.abs(FIELD))
    data = FIELD, *noisy([rho_xx * (1 + amplitude * np.cos(2 * np.pi * 60 / FIELD)), rho_xy])

    rescued, left = analyze(*data), analyze(*data, rescue=False)

    assert "frequency of 60" in told(rescued)["quantum_oscillations"]
    assert 1e-5 < amplitude[rescued.used].max() < 1e-3
    assert all(resolved(rescued.carriers, gas) for gas in PAIR)
    assert "still in the fit" in told(left)["quantum_oscillations"]
    assert left.used.mean() > 0.9 and all(c.status != "resolved" for c in left.carriers)


@pytest.mark.parametrize("classical_level", [0, 1])
def test_the_interval_allows_for_either_level_of_a_cusp_being_the_classical_one(classical_level):
    rho_xx, rho_xy = resistivity(PAIR[:1], FIELD)
    cusp = 0.05 * (classical_level - np.exp(-np.abs(FIELD) / 0.2))

    (electrons,) = analyze(FIELD, *noisy([rho_xx * (1 + cusp), rho_xy])).carriers

    assert electrons.mobility_interval[0] < 0.8 < electrons.mobility_interval[1]


def test_without_rescue_a_cause_is_named_but_nothing_is_resolved():
    rho_xx, rho_xy = resistivity(PAIR[:1], FIELD)
    data = FIELD, *noisy([rho_xx * (1 + 0.05 * np.abs(FIELD)), rho_xy])

    rescued, left = analyze(*data), analyze(*data, rescue=False)

    assert "one extra term" in told(rescued)["linear_magnetoresistance"]
    assert [carrier.status for carrier in rescued.carriers] == ["resolved"]
    assert "still in the fit" in told(left)["linear_magnetoresistance"]
    assert len(left.carriers) > 1 and all(c.status != "resolved" for c in left.carriers)


@pytest.mark.parametrize("factor", [-1, 0])
def test_without_positive_resistance_there_is_no_result(factor):
    rho_xx, rho_xy = resistivity(PAIR, FIELD)
    analysis = analyze(FIELD, factor * rho_xx + noisy([rho_xx])[0] - rho_xx, rho_xy)

    assert (analysis.verdict, analysis.carriers) == ("invalid", ())
    assert "nonpositive_resistance" in told(analysis)


def test_curves_that_nothing_explains_are_invalid():
    analysis = analyze(FIELD, *noisy([100 + 30 * np.cos(2 * FIELD), 20 * np.sin(FIELD)]))

    assert analysis.verdict == "invalid" and "model_misfit" in told(analysis)
    assert all(carrier.status == "suspect" for carrier in analysis.carriers)


def test_three_carriers_and_a_term_do_not_hide_a_misfit():
    def warnings(ripple):
        rho_xx, rho_xy = resistivity(TRIO, FIELD)
        rho_xx = rho_xx * (1 + 0.1 * abs(FIELD)) + ripple * rho_xx.min() * np.cos(3 * FIELD)
        return told(analyze(FIELD, *noisy([rho_xx, rho_xy])))

    assert list(warnings(0)) == ["linear_magnetoresistance"]
    assert "model_misfit" in warnings(0.03)


def test_misfit_widens_the_intervals():
    def width(ripple):
        rho_xx, rho_xy = resistivity(PAIR, FIELD)
        analysis = analyze_exact(FIELD, *noisy([rho_xx * (1 + ripple * np.cos(2 * FIELD)), rho_xy]))
        return np.ptp(analysis.carriers[0].mobility_interval)

    assert width(0.005) > 5 * width(0)


def test_no_signal_is_no_good_result():
    analysis = analyze(FIELD, *noisy([100 + 0 * FIELD, 0 * FIELD]))

    assert analysis.verdict == "caution" and "weak_signal" in told(analysis)


def test_a_semimetal_is_resolved_if_its_mobilities_differ():
    gases = [Gas(0.3, 1e16, 0.05), Gas(-0.35, 1e16, 0.05)]
    analysis = analyze(*sweep(gases, FIELD, constant=3e-4))

    assert analysis.verdict == "good" and all(resolved(analysis.carriers, gas) for gas in gases)


def test_an_exact_mirror_pair_is_not_dismissed_but_the_doubt_is_told():
    analysis = analyze(*sweep([Gas(0.3, 1e16), Gas(-0.3, 1e16)], FIELD, constant=3e-4))

    assert "cannot tell" in told(analysis)["mirror_peak"]
    assert [carrier.status for carrier in analysis.carriers] == ["uncertain"] * 2


def test_the_anisotropy_that_the_warning_suggests_gives_one_band():
    angle = -0.3 * FIELD
    rho = 1 / (1e16 * CHARGE * 0.3 * (1.4 + 1j * angle) / (1 + angle**2))
    data = FIELD, *noisy([rho.real, -rho.imag])

    assert "--electron-anisotropy 1.4." in told(analyze(*data))["mirror_peak"]
    (electrons,) = analyze(*data, anisotropy=(1.4, 1)).carriers
    assert (electrons.mobility, electrons.density) == pytest.approx((-0.3, 1e16), rel=0.003)
    assert electrons.status == "resolved"


def test_harmonics_of_a_warped_band_are_pointed_out():
    gases = [Gas(0.2, 1e16, 0), Gas(-0.6, 3e14, 0), Gas(1.0, 4e13, 0)]

    assert "fourfold" in told(analyze(*sweep(gases, FIELD, constant=1e-4)))["band_harmonics"]
    assert "band_harmonics" not in told(analyze(*sweep(two_peaks(), FIELD, constant=1e-4)))
