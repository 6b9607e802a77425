"""The mobilities at which a spectrum is sought."""

import numpy as np
from numpy.typing import ArrayLike

from bams_lab.errors import InputError
from bams_lab.physics import Array
from bams_lab.spectrum.curves import Curves, real_vector

GRID_POINTS = 300
# The grid is even in μ below this μ·B_max, where the data tell little, and logarithmic above.
LINEAR_BELOW = 0.1


def mobility_grid(curves: Curves, size: int = GRID_POINTS) -> Array:
    """A symmetric grid that clears every mobility that the data hint at."""
    unit = LINEAR_BELOW / curves.max_field
    top = np.arcsinh(highest_mobility(curves) / unit)
    return np.asarray(unit * np.sinh(np.linspace(-top, top, size)))


def highest_mobility(curves: Curves) -> float:
    size = np.abs(curves.field)
    rho_xx = np.maximum(curves.rho[0], curves.error[0])
    lowest_fields = np.sort(size)[min(3, len(size) - 1)]
    away_from_zero = size >= max(lowest_fields, 0.02 * curves.max_field)
    hall = np.abs(curves.rho[1, away_from_zero]) / (rho_xx * size)[away_from_zero]
    # A compensated metal has no Hall angle; its magnetoresistance is (μB)².
    from_magnetoresistance = np.sqrt(rho_xx.max() / rho_xx.min()) / curves.max_field
    sampled = 2 / max(lowest_fields, 2e-3 * curves.max_field)
    return float(max(8 * hall.max(), 8 * from_magnetoresistance, sampled, 100 / curves.max_field))


def checked_grid(mobility: ArrayLike) -> Array:
    grid = real_vector("mobility", mobility)
    if len(grid) < 3 or not np.isfinite(grid).all() or (np.diff(grid) <= 0).any():
        raise InputError(
            "mobility must be at least 3 finite values in ascending order, in m²/Vs with holes "
            "positive. Leave it out to have the grid chosen from the data."
        )
    return grid
