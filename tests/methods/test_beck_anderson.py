import numpy as np
import pytest
from scipy.optimize import linprog

from bams_lab import analyze
from bams_lab.methods.envelope import Envelope
from tests.samples import Gas, sweep, two_peaks

FIELD = np.linspace(-10, 10, 301)


def is_physical(field, rho_xx, rho_xy):
    analysis = analyze(field, rho_xx, rho_xy, method="beck-anderson", rescue=False)
    return "unphysical_data" not in {warning.code for warning in analysis.warnings}


@pytest.mark.parametrize("mobility", [-0.5, 0.05, 0.25, 0.6, 2.0])
def test_the_envelope_is_the_most_that_one_carrier_can_hold(mobility):
    field = np.array([0.1, 2.0, 8.0])
    sigma = sum(gas.conductivity_at(field) for gas in [*two_peaks(0.2), Gas(-0.3, 1e15, 0.2)]) * 1e4
    grid = np.append(mobility, 0.1 * np.sinh(np.linspace(-10, 10, 1500)))
    kernel = 1 / (1 - 1j * np.outer(field, grid))
    most = linprog(
        -np.eye(1, len(grid))[0],
        A_eq=np.vstack([kernel.real, kernel.imag]),
        b_eq=np.append(sigma.real, sigma.imag),
    )
    assert Envelope.of(field, sigma).at(np.array([mobility]))[0] == pytest.approx(
        -most.fun, rel=0.02
    )


@pytest.mark.parametrize(
    ("gases", "noise"), [([Gas(0.5, 1e15, 0)], 0.0), (two_peaks(0), 1e-4), (two_peaks(0), 1e-2)]
)
def test_sharp_carriers_at_the_edge_of_the_physical_pass_whatever_their_noise(gases, noise):
    assert is_physical(*sweep(gases, FIELD, constant=noise))


def test_negative_magnetoresistance_is_unphysical():
    field, rho_xx, rho_xy = sweep([Gas(0.5, 1e15, 0)], FIELD, constant=1e-4)
    assert not is_physical(field, rho_xx * (1 - 2e-4 * field**2), rho_xy)


def test_a_hall_curve_that_bends_without_magnetoresistance_is_unphysical():
    field, rho_xx, rho_xy = sweep([Gas(0.5, 1e15, 0)], FIELD, constant=1e-4)
    assert not is_physical(field, rho_xx, rho_xy * (1 - 5e-4 * field**2))
