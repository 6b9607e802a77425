"""The data as a linear problem in the spectrum, cut down to the directions that they fix."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.linalg.lapack import dgeqp3, dorgqr

from bams_lab.physics import Array, ComplexArray, drude_kernel, lorentzians
from bams_lab.spectrum.curves import Curves, as_complex
from bams_lab.spectrum.mixing import Mixing, mixing_spread

Kernel = Literal["both", "summed"]

# A direction is dropped if moving all conductivity along it shifts the data by less than this
# many standard deviations.
_NEGLIGIBLE, _NEARLY_NEGLIGIBLE = 0.02, 0.5
# Between the mobilities that probe the kernel, in ln μ.
_STEP = 0.25
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Rows:
    """Whitened equations: Re(weight · σ(field)) + nuisance · x = target.

    `weight` has one row for each equation at a field. σ is in units of `sigma_unit`.
    """

    field: Array
    weight: ComplexArray
    target: Array
    nuisance: Array
    nuisance_spread: Array
    sigma_unit: float

    def columns(self, kernel: ComplexArray) -> Array:
        return (self.weight[:, :, None] * kernel).real.reshape(len(self.target), -1)


@dataclass(frozen=True, eq=False)
class Problem:
    """χ² = |data − kernel · p|² + unexplained, from `equations` independent numbers."""

    kernel: Array
    data: Array
    unexplained: float
    equations: int

    @cached_property
    def columns(self) -> Array:
        """The kernel with one row a mobility, from which some can be taken quickly."""
        return np.ascontiguousarray(self.kernel.T)

    @cached_property
    def stiffness(self) -> Array:
        """The curvature of χ²/2 along each mobility."""
        return np.asarray(np.einsum("ij,ij->j", self.kernel, self.kernel))

    @cached_property
    def identity(self) -> Array:
        return np.eye(len(self.data))

    def chi_square(self, spectrum: Array) -> float:
        residual = self.data - self.kernel @ spectrum
        return float(residual @ residual) + self.unexplained


def stacked_rows(curves: Curves, about: Array, mixing: Mixing) -> Rows:
    """Both channels, weighed in resistivity where the noise arises.

    Near the unmixed resistivity `about`, ρ = 2ρ₀ − ρ₀²σ, which is linear in the spectrum.
    """
    reference = as_complex(about)
    sigma_unit = _zero_field_conductivity(curves.field, reference)
    slope = -(reference**2) * sigma_unit
    weight = mixing.matrix @ np.array([slope, 1j * slope]) / curves.error
    target = (curves.rho - 2 * mixing.matrix @ about) / curves.error
    nuisance, spread = np.zeros((2, len(curves), 2)), mixing_spread(curves, mixing)
    nuisance[0, :, 0], nuisance[1, :, 1] = about[::-1] / curves.error * spread[:, None]
    return Rows(curves.field, weight, target.ravel(), nuisance.reshape(-1, 2), spread, sigma_unit)


def summed_rows(curves: Curves) -> Rows:
    """The paper's single equation a field, for σxx + σxy."""
    sigma = curves.conductivity
    sigma_unit = _zero_field_conductivity(curves.field, 1 / sigma)
    slope = (1 - 1j) * sigma**2
    error = np.hypot(slope.real * curves.error[0], slope.imag * curves.error[1])
    weight = ((1 - 1j) * sigma_unit / error)[None, :]
    target = (sigma.real + sigma.imag) / error
    return Rows(curves.field, weight, target, np.empty((len(curves), 0)), np.empty(0), sigma_unit)


