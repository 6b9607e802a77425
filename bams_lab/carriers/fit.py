"""A model fitted to binned curves, with each channel's noise level fitted too."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bams_lab.carriers.model import PEAK_PARAMETERS, Model
from bams_lab.physics import Array, Mask
from bams_lab.spectrum.curves import Curves
from bams_lab.spectrum.grid import highest_mobility
from bams_lab.spectrum.mixing import Mixing, guess_mixing, mixing_spread
from bams_lab.spectrum.noise import run_length

# No model of a real sample holds to less than this fraction of a channel's signal.
_FINEST_DETAIL = 1e-6
# Trouble in one channel casts doubt on the other: each takes this share of the other's χ².
_POOLING = 0.01
# Geometry and calibration leave most real sweeps up to this relative misfit from any model.
USUAL_MISFIT = 0.01


@dataclass(frozen=True, eq=False)
class Target:
    """Binned curves, and what is known of them before any fit."""

    curves: Curves
    least_variance: Array
    """The smallest factor by which each channel's variances may be scaled."""
    slight_variance: Array
    """The factor below which a misfit is too small a part of the signal to matter."""
    mixing: Mixing
    mixing_spread: Array
    highest_mobility: float

    @classmethod
    def of(cls, curves: Curves, *, errors_given: bool) -> "Target":
        size = np.maximum(np.abs(curves.rho), 1e-2 * np.hypot(*curves.rho))
        finest = _FINEST_DETAIL * np.maximum(size, np.median(size, axis=1, keepdims=True))
        curves = replace(curves, error=np.maximum(curves.error, finest))
        at_finest = np.mean((finest / curves.error) ** 2, axis=1)
        least = np.ones(2) if errors_given else at_finest
        mixing = guess_mixing(curves)
        return cls(
            curves,
            least,
            100 * at_finest,
            mixing,
            mixing_spread(curves, mixing),
            highest_mobility(curves),
        )

    def select(self, which: Mask) -> "Target":
        return replace(self, curves=self.curves.select(which))

    def freedom(self, model: Model) -> float:
        """Each channel's degrees of freedom. The priors hold the other parameters."""
        return max(len(self.curves) - (2.5 * len(model) + 2 + 3 * len(model.terms)) / 2, 1.5)

    def variance(self, residual: Array, freedom: float) -> Array:
        """The likeliest factor on each channel's variances."""
        return np.maximum(pooled_chi_square(residual) / freedom, self.least_variance)

    def deviance(self, residual: Array, freedom: float) -> Array:
        """−2 ln(likelihood) of each channel, at that factor."""
        chi_square = pooled_chi_square(residual)
        variance = np.maximum(chi_square / freedom, self.least_variance)
        return np.asarray(chi_square / variance + freedom * np.log(variance))


def pooled_chi_square(residual: Array) -> Array:
    own = np.einsum("ij,ij->i", residual, residual)
    pooling = max(_POOLING, 2 / residual.shape[1])
    return np.asarray(own + pooling * (own[::-1] - own))


