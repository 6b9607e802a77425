"""The conductivity of peaks of finite width.

With f = 1/(1 − iμB) and u = f − 1, a carrier at μ(1 + ε) conducts as f/(1 − εu). The average over
ε is taken for a Gaussian by quadrature. Terms in u³, u⁴ and u⁵ then let the higher moments depart
from a Gaussian's, so that a lopsided peak is not mistaken for two.
"""

import numpy as np

from bams_lab.physics import Array, ComplexArray


def _gauss_hermite(nodes: int) -> tuple[float, Array, Array]:
    """The centre's weight, then the weight and squared position of each pair that counts."""
    position, weight = np.polynomial.hermite_e.hermegauss(nodes)
    pairs = (position > 1e-9) & (weight > 1e-7 * weight.sum())
    shares = 2 * weight[pairs] / weight.sum()
    return float(1 - shares.sum()), shares, position[pairs] ** 2


_NARROW, _BROAD = _gauss_hermite(9), _gauss_hermite(25)

_ORDERS = np.array([3, 4, 5])
# The usual size of each moment's departure, in units of the width to its order.
_DEPARTURES = np.array([0.5, 1.0, 4.0])
SHAPE_TERMS = len(_ORDERS)


def peak_conductivity(
    field: Array, mobility: Array, variance: Array, shape: Array, *, slopes: bool = False
) -> ComplexArray:
    """σxx + iσxy of peaks of unit area, indexed by peak, quantity and field.

    `variance` is the squared relative width. The first quantity is the conductivity. With
    `slopes`, its derivatives by mobility, variance and each of `shape` follow.
    """
    centre, pairs, squares = _NARROW if variance.max() < 0.15**2 else _BROAD
    drude = 1 / (1 - 1j * mobility[:, None] * field)
    u = drude - 1
    u2 = u * u
    widened = variance[:, None] * u2
    poles = 1 / (1 - squares[:, None] * widened[:, None, :])
    powers = np.empty((len(mobility), SHAPE_TERMS, len(field)), dtype=np.complex128)
    powers[:, 0] = u2
    powers[:, 1] = u2 * u
    powers[:, 2] = u2 * u2
    sizes = _DEPARTURES * variance[:, None] ** (_ORDERS / 2)
    moments = (shape * sizes)[:, None, :]
    average = centre + pairs @ poles + u * (moments @ powers)[:, 0]
    if not slopes:
        return np.asarray(drude * average)[:, None, :]

    result = np.empty((len(mobility), 3 + SHAPE_TERMS, len(field)), dtype=np.complex128)
    by_widened = (pairs * squares) @ (poles * poles)
    by_moments = ((moments * _ORDERS) @ powers)[:, 0]
    by_u = 2 * variance[:, None] * u * by_widened + by_moments
    result[:, 0] = average
    result[:, 1] = 1j * field * drude * (average + drude * by_u)
    result[:, 2] = u2 * by_widened + u * by_moments / (2 * variance[:, None] + 1e-30)
    result[:, 3:] = sizes[:, :, None] * powers * u[:, None, :]
    result *= drude[:, None, :]
    return result
