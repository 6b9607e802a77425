"""Single readings, or a few in a row, that do not belong to the curve."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bams_lab.physics import Array, Mask
from bams_lab.spectrum.curves import MIN_POINTS, Curves
from bams_lab.spectrum.noise import roughness, running_median

# Fewer points than this cannot show what is smooth.
_FEWEST_POINTS = 3 * MIN_POINTS
# In standard deviations. Any spike that would be found is rougher than this.
_ROUGH = 4.5
# A cusp is followed over at least so many points beyond the suspects. In parts of its depth, it
# makes no step back and no jump larger than these, and changes less over as many points again.
_FLANK = 4
_SETBACK, _JUMP, _LEVELS_OFF = 0.15, 0.7, 0.5


def suspected_spikes(curves: Curves) -> Mask:
    """Points that stand out from their neighbours. Needs no fit, and may take a few too many."""
    if len(curves) < _FEWEST_POINTS or is_smooth(
        roughness(curves.field, curves.rho) / curves.error
    ):
        return np.zeros(len(curves), dtype=bool)
    threshold = _threshold(len(curves)) + 1
    suspect = _far_from_median(curves, threshold)
    # Small spikes hide in a steep slope from the median, but not from a local cubic.
    for _ in range(3):
        if suspect.mean() > 1 / 3:  # These are no accidents; a fit must judge them.
            return np.zeros_like(suspect)
        kept = np.flatnonzero(~suspect)
        rest = curves.select(kept)
        rough = np.abs(roughness(rest.field, rest.rho)) / rest.error
        # Where points lie far apart, a cubic no longer follows the curve.
        reach = rest.field[4:] - rest.field[:-4]
        rough *= np.pad(reach, 2, mode="edge") < 0.35 * rest.max_field
        if rough.max() < threshold:
            break
        score = (rough / np.maximum(1.5 * running_median(rough, 21), 1)).max(axis=0)
        padded = np.pad(score, 2)
        highest = np.max([padded[k : k + len(score)] for k in range(5)], axis=0)
        suspect[kept[(score > threshold) & (score == highest)]] = True
    return sparing_a_cusp(curves, suspect)


def sparing_a_cusp(curves: Curves, spikes: Mask) -> Mask:
    """Without those at zero field to which ρxx bends from both sides: no accident does that."""
    order = np.argsort(np.abs(curves.field), kind="stable")
    inner = int(np.argmin(spikes[order]))
    reach = inner + max(inner, _FLANK)
    if not (inner and curves.bipolar and 2 * reach < len(curves)):
        return spikes
    rho = curves.rho[0, order]
    depth = rho[reach] - rho[0]
    steps = np.diff(rho[: reach + 1]) / (depth or np.inf)
    levels_off = abs(rho[2 * reach] - rho[reach]) < _LEVELS_OFF * abs(depth)
    if levels_off and steps.min() > -_SETBACK and steps.max() < _JUMP:
        spikes = spikes.copy()
        spikes[order[:inner]] = False
    return spikes


def is_smooth(scatter: Array) -> bool:
    """From the roughness in units of the noise. Most sweeps can then do without the search."""
    return bool(np.abs(scatter).max() < _ROUGH)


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
    steps = _steps(sound)
    nearest = np.clip(np.cumsum(~suspected) - 1, 0, None)
    jump = np.abs(residual - running_median(sound, 9)[:, nearest])
    allowed = threshold * np.maximum(running_median(steps, 21)[:, nearest] / 1.2, 1)
    # At the ends the median lags behind a misfit, but the next point does not.
    gaps = np.pad(np.abs(np.diff(residual, axis=1)), ((0, 0), (1, 1)), constant_values=np.inf)
    alone = suspected | (np.minimum(gaps[:, :-1], gaps[:, 1:]) > 0.4 * jump)
    alone[:, 5:-5] = True
    return np.asarray(
        (far & alone & (jump > np.maximum(allowed, np.abs(residual) / 2))).any(axis=0)
    )


def _far_from_median(curves: Curves, threshold: float) -> Mask:
    """Runs of up to three, and longer bursts."""
    median = running_median(curves.rho, 7)
    steps = _steps(curves.rho)
    # Where the fields thin out, a point may lie that much farther from its neighbours.
    gaps = _steps(curves.field[None])[0]
    usual_gap = np.maximum(running_median(gaps, 11), 0.1 * gaps.mean())
    distance = np.abs(curves.field - running_median(curves.field, 7))
    leeway = 6 * np.maximum(distance / usual_gap / 2, 1)
    allowed = threshold * curves.error + leeway * running_median(steps, 11)
    far = (np.abs(curves.rho - median) > allowed) & (distance < 0.15 * curves.max_field)
    # A jump across a gap in field is the curve's own, as between the dwells of a stepped sweep.
    close = gaps <= 4 * running_median(gaps, 11)
    if (close & (steps > 2 * allowed)).any():
        far |= _bursts(curves, threshold, close)
    # A steep slope hides smaller ones from a median, so look again with the slope taken out.
    level = np.where(far, median, curves.rho) - _trend(curves.field, median)
    offset = np.abs(level - running_median(level, 7))
    allowed = threshold * curves.error + leeway * running_median(_steps(level), 11)
    far[:, 4:-4] |= (offset > allowed)[:, 4:-4]
    return np.asarray(far.any(axis=0))


def _steps(values: Array) -> Array:
    return np.abs(np.diff(values, axis=1, prepend=values[:, 1:2]))


def _trend(field: Array, values: Array) -> Array:
    """At each point, the straight line between the means of the 9 points on either side."""
    size, width = len(field), 9
    means = sliding_window_view(np.vstack([field, values]), width, axis=1).mean(axis=2)
    first = np.clip(np.arange(size) - width, 0, size - 2 * width - 1)
    before, after = means[:, first], means[:, first + width + 1]
    span = after[0] - before[0]
    part = np.divide(field - before[0], span, out=np.zeros(size), where=span > 0)
    return np.asarray(before[1:] + part * (after[1:] - before[1:]))


def _bursts(curves: Curves, threshold: float, close: Mask) -> Mask:
    """Runs of up to about 20 points that begin or end with a jump, as a sharp peak does not."""
    size, rises = len(curves), np.diff(curves.rho, axis=1, prepend=curves.rho[:, :1])
    rho = np.cumsum(rises - running_median(rises, 11), axis=1)
    median, steps = running_median(rho, 7), _steps(rho)
    allowed = threshold * curves.error + 6 * running_median(steps, 11)
    coarse = np.minimum(np.arange(size) // 7, (size - 4) // 7)
    offset = np.abs(rho - running_median(median[:, 3::7], 7)[:, coarse])
    jumps = np.pad(
        np.maximum.reduceat(steps * close, np.arange(0, size, 7), axis=1), ((0, 0), (2, 2))
    )
    nearby = sliding_window_view(jumps, 5, axis=1).max(axis=2)[:, coarse]
    usual = running_median(allowed[:, 3::7], 7)[:, coarse]
    return np.asarray((offset > 4 * usual) & (nearby > 0.6 * offset) & (offset > 0.3 * nearby))


def _threshold(size: int) -> float:
    """In standard deviations: noise alone passes it in about one sweep of several hundred."""
    return float(np.sqrt(2 * np.log(size)) + 1.2)
