"""The solver against independent statements of the same mathematics."""

import numpy as np
import pytest
from scipy.optimize import minimize

from bams_lab.spectrum.alphas import EXACT_ERRORS, given_alphas, scan_alphas
from bams_lab.spectrum.curves import Curves
from bams_lab.spectrum.problem import reduce_rows, summed_rows
from tests.samples import sweep, two_peaks

FIELD = np.linspace(-10, 10, 120)
MOBILITY = np.linspace(-1.5, 1.5, 60)
DEFAULT = np.full(len(MOBILITY), 1 / len(MOBILITY))


@pytest.fixture(scope="module")
def rows():
    field, *rho = sweep(two_peaks(), FIELD, relative=0.01, seed=1)
    return summed_rows(Curves(field, np.array(rho), 0.01 * np.abs(rho)))


@pytest.fixture(scope="module")
def full_kernel(rows):
    """The paper's kernel, whitened, with no reduction."""
    angle = np.outer(FIELD, MOBILITY)
    return rows.weight[0].real[:, None] * (1 + angle) / (1 + angle**2)


def cost(spectrum, kernel, target, alpha):
    entropy = np.sum(spectrum - DEFAULT - spectrum * np.log(spectrum / DEFAULT))
    return np.sum((kernel @ spectrum - target) ** 2) / 2 - alpha * entropy


@pytest.mark.parametrize("alpha", [1000.0, 30.0])
def test_the_reduced_search_finds_the_minimum_of_q_in_the_full_space(rows, full_kernel, alpha):
    def value_and_gradient(root):
        spectrum = root**2 + 1e-300
        misfit = full_kernel.T @ (full_kernel @ spectrum - rows.target)
        gradient = 2 * root * (misfit + alpha * np.log(spectrum / DEFAULT))
        return cost(spectrum, full_kernel, rows.target, alpha), gradient

    full = minimize(value_and_gradient, np.sqrt(DEFAULT), jac=True, options={"gtol": 1e-6})
    ours = given_alphas(reduce_rows(rows, MOBILITY), DEFAULT, np.array([alpha])).best

    assert ours.cost == pytest.approx(full.fun, abs=1e-2)
    assert ours.spectrum == pytest.approx(full.x**2, abs=1e-3 * ours.spectrum.max())


def test_the_probability_of_alpha_is_bryans_with_the_jeffreys_prior(rows, full_kernel):
    scan = scan_alphas(reduce_rows(rows, MOBILITY), DEFAULT, EXACT_ERRORS)

    def log_probability(alpha, spectrum):
        curvatures = np.linalg.svd(full_kernel * np.sqrt(spectrum), compute_uv=False) ** 2
        occam = np.log(alpha / (alpha + curvatures)).sum() / 2
        return occam - cost(spectrum, full_kernel, rows.target, alpha) - np.log(alpha)

    logarithms = np.array([log_probability(s.alpha, s.spectrum) for s in scan.solutions])
    expected = np.exp(logarithms - logarithms.max()) * scan.alphas  # dα grows with α.
    assert scan.probability == pytest.approx(expected / expected.sum(), abs=0.01)
    assert max(scan.probability[[0, -1]]) < 0.02


def test_the_short_ladder_of_alphas_gives_the_average_over_a_dense_one(rows):
    problem = reduce_rows(rows, MOBILITY)
    ladder = scan_alphas(problem, DEFAULT, EXACT_ERRORS).spectrum()
    dense = given_alphas(problem, DEFAULT, np.geomspace(0.01, 1e4, 200)).spectrum()

    assert ladder == pytest.approx(dense, abs=3e-3 * dense.max())
