import numpy as np
import pytest
from scipy.ndimage import median_filter
from scipy.signal import lfilter

from bams_lab.spectrum.curves import Curves
from bams_lab.spectrum.noise import effective_noise, estimate_noise, running_median
from bams_lab.spectrum.spikes import sparing_a_cusp, suspected_spikes
from tests.samples import resistivity, sweep, two_peaks, zero_field_resistivity

FIELD = np.linspace(-10, 10, 2000)
RHO = np.array(resistivity(two_peaks(), FIELD))


@pytest.mark.parametrize(("constant", "relative"), [(1e-3, 0), (0, 1e-3), (1e-3, 1e-3)])
@pytest.mark.parametrize("even", [True, False])
def test_both_parts_of_the_noise_are_found(constant, relative, even):
    field = FIELD if even else np.sort(np.random.default_rng(0).uniform(-10, 10, 2000))
    _, *rho = sweep(two_peaks(), field, constant=constant, relative=relative)
    signal = np.array(resistivity(two_peaks(), field))
    truth = np.hypot(constant * zero_field_resistivity(two_peaks()), relative * signal)

    away = np.abs(field) > 1
    assert effective_noise(field, np.array(rho))[:, away] == pytest.approx(truth[:, away], rel=0.3)


@pytest.mark.parametrize("memory", [0.5, 0.8])
def test_filtered_noise_counts_for_as_much_as_before_the_filter(memory):
    noise = lfilter([1 - memory], [1, -memory], np.random.default_rng(0).normal(size=RHO.shape))

    assert estimate_noise(FIELD, RHO + noise).mean() < 0.5
    assert effective_noise(FIELD, RHO + noise).mean() == pytest.approx(1, abs=0.4)


@pytest.mark.parametrize(("length", "size"), [(1, 12), (2, 25), (3, 25), (8, 900), (16, 900)])
@pytest.mark.parametrize("channel", [0, 1])
def test_a_burst_of_bad_readings_is_found_whole_even_on_a_steep_slope(length, size, channel):
    rho = RHO + np.random.default_rng(0).normal(size=RHO.shape)
    rho[channel, 1300 : 1300 + length] += size

    found = suspected_spikes(Curves(FIELD, rho, estimate_noise(FIELD, rho)))

    assert found[1300 : 1300 + length].all() and found.sum() <= length + 2


@pytest.mark.parametrize("seed", range(4))
def test_a_narrow_cusp_is_kept_and_a_burst_at_zero_field_is_not(seed):
    field = np.linspace(-9, 9, 200)
    plain = np.array([1 + (field / 30) ** 2, field / 100])
    plain += np.random.default_rng(seed).normal(0, 2e-4, plain.shape)
    cusp, burst = np.exp(-((field / 0.15) ** 2)), np.abs(field) < 0.1

    def spikes(dip):
        curves = Curves(field, plain - [0.07 * dip, 0 * dip], np.full(plain.shape, 2e-4))
        return sparing_a_cusp(curves, burst), suspected_spikes(curves)

    assert not any(found[burst].any() for found in spikes(cusp))
    assert all(found[burst].all() for found in spikes(burst))


@pytest.mark.parametrize("width", [5, 7])
def test_the_running_median_is_that_of_each_window(width):
    values = np.random.default_rng(0).integers(9, size=(2, 500)).astype(float)
    inner = slice(width // 2, -(width // 2))

    expected = median_filter(values, (1, width))
    assert np.array_equal(running_median(values, width)[:, inner], expected[:, inner])
