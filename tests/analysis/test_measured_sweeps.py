"""Other labs' sweeps, against what their authors or a plain fit found."""

import re
from functools import cache

import numpy as np
import pytest

from bams_lab import analyze_sweep, read_sweeps
from tests.measured import measured_sweeps
from tests.scores import PERFECT_RIG, codes


def believed(analysis):
    """Mobilities in cm²/Vs, largest share first."""
    return [1e4 * c.mobility for c in analysis.carriers if c.status != "suspect"]


@cache
def first_of(name):
    return analyze_sweep(measured_sweeps(name)[0])


def analyze_file(path, **options):
    return analyze_sweep(read_sweeps(path, **options)[0])


def test_electrons_and_two_kinds_of_holes(measured_data):
    path = measured_data / "three-carrier-volts" / "as_resistance.csv"
    analysis = analyze_file(path, width_over_length=0.5417)

    assert sorted(believed(analysis)) == pytest.approx([-15_000, 260, 4300], rel=0.25)
    assert {"outliers", "one_polarity"} <= codes(analysis)


def test_an_uncertain_pair_at_100_kelvin_and_a_cusp_at_2(measured_data):
    path = measured_data / "ppms-12-temperatures" / "4_Hall.dat"
    sweeps = read_sweeps(path, xx="Bridge 3", xy="Bridge 4", width_over_length=0.375)
    by_temperature = {round(sweep.temperature): sweep for sweep in sweeps}
    warm, cold = (analyze_sweep(by_temperature[kelvin]) for kelvin in (100, 2))

    assert believed(warm) == pytest.approx([-1500, 1200], rel=0.25)
    assert "contact_mixing" in codes(warm)
    assert all(carrier.status != "resolved" for carrier in warm.carriers)
    assert cold.verdict != "good" and "low_field_anomaly" in codes(cold)
    assert all(carrier.status != "resolved" for carrier in cold.carriers)


def test_no_more_asymmetry_is_reported_than_the_curves_have(measured_data):
    (sweep,) = (one for one in measured_sweeps("bridges 1 and 2") if round(one.temperature) == 20)
    (warning,) = (one for one in analyze_sweep(sweep).warnings if one.code == "asymmetry")
    order = np.argsort(sweep.field)
    mirrored = np.interp(-sweep.field, sweep.field[order], sweep.rho_xx[order])
    odd = np.abs(sweep.rho_xx - mirrored).max() / 2 / sweep.rho_xx.max()
    assert float(re.search(r"by ([\d.]+) %", warning.message)[1]) == pytest.approx(
        100 * odd, rel=0.3
    )


def test_the_fit_has_no_spike_at_zero_field(measured_data):
    (sweep,) = measured_sweeps("Bi2Se3")
    near = np.abs(sweep.field) < 0.04
    field, fit = sweep.field[near], first_of("Bi2Se3").fit[1][near]
    assert np.ptp(fit - np.polyval(np.polyfit(field, fit, 1), field)) < 0.1 * np.ptp(fit)


def test_gaas_is_one_electron_gas_whose_oscillations_give_nearly_its_hall_density(measured_data):
    analysis = analyze_sweep(*measured_sweeps("GaAs"))
    (orbit,) = analysis.oscillations
    assert orbit.density == pytest.approx(1.57e15, rel=0.04)
    assert orbit.density == pytest.approx(analysis.hall.density, rel=0.1)
    assert orbit.quantum_mobility < analysis.hall.mobility
    assert analysis.effects == {}
    assert believed(analysis) == pytest.approx([-9.5e5], abs=1.4e5)
    assert analysis.carriers[0].density == pytest.approx(1.57e15, rel=0.1)
    assert "quantum_oscillations" in codes(analysis)


def test_linear_magnetoresistance_explains_the_false_peaks_of_cd3as2(measured_data):
    folder = measured_data / "cd3as2-two-files"
    analysis = analyze_file(
        folder / "perp_80K.dat", xy_file=folder / "hall_80K.dat", width_over_length=1.617
    )

    main, *rest = analysis.carriers
    # A plain fit's values. The curves are 7 % asymmetric, so neither is known closely.
    assert (main.mobility, main.density) == pytest.approx((-0.59, 1.3e16), rel=0.5)
    assert main.status == "uncertain"
    assert all(carrier.status != "resolved" for carrier in rest)
    assert "linear_magnetoresistance" in codes(analysis)


def test_a_semimetal_keeps_its_electrons_and_holes(measured_data):
    folder = measured_data / "tap-conductivity"
    analysis = analyze_file(folder / "sigma_xx_300K.txt", xy_file=folder / "sigma_xy_300K.txt")

    assert analysis.verdict == "caution" and "quantum_oscillations" not in codes(analysis)
    assert min(believed(analysis)) < -1000 and max(believed(analysis)) > 1000


def test_asymmetry_is_reported_at_each_temperature(measured_data):
    path = measured_data / "tap-eto-interleaved" / "EXCERPT_200-300K.dat"
    sweeps = read_sweeps(path, xx="Ch1", xy="Ch2", width_over_length=2.964, thickness=4e-4)

    for analysis in map(analyze_sweep, sweeps):
        assert analysis.verdict == "caution" and "asymmetry" in codes(analysis)
        assert all(carrier.status != "resolved" for carrier in analysis.carriers)


@pytest.mark.parametrize(
    ("folder", "cause"),
    [("anomalous-hall-ppms", "anomalous_hall"), ("decimal-comma", "negative_magnetoresistance")],
)
def test_the_method_does_not_apply_to_ferromagnets(measured_data, folder, cause):
    (path,) = (measured_data / folder).iterdir()
    analysis = analyze_file(path)

    assert analysis.verdict == "invalid" and cause in codes(analysis)
    assert not believed(analysis)


def test_eleven_exact_rows_give_a_carrier_with_a_share_of_two_in_ten_thousand(measured_data):
    path = measured_data / "exact-three-carrier" / "testInput.txt"
    analysis = analyze_sweep(read_sweeps(path, conductivity=True)[0], **PERFECT_RIG)

    assert believed(analysis) == pytest.approx([250, 5000, -50_000], rel=0.01)
    densities = [carrier.density for carrier in analysis.carriers]
    assert densities == pytest.approx([1e22, 5.36e19, 1.19e16], rel=0.02)


@pytest.mark.parametrize(
    ("name", "kind", "density", "within"),
    [("Bi2Se3", "electron", 4.88e25, 0.05), ("In2Se3", "hole", 6.9e18, 0.15)],
)
def test_one_carrier_agrees_with_a_straight_hall_line(measured_data, name, kind, density, within):
    analysis = first_of(name)

    assert analysis.hall.density == pytest.approx(density, rel=within)
    assert analysis.hall.type == kind
    assert {carrier.type for carrier in analysis.carriers if carrier.status != "suspect"} == {kind}
