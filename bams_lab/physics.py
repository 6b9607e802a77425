"""Conventions shared by the whole analysis.

Mobility is signed, holes positive. A carrier of conductivity w = n·e·|μ| adds w / (1 − iμB) to
σxx + iσxy, and ρxx − iρxy is the inverse of the sum.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

ELEMENTARY_CHARGE = 1.602176634e-19
REDUCED_PLANCK = 1.054571817e-34
BOLTZMANN = 1.380649e-23
ELECTRON_MASS = 9.1093837e-31
CM2_PER_M2 = 1e4


def drude_kernel(field: Array, mobility: Array) -> ComplexArray:
    """σxx + iσxy of a unit conductivity, one row a field and one column a mobility."""
    hall_angle = np.multiply.outer(field, mobility)
    kernel = np.empty(hall_angle.shape, dtype=np.complex128)
    kernel.real = 1 / (1 + hall_angle * hall_angle)
    kernel.imag = hall_angle * kernel.real
    return kernel


def lorentzians(one: Array, other: Array) -> Array:
    """1 / (1 + μ²B²), from the squares of mobilities and of fields in either order."""
    curves = np.dot(one[:, None], other[None])
    curves += 1
    return np.asarray(np.reciprocal(curves, out=curves))


def anisotropy_factors(mobility: Array, anisotropy: tuple[float, float] | None) -> Array:
    """The factor γ on σxx at each mobility, from those of electrons and of holes."""
    return np.where(mobility < 0, *(anisotropy or (1.0, 1.0)))


def to_resistivity(conductivity: ComplexArray) -> tuple[Array, Array]:
    """ρxx and ρxy from σxx + iσxy."""
    resistivity = 1 / conductivity
    return resistivity.real, -resistivity.imag
