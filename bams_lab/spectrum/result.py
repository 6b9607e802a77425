"""A mobility spectrum and what can be read from it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bams_lab.physics import Array, drude_kernel, to_resistivity


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Conductivity against signed mobility."""

    mobility: Array
    """The grid in m²/Vs, ascending, holes positive."""
    conductivity: Array
    """Siemens at each grid point, summing to the zero-field conductivity."""
    max_field: float
    """The largest |B| fitted. Below 1 / max_field, mobilities are poorly told apart."""
    band: tuple[Array, Array] | None = None
    """Lower and upper 95 % limits of `conductivity`."""
    alphas: Array | None = None
    """The entropy weights that were tried."""
    alpha_probability: Array | None = None
    """The share of each of `alphas` in the average."""

    def resistivity(self, field: ArrayLike) -> tuple[Array, Array]:
        """ρxx and ρxy that this spectrum predicts."""
        kernel = drude_kernel(np.asarray(field, dtype=float), self.mobility)
        return to_resistivity(kernel @ self.conductivity)

    def per_decade(self, values: Array | None = None) -> Array:
        """`conductivity`, or an edge of the band, per decade of |μ|.

        Drawn against log |μ|, the area of a peak is then its conductivity whatever the grid.
        """
        values = self.conductivity if values is None else values
        return np.asarray(values * np.abs(self.mobility) * np.log(10) / np.gradient(self.mobility))
