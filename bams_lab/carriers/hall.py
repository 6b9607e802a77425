"""The ordinary Hall result, from a robust line through the part of ρxy that is odd in field.

Where ρxy bends, the line keeps to the low fields at which it is still straight.
"""

import math
from typing import NamedTuple

import numpy as np

from bams_lab.carriers.carrier import DEVIATIONS, Hall, interval_about
from bams_lab.physics import ELEMENTARY_CHARGE, Array, Mask
from bams_lab.spectrum.binning import bin_curves
from bams_lab.spectrum.curves import Curves
from bams_lab.spectrum.mixing import guess_mixing
from bams_lab.spectrum.noise import MEDIAN_OF_SQUARED_NORMAL, run_length

# A stretch is straight if neither a cubic term nor a shorter stretch moves its slope by more than
# this part and this many standard deviations.
_STRAIGHT, _BY_CHANCE = 0.005, 3.0
# Each stretch that is tried reaches this part of the last, while it holds so many bins.
_SHRINKING, _FEWEST_BINS, _MOST_STRETCHES = 0.7, 5, 12
# Huber's: a point beyond this many standard deviations counts for less.
_OUTLYING, _ROUNDS = 1.5, 6
# An anomalous Hall effect is taken to have saturated by this part of the highest field.
_SATURATED = 0.5
_ROUNDING = 1e-15


class _Line(NamedTuple):
    factors: Array
    deviations: Array


def hall_line(curves: Curves, tolerances: tuple[float, float], *, anomalous: bool = False) -> Hall:
    """`tolerances` are those of the factors on ρxx and ρxy. If `anomalous`, it is the line above
    the step.
    """
    bins = bin_curves(curves)
    bins = bins if len(bins) >= _FEWEST_BINS else curves
    size, (rho_xx, rho_xy), error = _folded(bins)
    reach = size / size.max()
    if anomalous and (high := reach > _SATURATED).sum() >= _FEWEST_BINS:
        slope, doubt = (part[0] for part in _robust(reach, rho_xy, error[1], high, (1, 0)))
    else:
        # With one polarity, an offset stays in the data.
        offset = () if bins.bipolar or reach.min() > _SATURATED / 2 else (0,)
        slope, doubt = _at_zero_field(reach, rho_xy, error[1], (1, *offset), bend=3)
    rho_0, rho_doubt = _at_zero_field(reach, rho_xx, error[0], (0,), bend=2)
    if not (slope and math.isfinite(slope + doubt)):
        return Hall(None, None)

    coefficient, by_slope = abs(slope) / size.max(), math.hypot(doubt / slope, tolerances[1])
    density = float(1 / (ELEMENTARY_CHARGE * coefficient))
    # The slope's error is even in the slope, so a line that may be flat sets no upper limit.
    lower, upper = math.log1p(DEVIATIONS * by_slope), math.inf
    if DEVIATIONS * by_slope < 1:
        upper = -math.log1p(-DEVIATIONS * by_slope)
    mobility = mobility_interval = None
    if rho_0 > 0:
        mobility, by_xx = float(coefficient / rho_0), math.hypot(rho_doubt / rho_0, tolerances[0])
        below, above = (math.hypot(side, DEVIATIONS * by_xx) for side in (upper, lower))
        mobility_interval = interval_about(mobility, below, above)
    density_interval = interval_about(density, lower, upper)
    return Hall(
        mobility, density, "hole" if slope > 0 else "electron", mobility_interval, density_interval
    )


def magnetoresistance_mobility(curves: Curves) -> float | None:
    """The μ in ρxx ∝ 1 + (μB)² at low field. None unless ρxx clearly rises so."""
    size, (rho_xx, _), error = _folded(bin_curves(curves))
    reach = size / size.max()
    rho_0, _ = _at_zero_field(reach, rho_xx, error[0], (0, 2), bend=4)
    rise, doubt = _at_zero_field(reach, rho_xx, error[0], (2, 0), bend=4)
    return math.sqrt(rise / rho_0) / size.max() if rise > _BY_CHANCE * doubt and rho_0 > 0 else None


def _folded(bins: Curves) -> tuple[Array, Array, Array]:
    """|B|, and the even part of ρxx and the odd part of ρxy with their errors."""
    field, rho, error = bins.field, bins.rho, bins.error
    if not bins.bipolar:
        rho = guess_mixing(bins).unmix(rho)
        return np.abs(field), rho * [np.ones(len(field)), np.where(field < 0, -1, 1)], error
    own = (field >= 0) & (field <= bins.mirrored_field * (1 + 1e-2))
    mirrored = np.array([np.interp(-field[own], field, row) for row in (*rho, *error)])
    parts = (rho[:, own] + mirrored[:2] * [[1], [-1]]) / 2
    return field[own], parts, np.hypot(error[:, own], mirrored[2:]) / 2


def _at_zero_field(
    reach: Array, values: Array, error: Array, powers: tuple[int, ...], bend: int
) -> tuple[float, float]:
    """The factor on the first of `powers` and its deviation, from the widest straight stretch."""
    tops = _SHRINKING ** np.arange(_MOST_STRETCHES)
    enough = (reach <= tops[:, None]).sum(axis=1) >= _FEWEST_BINS + len(powers)
    stretches = [reach <= top for top in tops[: max(enough.sum(), 1)]]
    bent = [_robust(reach, values, error, inside, (*powers, bend)) for inside in stretches]
    factors, deviations = np.array(bent)[:, :, 0].T
    for k, inside in enumerate(stretches):
        plain = _robust(reach, values, error, inside, powers)
        shifts = np.abs(factors[k:] - plain.factors[0])
        if (
            shifts < np.maximum(_STRAIGHT * abs(plain.factors[0]), _BY_CHANCE * deviations[k:])
        ).all():
            return float(plain.factors[0]), math.hypot(plain.deviations[0], shifts[0])
    return float(factors[-1]), math.hypot(deviations[-1], shifts[0] / DEVIATIONS)


def _robust(
    reach: Array, values: Array, error: Array, inside: Mask, powers: tuple[int, ...]
) -> _Line:
    """The deviations grow with the residuals, and with how far those run together."""
    design = reach[inside, None] ** np.array(powers) / error[inside, None]
    wanted, weight = values[inside] / error[inside], np.ones(len(design))
    # In an orthonormal basis each round is one small, well-conditioned system.
    basis, sizes, turn = np.linalg.svd(design, full_matrices=False)
    rank = np.count_nonzero(sizes > _ROUNDING * sizes[0])
    basis, to_factors = basis[:, :rank], turn[:rank].T / sizes[:rank]
    middle = [(len(design) - 1) // 2, len(design) // 2]
    for _ in range(_ROUNDS):
        weighed = basis.T * weight
        solver = np.linalg.solve(weighed @ basis, weighed)
        residual = wanted - basis @ (solver @ wanted)
        lower, upper = np.sort(residual**2)[middle].tolist()
        spread = max(math.sqrt((lower + upper) / 2 / MEDIAN_OF_SQUARED_NORMAL), 1)
        before, weight = weight, 1 / np.maximum(np.abs(residual) / (_OUTLYING * spread), 1)
        if (weight == before).all():
            break
    spread *= math.sqrt(run_length(residual * weight))
    solver = to_factors @ solver
    return _Line(solver @ wanted, spread * np.linalg.norm(solver, axis=1))
