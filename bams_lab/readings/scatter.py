"""How far the binned readings may lie from the truth: noise, wander and a field error.

A sample's ρxx is even in field and its ρxy odd. Whatever else the bins hold is the rig's, and so
shows the size of the errors that a symmetric fit cannot see.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, cholesky
from scipy.linalg.lapack import dtrtri

from bams_lab.physics import Array, Indices
from bams_lab.repairs.faults import History
from bams_lab.repairs.splines import channel_factors, spline_basis
from bams_lab.spectrum.curves import Curves
from bams_lab.spectrum.mixing import Mixing

# Until the sweep shows otherwise, a usual rig's ρxx and ρxy wander by these parts, and its field is
# off by this part of the highest.
_USUAL_WANDER, _USUAL_FIELD_ERROR = (4e-4, 1e-4), 2e-4
# No more is believed of each error, in the order of those three and then the restless wanders.
_LARGEST = np.array([0.3, 0.3, 0.003, 0.3, 0.3])
# That belief counts for as much as this many independent observations.
_BELIEF = 0.5
# Wander has a slow part and a restless one. These are their times, as parts of half the sweep.
_SLOW, _RESTLESS = 0.35, 0.6
_MOMENTS = np.linspace(-1, 1, 96)
# Trapped flux dies away within one of these parts of the highest field.
_FLUX_REACHES = np.array([0.03, 0.12, 0.4])
# Of a slow wander beyond this size, only its geometric mean with this is taken to be symmetric.
_LARGEST_WANDER = 1e-3
_FEWEST_BINS, _ROUNDS = 30, 16


@dataclass(frozen=True, eq=False)
class Scatter:
    """Covariances of both channels end to end."""

    white: Array
    """The variances that more points would reduce."""
    systematic: Array
    asymmetry: float = 0.0
    """The largest error that symmetry shows, as a part of its channel."""
    plain_asymmetry: float = 0.0
    """The same as far as the curves themselves have it: errors may cancel against the mixing."""


def find_scatter(
    bins: Curves,
    history: History,
    starts: Indices,
    mixing: Mixing,
    roughness: float,
    *,
    errors_given: bool,
) -> Scatter:
    """`history` is that of the points, and `starts` are the first points of the bins."""
    smooth, slope = _smoothed(bins)
    times, direction = _history_of_bins(history, starts)
    slow, restless = _wanders(smooth, times, mixing)
    flux = np.exp(-np.abs(bins.field) / _FLUX_REACHES[:, None]) * direction
    shifts = np.tile(np.vstack([flux, direction, np.ones(len(bins))]), 2) * slope.ravel()
    errors = np.array([*slow, shifts.T @ shifts / 2, *restless])
    usual = (roughness * np.array([*_USUAL_WANDER, _USUAL_FIELD_ERROR, 0, 0])) ** 2

    white = bins.error.ravel() ** 2
    if len(bins) < _FEWEST_BINS or not bins.bipolar:
        return Scatter(white, np.tensordot(usual, errors, 1))
    return _measured(bins, smooth, mixing, errors, usual, errors_given)


def rough_in_field(field: Array, length: float) -> Array:
    """The correlation of a curve that bends every `length` e-folds of |B|, and less near zero."""
    position = np.arcsinh(np.abs(field) / 0.05) + 2 * np.abs(field)
    gap = 3**0.5 * np.abs(position[:, None] - position) / length
    return np.asarray((1 + gap) * np.exp(-gap))


def _measured(
    bins: Curves, smooth: Array, mixing: Mixing, errors: Array, usual: Array, errors_given: bool
) -> Scatter:
    """The sizes of greatest likelihood for the part of the data that no sample can give."""
    count, white = len(bins), bins.error.ravel() ** 2
    sign, into = np.sign(bins.field), mixing.matrix.T
    # What the splines miss of a symmetric curve must not pass for the rig's.
    missed = rough_in_field(bins.field, 0.5)
    others = [
        *(np.diag(white * np.repeat(which, count)) for which in np.eye(2)),
        np.kron(np.outer(into[0], into[0]), missed),
        np.kron(np.outer(into[1], into[1]), missed * np.outer(sign, sign)),
    ]
    outside = _outside_symmetry(bins, smooth, mixing)
    shapes = np.array([outside.T @ one @ outside for one in (*errors, *others)])
    flat, data = shapes.reshape(len(shapes), -1), outside.T @ bins.rho.ravel()
    believed = np.pad(np.full(len(errors), _BELIEF), (0, len(others)))
    usual, is_white = np.pad(usual, (0, len(others))), np.arange(2) + len(errors)
    # Each begins just large enough to be seen. The noise begins as estimated.
    sizes = np.maximum(usual, 1 / (np.einsum("kii->k", shapes) + 1e-6 / white.max()))
    sizes[is_white] = 1
    for _ in range(_ROUNDS):
        total = (sizes @ flat).reshape(len(data), -1)
        total.ravel()[:: len(data) + 1] += 1e-13 * total.diagonal().max()
        root = dtrtri(cholesky(total.T, check_finite=False))[0]
        inverse = root @ root.T
        pull = inverse @ data
        seen = sizes**2 * np.maximum(flat @ np.outer(pull, pull).ravel(), 0)
        freedom = sizes * np.maximum(flat @ inverse.ravel(), 0)
        sizes = np.minimum((seen + believed * usual) / (freedom + believed + 1e-30), 1e30)
        sizes[: len(errors)] = np.minimum(sizes[: len(errors)], _LARGEST**2)
        sizes[is_white] = np.clip(sizes[is_white], 1 if errors_given else 0.01, 100)
    whole = np.tensordot(sizes[: len(errors)], errors, 1)
    visible = white[:, None] * outside @ np.linalg.solve(shapes[is_white].sum(axis=0), outside.T)
    # A large, smooth asymmetry is mostly that of the current's path, which spares the rest.
    excess = sizes[:2] - np.minimum(sizes[:2], _LARGEST_WANDER * np.sqrt(sizes[:2]))
    spared = np.tensordot(excess, errors[:2], 1)
    systematic = np.tensordot(sizes[: len(errors)] - np.pad(excess, (0, 3)), errors, 1)
    systematic += visible @ spared @ visible.T
    fitted = _wrong_parity(bins, (whole @ outside @ pull).reshape(2, count))
    plain = float(np.minimum(fitted, _wrong_parity(bins, bins.rho)).max())
    return Scatter(white * np.repeat(sizes[is_white], count), systematic, fitted.max(), plain)


def _wrong_parity(bins: Curves, error: Array) -> Array:
    """Of each channel, as a part of the signal."""
    mirrored = np.array([np.interp(-bins.field, bins.field, channel) for channel in error])
    wrong = np.abs(error + mirrored * [[-1], [1]])[:, np.abs(bins.field) <= bins.mirrored_field]
    # A constant in ρxy is an offset, or contact mixing.
    wrong[1] -= wrong[1].min()
    return np.asarray(wrong.max(axis=1) / np.maximum.accumulate(np.abs(bins.rho).max(axis=1)) / 2)


def _outside_symmetry(bins: Curves, smooth: Array, mixing: Mixing) -> Array:
    """Columns that whiten the bins and take out any smooth sample with any contact mixing."""
    even = spline_basis(bins.field, min(len(bins) // 6, 20), signed=False)
    smooth, unmixing = mixing.unmix(smooth), np.linalg.inv(mixing.matrix)
    bases = [[even, smooth[1]], [even * np.sign(bins.field)[:, None], smooth[0]]]
    blocks = []
    for basis, error in zip(bases, np.sqrt(unmixing**2 @ bins.error**2)[:, :, None], strict=True):
        vectors, values, _ = np.linalg.svd(np.column_stack(basis) / error)
        blocks.append(vectors[:, np.count_nonzero(values > 1e-10 * values[0]) :] / error)
    return np.asarray(np.kron(unmixing.T, np.eye(len(bins))) @ block_diag(*blocks))


def _smoothed(bins: Curves) -> tuple[Array, Array]:
    """Each channel without its noise, and its slope."""
    if len(bins) < _FEWEST_BINS:
        return bins.rho, np.gradient(bins.rho, axis=1) / (np.gradient(bins.field) + 1e-3)
    pieces = min(len(bins) // 4, 28)
    low, at, high = (spline_basis(bins.field + d, pieces, signed=True) for d in (-1e-4, 0, 1e-4))
    factors = channel_factors(at, bins.rho, bins.error)
    return factors @ at.T, factors @ (high - low).T / 2e-4


def _wanders(smooth: Array, times: Array, mixing: Mixing) -> list[list[Array]]:
    """The slow and the restless covariance of each channel's wander, for a size of 1."""
    rho_xx = mixing.unmix(smooth)[0]
    hall = np.sqrt(smooth[1] ** 2 + 0.25 * np.mean(smooth[1] ** 2))
    signals = np.append(rho_xx, mixing.into_xy * rho_xx), np.append(0 * hall, hall)
    gap = np.abs(_MOMENTS[:, None] - _MOMENTS)
    kernels = np.exp(-0.5 * (gap / _SLOW) ** 2), np.exp(-gap / _RESTLESS)
    return [
        [np.tile(times @ kernel @ times.T, (2, 2)) * np.outer(one, one) for one in signals]
        for kernel in kernels
    ]


def _history_of_bins(history: History, starts: Indices) -> tuple[Array, Array]:
    """Each bin's share in each of `_MOMENTS`, and its mean direction."""
    count = len(history.moment)
    # Points in no order count as one pass.
    moment = history.moment if history.moment.any() else np.linspace(-1, 1, count)
    direction = history.direction if history.direction.any() else np.ones(count)
    sizes = np.diff(starts, append=count)
    place = np.interp(moment, _MOMENTS, np.arange(len(_MOMENTS)))
    before = np.minimum(place.astype(int), len(_MOMENTS) - 2)
    cell = np.repeat(np.arange(len(starts)), sizes) * len(_MOMENTS) + before
    cells = len(starts) * len(_MOMENTS)
    times = np.bincount(cell, before + 1 - place, cells) + np.bincount(
        cell + 1, place - before, cells
    )
    return times.reshape(len(starts), -1) / sizes[:, None], np.add.reduceat(
        direction, starts
    ) / sizes
