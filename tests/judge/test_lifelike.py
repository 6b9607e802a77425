"""Samples and rigs as they really are. The benchmark of the same name measures them in full."""

import numpy as np
import pytest

from bams_lab import InputError, Sweep, analyze, analyze_sweep
from bams_lab.options import Options
from bams_lab.repairs.preparation import prepare
from tests import lifelike
from tests.benchmarks.lifelike import outcome, rates
from tests.lifelike import Band, Sample
from tests.samples import CHARGE
from tests.scores import codes, covered, errors

FIELD = np.linspace(-9, 9, 300)
ONE = Band(-0.5, 1e16)
PAIR = [Band(-1.2, 3e15), Band(0.15, 2e16)]


def measured(sample, field=FIELD):
    return field, *sample.measured(field, 1e-4, np.random.default_rng(0))


def test_a_sample_of_each_kind():
    found = rates([outcome(kind, 0) for kind in lifelike.KINDS])

    assert found.count_right >= 0.85 and found.covered >= 0.85 and found.resolved >= 0.7
    assert not found.false_resolved and found.false_physics < 0.1
    assert found.half_widths < 0.05


def test_unfinished_sweeps_resolve_and_name_nothing_false():
    found = rates([outcome(kind, 0, finished=False) for kind in lifelike.KINDS[1::2]])

    assert not found.false_resolved and found.false_physics < 0.1


def test_the_intervals_allow_for_a_slow_carrier_that_goes_unseen():
    main = Band(-0.2, 1e16)
    (carrier,) = analyze(*measured(Sample([main, Band(-0.03, 7e14)]))).carriers

    assert abs(carrier.density / main.density - 1) > carrier.budget.density.calibration
    assert covered(carrier, main) == [True, True]


def test_a_restless_wander_in_one_polarity_is_not_taken_for_oscillations():
    field, cuts = np.linspace(-1.9, 9, 243), []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        sweep = Sweep(field, *Sample(PAIR, wander=5e-4).measured(field, 4e-5, rng))
        cuts += prepare(sweep, Options()).cuts

    assert not cuts


def test_two_drifts_do_not_add_up_to_one_that_cannot_be_seen():
    sample, data = lifelike.lifelike_sweep(lifelike.whole_rig, 5012)
    analysis = analyze(*data)

    assert analysis.verdict == "good" and errors(analysis.carriers, sample.bands).max() < 0.07


def test_a_sweep_that_has_not_reached_low_fields_says_what_it_cannot_know():
    analysis = analyze(*measured(Sample(PAIR), FIELD[:80]))

    assert codes(analysis) == {"no_low_fields", "one_polarity"}


@pytest.mark.parametrize(
    ("exponent", "cause", "factor"), [(-0.5, "phonon", 1.18), (1.5, "impurity", 1.93)]
)
def test_a_band_is_one_carrier_with_its_hall_factor(exponent, cause, factor):
    band = Band(-0.5, 1e16, rates=((exponent, 1),))
    analysis = analyze(*measured(Sample([band])))
    (electrons,) = analysis.carriers

    assert analysis.reading == f"One electron band with {cause} scattering."
    assert (analysis.verdict, analysis.warnings, electrons.status) == ("good", (), "resolved")
    assert electrons.hall_factor == pytest.approx(factor, rel=0.03)
    assert all(covered(electrons, band)) and errors([electrons], [band]).max() < 0.02


def test_large_contacts_are_no_anomalous_hall_effect():
    analysis = analyze(*measured(Sample([ONE], contacts=0.11)))

    assert codes(analysis) == {"large_contacts"} and errors(analysis.carriers, [ONE]).max() < 0.02


def test_a_width_that_is_a_little_off_makes_no_third_carrier():
    carriers = analyze(*measured(Sample(PAIR, scales=(1.03, 1)))).carriers

    assert [carrier.status for carrier in carriers] == ["resolved"] * 2
    assert errors(carriers, PAIR).max() < 0.01


