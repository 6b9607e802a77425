"""Other labs' sweeps, against what their authors or a plain fit found."""

import pytest

from bams_lab import analyze_sweep, read_sweeps
from tests.scores import codes


def believed(analysis):
    """Mobilities in cm²/Vs, largest share first."""
    return [1e4 * c.mobility for c in analysis.carriers if c.status != "suspect"]


def analyze_file(path, **options):
    return analyze_sweep(read_sweeps(path, **options)[0])


def test_electrons_and_two_kinds_of_holes(measured_data):
    path = measured_data / "three-carrier-volts" / "as_resistance.csv"
    analysis = analyze_file(path, width_over_length=0.5417)

    assert sorted(believed(analysis)) == pytest.approx([-15_000, 260, 4300], rel=0.25)
    assert {"outliers", "one_polarity"} <= codes(analysis)


def test_a_mirror_pair_at_100_kelvin_and_a_cusp_at_2(measured_data):
    path = measured_data / "ppms-12-temperatures" / "4_Hall.dat"
    sweeps = read_sweeps(path, xx="Bridge 3", xy="Bridge 4", width_over_length=0.375)
    by_temperature = {round(sweep.temperature): sweep for sweep in sweeps}
    warm, cold = (analyze_sweep(by_temperature[kelvin]) for kelvin in (100, 2))

    assert believed(warm) == pytest.approx([-1500, 1200], rel=0.25)
    assert {"mirror_peak", "contact_mixing"} <= codes(warm)
    assert cold.verdict != "good" and "low_field_anomaly" in codes(cold)
    assert all(carrier.status != "resolved" for carrier in cold.carriers)


def test_linear_magnetoresistance_explains_the_false_peaks_of_cd3as2(measured_data):
    folder = measured_data / "cd3as2-two-files"
    analysis = analyze_file(
        folder / "perp_80K.dat", xy_file=folder / "hall_80K.dat", width_over_length=1.617
    )

    main, *rest = analysis.carriers
    assert (main.mobility, main.density) == pytest.approx((-0.59, 1.3e16), rel=0.1)
    assert all(carrier.status != "resolved" for carrier in rest)
    assert "linear_magnetoresistance" in codes(analysis)


def test_a_semimetal_keeps_its_electrons_and_holes(measured_data):
    folder = measured_data / "tap-conductivity"
    analysis = analyze_file(folder / "sigma_xx_300K.txt", xy_file=folder / "sigma_xy_300K.txt")

    assert analysis.verdict == "caution" and "quantum_oscillations" not in codes(analysis)
    assert min(believed(analysis)) < -1000 and max(believed(analysis)) > 1000


def test_misfit_is_reported_at_each_temperature(measured_data):
    path = measured_data / "tap-eto-interleaved" / "EXCERPT_200-300K.dat"
    sweeps = read_sweeps(path, xx="Ch1", xy="Ch2", width_over_length=2.964, thickness=4e-4)

    assert ["model_misfit" in codes(analyze_sweep(sweep)) for sweep in sweeps] == [True] * 3


def test_one_electron_gas_below_its_oscillations(measured_data):
    path = measured_data / "gaas-oscillations" / "gaas_3K.csv"
    analysis = analyze_file(path, width_over_length=0.061)

    assert believed(analysis) == pytest.approx([-9.5e5], abs=1.4e5)
    assert analysis.carriers[0].density == pytest.approx(1.57e15, rel=0.1)
    assert "quantum_oscillations" in codes(analysis)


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
    analysis = analyze_file(path, conductivity=True)

    assert believed(analysis) == pytest.approx([250, 5000, -50_000], rel=0.01)
    densities = [carrier.density for carrier in analysis.carriers]
    assert densities == pytest.approx([1e22, 5.36e19, 1.19e16], rel=0.02)
