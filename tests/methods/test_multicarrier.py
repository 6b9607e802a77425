import re

import numpy as np
import pytest

from bams_lab import InputError, analyze
from tests.samples import CHARGE, Gas, nearest, sweep, three_peaks, two_peaks
from tests.scores import analyze_exact

FIELD = np.linspace(-10, 10, 301)


def fit(gases, noise, seed=0, field=FIELD, **options):
    data = sweep(gases, field, constant=noise, seed=seed)
    return analyze_exact(*data, method="multicarrier", **options)


@pytest.mark.parametrize(
    "gases",
    [[Gas(-0.4, 1e16)], two_peaks(), three_peaks(), [*two_peaks(0), Gas(-2.0, 1e14, 0)]],
)
def test_it_counts_carriers_and_its_intervals_allow_for_their_widths(gases):
    carriers = fit(gases, 1e-4).carriers
    assert len(carriers) == len(gases)
    for gas in gases:
        found = nearest(carriers, gas)
        assert found.status == "resolved"
        assert np.mean(found.mobility_interval) == pytest.approx(abs(found.mobility), rel=0.01)
        assert abs(found.mobility - gas.mobility) < np.ptp(found.mobility_interval)
        assert abs(found.density - gas.density) < np.ptp(found.density_interval)


def test_its_intervals_are_as_wide_as_its_errors():
    gases, scores = [Gas(-0.9, 1e15, 0), Gas(0.3, 2e15, 0)], []
    for seed in range(6):
        carriers = fit(gases, 3e-3, seed, FIELD[::3], carriers=2).carriers
        for gas in gases:
            found = nearest(carriers, gas)
            scores.append((found.mobility - gas.mobility) / np.ptp(found.mobility_interval))
            scores.append((found.density - gas.density) / np.ptp(found.density_interval))
    assert 0.4 < 2 * 1.96 * np.sqrt(np.mean(np.square(scores))) < 1.3


def test_a_given_number_parts_close_carriers():
    gases = [Gas(0.5, 1e15, 0), Gas(0.65, 1e15, 0)]
    assert len(fit(gases, 1e-4).carriers) == 1
    found = sorted(carrier.mobility for carrier in fit(gases, 1e-5, carriers=2).carriers)
    assert found == pytest.approx([0.5, 0.65], rel=0.02)


def test_too_few_carriers_are_not_resolved_and_too_many_for_the_points_are_refused():
    analysis = fit([Gas(-0.9, 1e15), Gas(0.3, 2e15)], 1e-4, carriers=1)
    assert analysis.carriers[0].status != "resolved"
    assert "method_misfit" in {warning.code for warning in analysis.warnings}
    with pytest.raises(InputError, match="at most"):
        fit(two_peaks(), 1e-4, field=np.linspace(0, 10, 8), carriers=6)


@pytest.mark.parametrize("exponent", [-0.5, 0.8])
def test_the_non_degenerate_shape_gives_one_carrier_with_its_whole_density(exponent):
    energy = np.geomspace(1e-7, 40, 3000)
    mobility, weight = (
        -0.5 * energy**exponent,
        1e-3 * energy * np.exp(-energy) * np.gradient(energy),
    )
    sigma = weight @ (1 / (1 - 1j * np.outer(mobility, FIELD)))
    rho = np.array([sigma.real, sigma.imag]) / np.abs(sigma) ** 2
    rho += 0.3 * np.random.default_rng(0).normal(size=rho.shape)
    analysis = analyze(FIELD, *rho, method="multicarrier", peak_shape="non-degenerate")
    (carrier,) = analysis.carriers
    assert carrier.density == pytest.approx(weight @ (1 / -mobility) / CHARGE, rel=0.01)
    (note,) = (w.message for w in analysis.warnings if w.code == "non_degenerate")
    assert float(re.search(r"r = (\S+)", note)[1]) == pytest.approx(exponent, abs=0.03)
