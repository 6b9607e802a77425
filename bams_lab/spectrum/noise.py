"""Each channel's noise, read from the scatter of the data without any model of the sample."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bams_lab.physics import Array

# The precision granted to data without noise, as a fraction of |ρ|.
PRECISION = 1e-9
MEDIAN_OF_SQUARED_NORMAL = 0.4549
_STENCIL = 5
_MOST_SAMPLES = 20_000
_FEWEST_MEANS = 40
_GENTLE_GROWTH = 2.7


@dataclass(frozen=True)
class Noise:
    """A variance of constant² + (relative · signal)²."""

    constant: float
    relative: float

    def at(self, signal: Array) -> Array:
        return np.sqrt(self.constant**2 + (self.relative * signal) ** 2)


def roughness(field: Array, rho: Array, count: Array | None = None) -> Array:
    """How far each point lies from the cubic through its neighbours, two on either side.

    Scaled so that noise alone gives it the spread of one reading, however uneven the fields.
    `count` is the number of readings averaged in each point.
    """
    size = len(field)
    # Repeated fields are nudged apart; the result then tends to a difference between repeats.
    position = (field - field[0]) / (field[-1] - field[0] or 1.0) + 1e-12 * np.arange(size)
    shifted = [slice(k, size - _STENCIL + 1 + k) for k in range(_STENCIL)]
    nodes = np.array([position[part] for part in shifted])
    weights = np.empty_like(nodes)
    for k in range(_STENCIL):
        gaps = nodes[k] - nodes
        gaps[k] = 1
        weights[k] = 1 / gaps.prod(axis=0)
    variances = weights**2
    if count is not None:
        variances /= np.array([count[part] for part in shifted])
    weights /= np.sqrt(variances.sum(axis=0))
    inner = sum(weights[k] * rho[:, part] for k, part in enumerate(shifted))
    return np.asarray(inner).take(np.arange(size) - _STENCIL // 2, axis=1, mode="clip")


def running_median(values: Array, width: int) -> Array:
    """Along the last axis. Near the ends the window stays inside the data."""
    size = values.shape[-1]
    width = min(width, size - 1 + size % 2)
    half = width // 2
    if width == 5:  # The usual width, for which sorting is several times slower.
        medians = _median_of_five(*(values[..., k : size - 4 + k] for k in range(5)))
    else:
        medians = np.sort(sliding_window_view(values, width, axis=-1), axis=-1)[..., half]
    return medians.take(np.arange(-half, size - half), axis=-1, mode="clip")


def _median_of_five(a: Array, b: Array, c: Array, d: Array, e: Array) -> Array:
    """The fifth, held between the middle two of the other four."""
    one = np.maximum(np.minimum(a, b), np.minimum(c, d))
    other = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.asarray(np.minimum(np.maximum(e, np.minimum(one, other)), np.maximum(one, other)))


def fit_noise(scatter: Array, signal: Array) -> Noise:
    """The most likely noise behind `scatter`, unmoved by a few wild values."""
    stride = 1 + len(scatter) // _MOST_SAMPLES
    squares, power = scatter[::stride] ** 2, signal[::stride] ** 2
    if not squares.any():
        return Noise(0.0, 0.0)
    mean_power = power.mean() or 1.0
    # One row of variances for each candidate ratio of the constant part to the growing part.
    growing = 1 / (1 + np.array([np.inf, 10, 3, 1, 0.3, 0.1, 0.03, 1e-2, 1e-3, 1e-4]))
    shapes = (1 - growing)[:, None] + np.outer(growing, power / mean_power)
    scaled = squares / shapes
    middle = len(squares) // 2
    level = np.partition(scaled, middle, axis=1)[:, middle] / MEDIAN_OF_SQUARED_NORMAL
    if not level.all():  # Coarsely rounded readings mostly repeat exactly.
        level = scaled.mean(axis=1)
    for _ in range(2):
        level = np.minimum(scaled, 12 * level[:, None]).mean(axis=1)
    misfit = np.minimum(scaled / level[:, None], 12).sum(axis=1)
    cost = misfit + np.log(shapes).sum(axis=1) + len(squares) * np.log(level)
    # Chance alone should not bring in the growing part, and with it very uneven weights.
    cost[1:] += 6
    best = int(np.argmin(cost))
    return Noise(
        float(np.sqrt(level[best] * (1 - growing[best]))),
        float(np.sqrt(level[best] * growing[best] / mean_power)),
    )


def noise_levels(scatter: Array, rho: Array) -> Array:
    """The standard deviation of one reading, for each channel at each point."""
    # Weights taken from a point's own value would favour the points that fell low.
    signal = running_median(rho, 5)
    levels = [fit_noise(*channel).at(channel[1]) for channel in zip(scatter, signal, strict=True)]
    size = np.hypot(*signal)
    floored = np.maximum(levels, PRECISION * np.maximum(size, 1e-3 * size.mean()))
    # A constant channel shows no scatter even if rounded; it is not that much the better one.
    return np.asarray(np.maximum(floored, 1e-5 * floored[::-1]))


def estimate_noise(field: Array, rho: Array) -> Array:
    """The standard deviation of each point of sorted data."""
    return noise_levels(roughness(field, rho), rho)


def effective_noise(field: Array, rho: Array) -> Array:
    """The noise of independent points that would average away as slowly as these do.

    A lock-in's filter makes neighbours alike, so their scatter understates the noise. The scatter
    of means of 2, 4, 8 ... points then grows and levels off; that of a curve's bends shoots up.
    """
    error = estimate_noise(field, rho)
    means, factors = np.vstack([field, rho, error]), [np.ones(2)]
    while (pairs := means.shape[1] // 2) >= _FEWEST_MEANS:
        means = means[:, : 2 * pairs].reshape(5, pairs, 2).mean(axis=2)
        scatter = np.median(np.abs(roughness(means[0], means[1:3])) / means[3:], axis=1)
        factors.append(scatter * np.sqrt(2 ** len(factors) / MEDIAN_OF_SQUARED_NORMAL))
        if len(factors) == 3 and factors[-1].max() < 1 + 6 / np.sqrt(pairs):
            return error
    if len(factors) < 3:
        return error
    growth = np.diff(np.log(np.maximum(factors, 1e-3)), axis=0)
    gentle = np.cumprod(growth < np.log(_GENTLE_GROWTH), axis=0).astype(bool)
    # Once the growth has paused, any more is the curve's.
    gentle[2:] &= np.cumprod(growth[1:-1] > np.log(1.15), axis=0).astype(bool)
    factor = np.exp((growth * gentle).sum(axis=0))
    return np.asarray(
        error * np.where(gentle[1] & (factors[2] > 1.3), np.maximum(factor, 1), 1)[:, None]
    )


def misfit_factor(residual: Array, free_parameters: float = 0) -> float:
    """By how much errors must grow to cover one channel's residuals, given in units of them.

    Residuals that run together count as fewer points: a smooth misfit does not average away.
    """
    size = len(residual)
    variance = float(residual @ residual) / max(size - free_parameters, size / 3)
    return float(np.sqrt(variance * run_length(residual)))


def run_length(residual: Array) -> float:
    """How many neighbouring residuals are worth one independent one."""
    size, power = len(residual), float(residual @ residual)
    if power == 0:
        return 1.0
    correlation = float(residual[1:] @ residual[:-1]) / power
    # Only the part that chance does not explain.
    correlation = max(correlation - 1.5 / size**0.5 * (1 - correlation), 0.0)
    return min((1 + correlation) / (1 - correlation), max(size / 8, 1.0))