def test_a_plain_hall_measurement_is_resolved_and_its_rivals_are_told():
    band = Band(-0.004, 2e17)
    analysis = analyze(*measured(Sample([band])))

    assert [carrier.status for carrier in analysis.carriers] == ["resolved"]
    assert errors(analysis.carriers, [band]).max() < 0.01
    assert any("phonon" in rival.reading or "spread" in rival.reading for rival in analysis.rivals)
    assert 0 < sum(rival.probability for rival in analysis.rivals) < 1


@pytest.mark.parametrize(("geometry", "gain"), [(0.03, 0.005), (0.1, 0.02), (0.0, 0.01)])
def test_the_budget_of_one_band_is_that_of_its_tolerances(geometry, gain):
    analysis = analyze(*measured(Sample([ONE])), geometry_tolerance=geometry, gain_tolerance=gain)
    (carrier,) = analysis.carriers
    mobility, density = carrier.budget.mobility, carrier.budget.density

    # n follows from ρxy alone, and μ from ρxy over ρxx.
    assert density.calibration == pytest.approx(1.96 * gain, rel=0.05)
    assert mobility.calibration == pytest.approx(1.96 * np.hypot(geometry, 2**0.5 * gain), rel=0.05)
    whole = np.diff(np.log(carrier.mobility_interval))[0] / 2
    assert np.linalg.norm([mobility.noise, mobility.calibration, mobility.model]) == pytest.approx(
        whole, rel=0.02
    )
    remedy = "measuring W/L" if geometry else "calibrating the meters"
    assert carrier.budget.mobility_remedy == remedy


def test_a_noisy_sweep_asks_for_more_points():
    rho = Sample([Band(-5.0, 1e15)]).measured(FIELD[::10], 0.1, np.random.default_rng(0))
    (carrier,) = analyze(FIELD[::10], *rho, geometry_tolerance=0.001).carriers

    assert carrier.budget.density_remedy == "more points"


def test_an_unknown_width_leaves_one_bands_mobility_open_but_not_its_density():
    sweep = Sweep(*measured(Sample([ONE], scales=(3, 1))), geometry_tolerance=np.inf)
    (carrier,) = analyze_sweep(sweep).carriers

    assert carrier.status == "uncertain" and all(covered(carrier, ONE))
    assert np.ptp(carrier.density_interval) < 0.05 * ONE.density


@pytest.mark.parametrize("value", [-0.01, 3, "3%", np.nan])
@pytest.mark.parametrize("name", ["geometry_tolerance", "gain_tolerance"])
def test_a_tolerance_is_a_fraction(name, value):
    with pytest.raises(InputError, match=f"{name} must be a fraction"):
        analyze(*measured(Sample([ONE])), **{name: value})


@pytest.mark.parametrize("sign", [1, -1])
def test_the_hall_line_outlasts_mixing_spikes_and_curves_that_no_reading_fits(sign):
    field, rho_xx, rho_xy = measured(Sample([Band(sign * 0.05, 1e17)]))
    rho_xx *= 1 + 0.3 * np.cos(field)
    rho_xy += 2 * rho_xx + 300 * (np.arange(len(field)) % 37 == 0)
    hall = analyze(field, rho_xx, rho_xy).hall

    assert hall.type == ("hole" if sign > 0 else "electron")
    assert hall.density_interval[0] < 1e17 < hall.density_interval[1]
    assert np.ptp(hall.density_interval) < 0.05e17


def test_the_hall_line_of_two_carriers_is_that_at_low_field():
    sample = Sample(PAIR)
    hall = analyze(*measured(sample)).hall
    density = 1e-4 / (CHARGE * abs(sample.resistivity(np.array([1e-4]))[1, 0]))

    assert hall.type == "electron"
    assert hall.density_interval[0] < density < hall.density_interval[1]