@dataclass(frozen=True, eq=False)
class Fit:
    target: Target
    model: Model
    residual: Array
    """Data less model, in units of the stated errors."""
    slopes: Array
    """Of the model in those units, by parameter, channel and field."""
    prior_residual: Array
    prior_slopes: Array
    converged: bool

    @cached_property
    def freedom(self) -> float:
        return self.target.freedom(self.model)

    @cached_property
    def variance(self) -> Array:
        return self.target.variance(self.residual, self.freedom)

    @cached_property
    def run_length(self) -> Array:
        """How many neighbouring residuals count as one."""
        runs = np.array([run_length(channel) for channel in self.residual])
        # Residuals far inside the errors say nothing by running together.
        runs *= np.mean(self.residual**2, axis=1) / self.variance
        # What exceeds the point-to-point scatter is correlated, even if too few points show it.
        return np.asarray(np.maximum(runs, np.clip(np.sqrt(self.variance) / 1.25, 1, 3)))

    @cached_property
    def inflation(self) -> Array:
        """The factor on each channel's errors that covers its misfit."""
        return np.sqrt(self.variance * self.run_length)

    @property
    def noise_factor(self) -> Array:
        """On each channel's stated errors: on a sparse sweep, bends had passed for scatter."""
        return np.sqrt(np.where(self.variance < 0.25, self.variance, 1))

    @property
    def misfits(self) -> bool:
        """Whether the residuals are more than noise, which may be a little correlated."""
        beyond_noise = (self.variance > 1.3) & (self.run_length > 1.6) & (self.inflation > 1.8)
        matters = self.variance > self.target.slight_variance
        return bool((beyond_noise & matters).any())

    @property
    def relative_misfit(self) -> float:
        """The misfit beyond noise, as a part of how far the field moves the resistivity."""
        left, signal = self._misfit_and_signal
        return float(np.sqrt(left.sum() / signal.sum()))

    @property
    def worst_channel_misfit(self) -> float:
        """The same for each channel by itself, and the larger of the two."""
        left, signal = self._misfit_and_signal
        return float(np.sqrt(left / signal).max())

    @cached_property
    def _misfit_and_signal(self) -> tuple[Array, Array]:
        curves, mixing = self.target.curves, self.model.mixing
        own_variance = np.mean(self.residual**2, axis=1, keepdims=True)
        beyond_noise = np.sqrt(1 - 1 / np.maximum(own_variance, 1))
        left = mixing.unmix(self.residual * curves.error) * beyond_noise
        rho = mixing.unmix(curves.rho)
        signal = rho - np.array([[rho[0, np.argmin(np.abs(curves.field))]], [0]])
        width = np.gradient(curves.field)
        # A flat channel has no signal to measure a misfit by.
        least = 30 * np.median(curves.error, axis=1, keepdims=True)
        return left**2 @ width, (signal**2 + least**2) @ width

    @cached_property
    def equations(self) -> tuple[Array, Array]:
        """The fit's linear equations, priors last, in units of the inflated errors."""
        rows = (self.slopes / self.inflation[:, None]).reshape(len(self.slopes), -1).T
        left = (self.residual / self.inflation[:, None]).ravel()
        return np.vstack([rows, self.prior_slopes]), np.append(left, self.prior_residual)

    @cached_property
    def decomposition(self) -> tuple[Array, Array]:
        return decompose(self.equations[0])

    @cached_property
    def peak_covariance(self) -> Array:
        """One block for each peak."""
        root = self.decomposition[1][: self.model.peaks.size]
        root = root.reshape(len(self.model), PEAK_PARAMETERS, -1)
        return np.asarray(root @ root.transpose(0, 2, 1))

    def prediction_deviation(self, field: Array) -> Array:
        """The standard deviation of the model's two channels."""
        slopes = self.model.predict(field, slopes=True).slopes
        return np.asarray(np.linalg.norm(slopes.T @ self.decomposition[1], axis=2).T)

    def gain_over(self, rival: "Fit") -> float:
        """The fall in χ² from `rival` to this fit, with the misfit of the better counted in."""
        freedom = min(self.freedom, rival.freedom)
        own, other = (self.target.deviance(fit.residual, freedom) for fit in (self, rival))
        better = self if own.sum() <= other.sum() else rival
        priors = np.sum(rival.prior_residual**2) - np.sum(self.prior_residual**2)
        return float(((other - own).sum() + priors) / better.run_length.max())

    def try_columns(self, change: Array) -> tuple[Array, Array, Array]:
        """To first order, for each `change` of the two channels that might be added to the model:
        its best amount, that amount's standard deviation, and the parameters' shift for a unit.
        """
        scaled = change / (self.target.curves.error * self.inflation[:, None])
        columns = scaled.reshape(len(change), -1)
        basis, root = self.decomposition
        size, left = columns.shape[1], self.equations[1]
        along = columns @ basis[:size]
        outside = -along @ basis.T
        outside[:, :size] += columns
        power = np.einsum("ij,ij->i", outside, outside) + 1e-300
        return outside @ left / power, power**-0.5, -along @ root.T


def decompose(equations: Array) -> tuple[Array, Array]:
    """An orthonormal basis of the columns, and R with R·Rᵀ the covariance of their factors."""
    norms = np.sqrt(np.einsum("ij,ij->j", equations, equations)) + 1e-300
    basis, values, turn = np.linalg.svd(equations / norms, full_matrices=False)
    return basis, turn.T / np.maximum(values, 1e-13) / norms[:, None]
