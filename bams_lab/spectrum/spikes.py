"""Single readings, or a few in a row, that do not belong to the curve."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bams_lab.physics import Array, Mask
from bams_lab.spectrum.curves import MIN_POINTS, Curves
from bams_lab.spectrum.noise import roughness, running_median

# Fewer points than this cannot show what is smooth.
_FEWEST_POINTS = 3 * MIN_POINTS


def suspected_spikes(curves: Curves) -> Mask:
    """Points that stand out from their neighbours. Needs no fit, and may take a few too many."""
    if len(curves) < _FEWEST_POINTS:
        return np.zeros(len(curves), dtype=bool)
    threshold = _threshold(len(curves)) + 1
    suspect = _far_from_median(curves, threshold)
    # Small spikes hide in a steep slope from the median, but not from a local cubic.
    for _ in range(3):
        kept = np.flatnonzero(~suspect)
        rest = curves.select(kept)
        rough = np.abs(roughness(rest.field, rest.rho)) / rest.error
        if rough.max() < threshold:
            break
        score = (rough / np.maximum(1.5 * running_median(rough, 21), 1)).max(axis=0)
        padded = np.pad(score, 2)
        highest = np.max([padded[k : k + len(score)] for k in range(5)], axis=0)
        suspect[kept[(score > threshold) & (score == highest)]] = True
    return suspect


def confirmed_spikes(residual: Array, suspected: Mask) -> Mask:
    """Points that stand out from a fit's residuals, which are in units of the noise.

    A misfit moves its neighbours too, so it is left for the other checks to name.
    """
    threshold = _threshold(len(suspected))
    far = np.abs(residual) > threshold
    if len(suspected) < _FEWEST_POINTS or not far.any():
        return np.zeros_like(suspected)
    # Without the suspects, because a run of them would outvote its neighbours.
    sound = residual[:, ~suspected]
    steps = np.abs(np.diff(sound, axis=1, prepend=sound[:, 1:2]))
    nearest = np.clip(np.cumsum(~suspected) - 1, 0, None)
    jump = np.abs(residual - running_median(sound, 9)[:, nearest])
    allowed = threshold * np.maximum(running_median(steps, 21)[:, nearest] / 1.2, 1)
    # At the ends the median lags behind a misfit, but the next point does not.
    gaps = np.pad(np.abs(np.diff(residual, axis=1)), ((0, 0), (1, 1)), constant_values=np.inf)
    alone = suspected | (np.minimum(gaps[:, :-1], gaps[:, 1:]) > 0.4 * jump)
    return np.asarray(
        (far & alone & (jump > np.maximum(allowed, np.abs(residual) / 2))).any(axis=0)
    )


def _far_from_median(curves: Curves, threshold: float) -> Mask:
    median = running_median(curves.rho, 7)
    offset = np.abs(curves.rho - median)
    steps = np.abs(np.diff(curves.rho, axis=1, prepend=curves.rho[:, 1:2]))
    allowed = threshold * curves.error + 6 * running_median(steps, 11)
    far = offset > allowed
    if (steps > 2 * allowed).any():
        far |= _bursts(curves.rho, median, steps, allowed)
    return np.asarray(far.any(axis=0))


def _bursts(rho: Array, median: Array, steps: Array, allowed: Array) -> Mask:
    """Runs of up to about 20 points that begin or end with a jump, as a sharp peak does not."""
    size = rho.shape[1]
    coarse = np.minimum(np.arange(size) // 7, (size - 4) // 7)
    offset = np.abs(rho - running_median(median[:, 3::7], 7)[:, coarse])
    jumps = np.pad(np.maximum.reduceat(steps, np.arange(0, size, 7), axis=1), ((0, 0), (2, 2)))
    nearby = sliding_window_view(jumps, 5, axis=1).max(axis=2)[:, coarse]
    usual = running_median(allowed[:, 3::7], 7)[:, coarse]
    return np.asarray((offset > 4 * usual) & (nearby > 0.6 * offset) & (offset > 0.3 * nearby))


def _threshold(size: int) -> float:
    """In standard deviations: noise alone passes it in about one sweep of several hundred."""
    return float(np.sqrt(2 * np.log(size)) + 1.2)