def reduce_rows(
    rows: Rows, mobility: Array, anisotropy: Array | None = None, *, brief: bool = False
) -> Problem:
    """Project on the kernel's leading directions, with the nuisance terms taken out.

    `anisotropy` multiplies the σxx part of the kernel, one factor for each mobility. A `brief`
    problem keeps only the directions that stand out from the noise.
    """
    step, negligible = (_noise_step(rows), _NEARLY_NEGLIGIBLE) if brief else (_STEP, _NEGLIGIBLE)
    terms = rows.nuisance.shape[1]
    # Each nuisance term has a unit prior, written as one more equation.
    nuisance = np.linalg.qr(np.vstack([rows.nuisance, np.eye(terms)]))[0]

    def without_nuisance(columns: Array) -> Array:
        padded = np.vstack([columns, np.zeros((terms, columns.shape[1]))])
        return np.asarray(padded - nuisance @ (nuisance.T @ padded))

    # The kernel is smooth in μ: a few dozen columns span it, however fine the grid.
    probes = drude_kernel(rows.field, _probe_mobilities(rows.field, mobility, anisotropy, step))
    basis = _leading_directions(without_nuisance(rows.columns(probes)), negligible)
    # Rounding leaves the weakest vectors a trace of the nuisance terms.
    basis -= nuisance @ (nuisance.T @ basis)
    target = without_nuisance(rows.target[:, None])[:, 0]
    data = basis.T @ target
    outside = target - basis @ data
    kernel = _project_kernel(rows, basis[: len(rows.target)], mobility, anisotropy)
    return Problem(kernel, data, float(outside @ outside), len(rows.target))


def fit_mixing(rows: Rows, sigma: ComplexArray, mixing: Mixing) -> tuple[Mixing, Array]:
    """The mixing that best goes with a fitted σ(B), and the whitened residuals then left."""
    residual = rows.target - rows.columns(sigma[:, None] / rows.sigma_unit)[:, 0]
    terms = rows.nuisance
    if not terms.size:
        return mixing, residual
    shift = np.linalg.solve(terms.T @ terms + np.eye(2), terms.T @ residual)
    return Mixing(*(np.array(mixing) + shift * rows.nuisance_spread)), residual - terms @ shift


def _leading_directions(columns: Array, negligible: float) -> Array:
    """Orthonormal, and enough to leave less than that of any column. Pivoted QR finds them."""
    packed, _, factors, *_ = dgeqp3(columns)
    left = np.abs(packed.diagonal())
    rank = max(np.count_nonzero(left > max(negligible, 1e-13 * left[0])), 1)
    return np.asarray(dorgqr(packed[:, :rank], factors[:rank])[0])


def _project_kernel(rows: Rows, basis: Array, mobility: Array, anisotropy: Array | None) -> Array:
    """basisᵀ · rows.columns(kernel), without building the complex kernel."""
    rank = basis.shape[1]
    weighted = (basis.T.reshape(rank, *rows.weight.shape) * rows.weight).sum(axis=1)
    # Most grids are symmetric, and the sign of a mobility does not matter yet.
    mirrored = np.abs(mobility + mobility[::-1]).max() < _ROUNDING * mobility[-1]
    half = len(mobility) // 2 if mirrored else 0
    curves = lorentzians(rows.field**2, mobility[half:] ** 2)
    parts = np.vstack([weighted.real, weighted.imag * rows.field]) @ curves
    parts = np.hstack([parts[:, ::-1][:, :half], parts])
    even = parts[:rank] if anisotropy is None else parts[:rank] * anisotropy
    return np.asarray(even - parts[rank:] * mobility)


def _noise_step(rows: Rows) -> float:
    """Probes this far apart span the kernel to about exp(−π²/2step), which is then the noise."""
    return float(np.clip(np.pi**2 / 2 / np.log(3 + np.linalg.norm(rows.target)), _STEP, 0.5))


def _probe_mobilities(
    field: Array, mobility: Array, anisotropy: Array | None, step: float
) -> Array:
    unit = 0.5 / np.abs(field).max()
    # An anisotropic carrier is an isotropic one plus its mirror image.
    ends = mobility[[0, -1]] if anisotropy is None else np.abs(mobility).max() * np.array([-1, 1])
    low, high = np.arcsinh(ends / unit)
    return np.asarray(unit * np.sinh(np.arange(low - 2 * step, high + 3 * step, step)))


def _zero_field_conductivity(field: Array, rho: ComplexArray) -> float:
    """Roughly: it only sets the units and the level of the default model."""
    lowest = np.argsort(np.abs(field))[:3]
    return float(1 / np.median(np.maximum(rho.real, 1e-4 * np.abs(rho))[lowest]))
