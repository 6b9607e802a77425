import numpy as np
import pytest

from bams_lab import InputError, fit_spectrum
from bams_lab.spectrum.peaks import find_peaks
from tests.benchmarks.paper import as_published
from tests.samples import BOTH_POLARITIES, ONE_POLARITY, Gas, low_mobility, sweep, two_peaks

FIELD, RHO_XX, RHO_XY = sweep(two_peaks(), np.linspace(-10, 10, 300), relative=1e-3)


def centroids(spectrum):
    return [peak.mobility for peak in find_peaks(spectrum, smallest_share=0.02)]


def test_electrons_are_negative_and_the_spectrum_sums_to_the_conductivity():
    gases = [Gas(-0.8, 1e15), Gas(0.2, 5e15)]
    spectrum = fit_spectrum(*sweep(gases, BOTH_POLARITIES, relative=1e-3))

    assert centroids(spectrum) == pytest.approx([-0.8, 0.2], rel=0.02)
    assert spectrum.conductivity.sum() == pytest.approx(sum(g.conductivity for g in gases), 2e-3)
    low, high = spectrum.band
    assert (low >= 0).all() and (low <= spectrum.conductivity).all()
    assert (high >= spectrum.conductivity).all() and (high > low).any()


def test_both_components_keep_the_slow_carrier_with_one_polarity():
    spectrum = fit_spectrum(*sweep(low_mobility(), ONE_POLARITY, relative=1e-4))

    assert centroids(spectrum) == pytest.approx([0.02, 0.15], rel=0.03)


def test_contact_mixing_and_a_spike_make_no_peak():
    field, rho_xx, rho_xy = sweep(two_peaks(), BOTH_POLARITIES, relative=1e-3, mixing=0.3)
    rho_xx[617] *= 2

    assert centroids(fit_spectrum(field, rho_xx, rho_xy)) == pytest.approx([0.2, 0.6], rel=0.03)


@pytest.mark.parametrize("mobility", [1e-3, 0.07, 20.0, 1e3])
@pytest.mark.parametrize("noise", [0.0, 1e-4])
def test_very_precise_data_converge_at_any_mobility(mobility, noise):
    field = np.linspace(-1, 1, 500) * min(10, 200 / mobility)
    spectrum = fit_spectrum(*sweep([Gas(mobility, 1e16, 0.05)], field, constant=noise))

    assert centroids(spectrum) == pytest.approx([mobility], rel=0.02)


@pytest.mark.parametrize("rule", ["bryan", "classic", "historic"])
def test_every_rule_for_alpha_finds_the_peaks(rule):
    spectrum = fit_spectrum(FIELD, RHO_XX, RHO_XY, alpha_rule=rule)

    assert centroids(spectrum) == pytest.approx([0.2, 0.6], rel=0.05)


def test_iterating_over_the_default_model_sharpens_the_peaks():
    def width(iterations):
        spectrum = fit_spectrum(FIELD, RHO_XX, RHO_XY, alphas=[300, 1000], iterations=iterations)
        return find_peaks(spectrum, 0.1)[-1].width

    assert width(10) < 0.9 * width(1)


def test_a_default_model_decides_what_the_data_do_not():
    grid = np.linspace(-1, 1, 101)
    default = 1e-6 * np.exp(-(((grid - 0.3) / 0.2) ** 2))
    spectrum = fit_spectrum(FIELD, RHO_XX, RHO_XY, grid, alphas=[1e14], default=default)

    assert spectrum.conductivity == pytest.approx(default, abs=1e-9)


def test_the_paper_as_published_finds_its_peaks():
    found = as_published("two peaks, 0.1 %", top=2.0, size=1000, iterations=1, seed=0)

    assert np.array(found) == pytest.approx(np.array([(0.2, 1e15), (0.6, 1e15)]), rel=0.1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"field": FIELD[:5], "rho_xx": RHO_XX[:5], "rho_xy": RHO_XY[:5]}, "Too few points"),
        ({"field": np.full(300, 9.0)}, "no field sweep"),
        ({"rho_xy": RHO_XY[1:]}, "unequal lengths"),
        ({"rho_xx": np.where(FIELD > 9, np.nan, RHO_XX)}, "non-finite"),
        ({"rho_xx": RHO_XX + 0j}, "real numbers"),
        ({"rho_xx": RHO_XX.reshape(2, -1)}, "shape"),
        ({"rho_xx": -RHO_XX}, "zero or negative"),
        ({"mobility": [1.0, 0.0, -1.0]}, "ascending"),
        ({"errors": (1.0, -1.0)}, "positive"),
        ({"errors": 1.0}, "a pair"),
        ({"alphas": [0.0]}, "alphas must be positive"),
        ({"iterations": 0}, "iterations"),
        ({"kernel": "sum"}, "both, summed"),
        ({"default": [1.0, 2.0]}, "needs mobility"),
        ({"anisotropy": (0.5, 1)}, "from 1 up"),
    ],
)
def test_bad_input_is_named(change, cause):
    with pytest.raises(InputError, match=cause):
        fit_spectrum(**{"field": FIELD, "rho_xx": RHO_XX, "rho_xy": RHO_XY, **change})
