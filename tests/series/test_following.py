import numpy as np
import pytest

from bams_lab.series import following
from bams_lab.series.laws import fit_laws
from bams_lab.series.scans import scans
from bams_lab.series.spectrum_map import spectrum_map
from tests.report.results import analysis, carrier

KELVIN = np.array([10, 20, 40, 60, 100, 150, 220, 300.0])


def follow_carriers(analyses):
    return [series for scan in scans(analyses) for series in following.follow_carriers(scan)]


def follow(carriers_at, temperatures=KELVIN):
    return follow_carriers([analysis(carriers_at(kelvin), kelvin) for kelvin in temperatures])


def power_law(series):
    laws = fit_laws(series, is_thermal=True, volts_per_unit=None, bulk=False)
    return next((law for law in laws if law.name == "power"), None)


def exponent(series):
    law = power_law(series)
    return law and law.numbers["exponent"]


def test_carriers_keep_their_identity_where_mobilities_cross():
    found = follow(lambda t: [carrier(-2 * (t / 10) ** -1.5, 1e15), carrier(-0.2, 2e16)])
    assert sorted(round(exponent(series).value, 3) for series in found) == [-1.5, 0]
    assert [len({c.density for c in series.carriers}) for series in found] == [1, 1]


def test_a_shift_larger_than_their_spacing_swaps_no_carriers():
    fast, slow = follow(lambda t: [carrier(30 / t), carrier(90 / t)], [10, 50, 250])
    assert [c.mobility for c in fast.carriers] == [9, 1.8, 0.36]
    assert (fast.name, slow.name, len(slow.carriers)) == ("holes 1", "holes 2", 3)


def test_a_carrier_that_freezes_out_is_still_one_and_a_new_one_is_new():
    fast, slow = follow(
        lambda t: [carrier(-0.1, 1e20 * np.exp(-150 / t))] + [carrier(-3)] * int(t > 99)
    )
    assert (fast.values[0], len(slow.carriers)) == (100, 8)


def test_what_is_not_believed_is_left_out():
    doubtful = [carrier(0.3, status="suspect"), carrier(0.01, error=1e4, status="uncertain")]
    analyses = [
        analysis([carrier(-1), *doubtful], t, verdict="invalid" if t == 40 else "good")
        for t in KELVIN
    ]
    (series,) = follow_carriers(analyses)
    assert series.values.tolist() == [10, 20, 60, 100, 150, 220, 300]


def test_the_law_covers_only_the_range_that_follows_it():
    (series,) = follow(lambda t: [carrier(min(1.0, (t / 60) ** -2))])
    law = power_law(series)
    assert (law.places[0], law.places[-1], exponent(series).value) == (60, 300, pytest.approx(-2))
    assert law.values == pytest.approx((law.places / 60) ** -2)


@pytest.mark.parametrize(
    ("mobility", "temperatures"),
    [
        (lambda t: np.exp(-t / 60), KELVIN[3:]),
        (lambda t: 9 / t, [10, 100]),
        (lambda t: 9 / t, [10, 11, 12]),
    ],
    ids=["curved", "two points", "narrow"],
)
def test_no_law_where_none_is_shown(mobility, temperatures):
    assert all(power_law(s) is None for s in follow(lambda t: [carrier(mobility(t))], temperatures))


def test_the_exponents_interval_covers_the_truth():
    rng = np.random.default_rng(0)
    laws = [
        exponent(follow(lambda t: [carrier(10 / t * rng.lognormal(0, 0.05), error=0.1)])[0])
        for _ in range(100)
    ]
    assert sum(bool(law and law.interval[0] < -1 < law.interval[1]) for law in laws) >= 90


@pytest.mark.parametrize("temperatures", [[10], [None, None], [10, 10, 50, 50]])
def test_not_a_series(temperatures):
    analyses = [analysis([carrier(1)], kelvin) for kelvin in temperatures]
    assert scans(analyses) == []


def test_the_map_keeps_each_peaks_share_and_place():
    (scan,) = scans(
        [analysis([carrier(-30 / t, 1e14 * t), carrier(0.1, 1e16)], t) for t in (90, 10)]
    )
    spectra = spectrum_map(scan)
    step = np.diff(np.log10(spectra.mobility))[0]
    assert spectra.electrons.sum(axis=1) * step == pytest.approx([0.75, 0.75], abs=0.005)
    assert spectra.holes.sum(axis=1) * step == pytest.approx([0.25, 0.25], abs=0.005)
    assert spectra.mobility[spectra.electrons.argmax(axis=1)] == pytest.approx([3, 1 / 3], rel=0.06)
