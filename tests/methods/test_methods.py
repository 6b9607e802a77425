import json
import pickle

import numpy as np
import pytest

from bams_lab import InputError, Sweep, analyze, analyze_sweep, read_sweeps
from bams_lab.analysis.comparison import compare_methods
from bams_lab.methods import qmsa
from bams_lab.methods.opinion import Opinion
from bams_lab.options import METHODS
from tests.samples import ONE_POLARITY, Gas, low_mobility, nearest, sweep
from tests.scores import codes

FIELD = np.linspace(-9, 9, 301)
GASES = [Gas(-1.2, 1e15, 0.05), Gas(0.3, 3e15, 0.05)]
OTHERS = METHODS[1:]


@pytest.fixture(scope="module")
def compared():
    """With contact mixing and a spike, which every method must be spared."""
    field, rho_xx, rho_xy = sweep(GASES, FIELD, constant=1e-4, mixing=0.1)
    rho_xx[200] *= 1.5
    return compare_methods(Sweep(field, rho_xx, rho_xy))


@pytest.mark.parametrize("method", METHODS)
def test_each_finds_both_carriers_on_the_same_prepared_data(compared, method):
    analysis = compared[method]
    assert (analysis.method, analysis.verdict) == (method, "good")
    for gas in GASES:
        found = nearest(analysis.carriers[:2], gas)
        ringing = method == "dziuba-gorska"
        assert found.mobility == pytest.approx(gas.mobility, rel=0.1 if ringing else 0.03)
        assert found.density == pytest.approx(gas.density, rel=0.25 if ringing else 0.05)
    assert all(carrier.status == "suspect" for carrier in analysis.carriers[2:])
    assert {"outliers", "contact_mixing"} <= codes(analysis)
    assert np.array_equal(analysis.used, compared["bams"].used)
    assert np.array(analysis.fit) == pytest.approx(
        np.array(compared["bams"].fit), abs=0.02 * analysis.fit[0].max()
    )
    total = sum(gas.conductivity for gas in GASES)
    assert analysis.spectrum.conductivity.sum() == pytest.approx(total, rel=0.02)
    assert (np.diff(analysis.spectrum.mobility) > 0).all()
    json.dumps(pickle.loads(pickle.dumps(analysis)).to_dict(), allow_nan=False)


@pytest.mark.parametrize("method", [name for name in OTHERS if name != "multicarrier"])
def test_error_bars_are_not_borrowed(compared, method):
    analysis = compared[method]
    for carrier in analysis.to_dict()["carriers"]:
        assert carrier["mobility_interval"] is carrier["density_interval"] is None
        assert carrier["status"] != "resolved"
    assert (analysis.spectrum.band is None) == (method != "bams-summed")


@pytest.mark.parametrize("method", ["classic", "historic"])
def test_one_polarity_grows_no_false_peaks(method):
    analysis = analyze(*sweep(low_mobility(), ONE_POLARITY, relative=1e-4), method=method)
    assert [carrier.mobility for carrier in analysis.carriers] == pytest.approx(
        [0.02, 0.15], rel=0.05
    )


def test_a_carrier_below_the_paired_grid_is_not_passed_off_as_found():
    analysis = analyze(*sweep(low_mobility(), FIELD, constant=1e-4), method="dziuba-gorska")
    assert "beyond_range" in codes(analysis)
    assert analysis.carriers[0].status == "suspect"


def test_the_settings_repeat_a_result(compared):
    analysis = compared["historic"]
    assert analyze_sweep(analysis.sweep, **analysis.settings).carriers == analysis.carriers
    assert analysis.carriers != compared["classic"].carriers


@pytest.mark.parametrize("method", ["qmsa", "iqmsa", "me-msa"])
def test_an_iteration_that_is_cut_short_says_so(method):
    analysis = analyze(*sweep(GASES, FIELD, constant=1e-4), method=method)
    assert "not_converged" in codes(analysis)
    assert analysis.verdict != "good"


def test_a_method_that_fails_does_not_stop_the_others(monkeypatch):
    monkeypatch.setattr(qmsa, "qmsa", lambda question: {}["a fault"])
    results = compare_methods(Sweep(*sweep(GASES, FIELD, constant=1e-3)), carriers=1)
    assert tuple(results) == METHODS
    failed = results.pop("qmsa")
    assert (failed.verdict, failed.carriers, failed.spectrum) == ("invalid", (), None)
    assert failed.warnings[0].code == "method_failed"
    assert all(analysis.carriers for analysis in results.values())
    assert len(results["multicarrier"].carriers) == 1


def test_a_result_that_is_not_finite_is_an_error(monkeypatch):
    def overflowing(question):
        return Opinion(question.spectrum(np.arange(3.0), np.full(3, np.inf)), [])

    monkeypatch.setattr(qmsa, "qmsa", overflowing)
    with pytest.raises(InputError, match="qmsa broke down"):
        analyze(*sweep(GASES, FIELD, constant=1e-3), method="qmsa")


@pytest.mark.in_full("iterations")
def test_anisotropy_is_honoured_or_refused():
    electrons, holes = Gas(-0.8, 1e15, 0), Gas(2.5, 1e14, 0)
    sigma = electrons.conductivity_at(FIELD)
    sigma = 1.4 * sigma.real + 1j * sigma.imag + holes.conductivity_at(FIELD)
    rho = np.array([sigma.real, sigma.imag]) / np.abs(sigma) ** 2
    rho += 1e-4 * rho[0].min() * np.random.default_rng(0).normal(size=rho.shape)
    results = compare_methods(Sweep(FIELD, *rho), anisotropy=(1.4, 1))
    assert "anisotropic" in results.pop("beck-anderson").warnings[0].message
    for method, analysis in results.items():
        tolerance = 0.25 if method == "dziuba-gorska" else 0.04
        assert analysis.carriers[0].mobility == pytest.approx(-0.8, rel=tolerance), method
        assert analysis.carriers[0].density == pytest.approx(1e15, rel=tolerance), method
        mirrored = [c for c in analysis.carriers if 0.6 < c.mobility < 1 and c.status != "suspect"]
        assert not mirrored, method


def test_where_nothing_can_be_fitted_no_method_gives_a_number():
    noise = np.random.default_rng(0).normal(0, 1e-6, (2, len(FIELD)))
    for method, analysis in compare_methods(Sweep(FIELD, *noise)).items():
        assert (analysis.method, analysis.verdict, analysis.carriers) == (method, "invalid", ())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "QMSA2"}, "bams, bams-summed, classic.*me-msa"),
        ({"method": None}, "no method None"),
        ({"carriers": 2}, "choose the method multicarrier"),
        ({"method": "qmsa", "peak_shape": "non-degenerate"}, "choose the method multicarrier"),
        ({"method": "multicarrier", "carriers": 0}, "from 1 to"),
        ({"method": "multicarrier", "carriers": 2.5}, "whole number"),
        ({"method": "multicarrier", "peak_shape": "round"}, "sharp or non-degenerate"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        analyze(*sweep(GASES, FIELD), **options)


@pytest.mark.in_full("iterations")
def test_every_method_answers_on_eleven_exact_points(measured_data):
    (table,) = read_sweeps(measured_data / "exact-three-carrier/testInput.txt", conductivity=True)
    results = compare_methods(table)
    assert not [name for name, analysis in results.items() if "method_failed" in codes(analysis)]
    main = results["bams"].carriers[0].mobility
    for method in ("multicarrier", "beck-anderson", "qmsa"):
        assert results[method].carriers[0].mobility == pytest.approx(main, rel=0.03)
