import tracemalloc

import numpy as np
import pytest

from bams_lab import InputError, LiveFit, fit_spectrum
from bams_lab.spectrum import alphas
from bams_lab.spectrum.inversion import Recipe
from bams_lab.spectrum.peaks import find_peaks
from tests.samples import BOTH_POLARITIES, sweep, two_peaks

POINTS = np.array(sweep(two_peaks(), BOTH_POLARITIES, relative=1e-3, mixing=0.03))


def fitted(points):
    live = LiveFit(max_field=10)
    live.add(*points)
    return live


def centroids(spectrum):
    return [peak.mobility for peak in find_peaks(spectrum, smallest_share=0.02)]


def test_there_is_no_spectrum_until_there_are_enough_points():
    assert LiveFit(max_field=10).refresh() is None
    assert fitted(POINTS[:, :5]).refresh() is None


def test_it_agrees_with_the_fit_of_the_whole_sweep():
    whole = centroids(fit_spectrum(*POINTS))

    assert centroids(fitted(POINTS).refresh()) == pytest.approx(whole, rel=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_its_short_cuts_move_no_peak(seed):
    points = sweep(two_peaks(), BOTH_POLARITIES, relative=1e-3, mixing=0.03, seed=seed)
    live = fitted(points)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bams_lab.spectrum.live.Recipe", lambda brief: Recipe())
        thorough = centroids(fitted(points).refresh())

    assert centroids(live.refresh()) == pytest.approx(thorough, rel=0.02)


def test_single_points_in_any_order_give_the_same_as_arrays():
    live = LiveFit(max_field=10)
    for point in np.random.default_rng(0).permutation(POINTS.T).tolist():
        live.add(*point)

    expected = fitted(POINTS).refresh().conductivity
    assert live.refresh().conductivity == pytest.approx(expected, abs=1e-4 * expected.max())


def test_the_peaks_are_there_before_the_field_has_reversed():
    assert centroids(fitted(POINTS[:, :500]).refresh()) == pytest.approx([0.2, 0.6], rel=0.05)


def test_a_refresh_starts_from_the_last_solution(monkeypatch):
    live = fitted(POINTS[:, :990])
    live.refresh()
    live.add(*POINTS[:, 990:])
    monkeypatch.setattr(alphas._Ladder, "descend", lambda _: pytest.fail("a cold start"))

    assert centroids(live.refresh()) == pytest.approx([0.2, 0.6], rel=0.03)


def test_points_are_not_kept():
    live = fitted(POINTS)
    tracemalloc.start()
    for _ in range(100):
        live.add(*POINTS.copy())
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()

    assert held < POINTS.nbytes


@pytest.mark.parametrize("size", [1.05, 3, 1e6])
def test_a_spike_does_not_throw_the_spectrum(size):
    spiked = POINTS.copy()
    spiked[1, [100, 480, 777]] *= size

    clean = centroids(fitted(POINTS).refresh())
    assert centroids(fitted(spiked).refresh()) == pytest.approx(clean, rel=0.01)


@pytest.mark.parametrize(
    ("point", "cause"), [((1.0, np.nan, 0.0), "non-finite"), ((9e4, 1.0, 0.0), "in tesla")]
)
def test_a_bad_point_is_refused_and_spoils_nothing(point, cause):
    live = fitted(POINTS)
    with pytest.raises(InputError, match=cause):
        live.add(*point)

    assert np.array_equal(live.refresh().conductivity, fitted(POINTS).refresh().conductivity)
