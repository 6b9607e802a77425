"""A mobility spectrum and what can be read from it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bams_lab.physics import Array, ComplexArray, lorentzians, to_resistivity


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
    anisotropy: tuple[float, float] | None = None
    """The factors on σxx of electrons and of holes. With them, `conductivity` is n·e·|μ|."""

    @property
    def anisotropy_factors(self) -> Array | None:
        """The factor on σxx at each grid point."""
        return None if self.anisotropy is None else np.where(self.mobility < 0, *self.anisotropy)

    def complex_conductivity(self, field: ArrayLike) -> ComplexArray:
        """σxx + iσxy that this spectrum predicts."""
        fields = np.asarray(field, dtype=float)
        present = np.abs(self.conductivity) > 1e-16 * np.abs(self.conductivity).max()
        factors = self.anisotropy_factors
        even = self.conductivity if factors is None else self.conductivity * factors
        weights = np.array([even, self.conductivity * self.mobility]).T[present]
        squares = self.mobility[present] ** 2
        # In blocks, so that a million fields do not need a million rows of kernel at once.
        blocks = np.array_split(fields.ravel() ** 2, 1 + fields.size // 4096)
        sums = np.vstack([lorentzians(block, squares) @ weights for block in blocks])
        return np.asarray(sums[:, 0] + 1j * sums[:, 1] * fields.ravel()).reshape(fields.shape)

    def resistivity(self, field: ArrayLike) -> tuple[Array, Array]:
        """ρxx and ρxy that this spectrum predicts."""
        return to_resistivity(self.complex_conductivity(field))

    def per_decade(self, values: Array | None = None) -> Array:
        """`conductivity`, or an edge of the band, per decade of |μ|.

        Drawn against log |μ|, the area of a peak is then its conductivity whatever the grid.
        """
        values = self.conductivity if values is None else values
        return np.asarray(values * np.abs(self.mobility) * np.log(10) / np.gradient(self.mobility))
