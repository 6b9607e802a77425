"""A wrong W/L, which scales ρxx but not ρxy.

Two carriers with ρxx too large give exactly the curves of three, so no misfit shows. The only sign
is the coincidence that a plain rescaling of ρxx makes a carrier, or an extra term, needless.
"""

from dataclasses import replace

import numpy as np

from bams_lab.carriers.fit import Fit, Target
from bams_lab.carriers.model import empty_model
from bams_lab.carriers.refine import refine
from bams_lab.checks.effects import advantage
from bams_lab.checks.messages import rounded
from bams_lab.findings import Finding
from bams_lab.physics import CM2_PER_M2, Array

# What the free factor costs in χ², as half a carrier.
_FACTOR_COST = 6.0
_LARGEST_FACTOR = 50.0


def proportion_finding(fit: Fit) -> Finding | None:
    model = fit.model
    if model.anisotropy or (len(model) + len(model.terms) < 3 and not fit.misfits):
        return None
    found = _rescaled_pair(fit)
    if found is None:
        return None
    factor, pair = found
    if pair.misfits or advantage(pair, fit) < _FACTOR_COST or abs(np.log(factor)) < 0.01:
        return None
    names = [
        f"{'holes' if mobility > 0 else 'electrons'} at {rounded(abs(mobility) * CM2_PER_M2, 3)}"
        for mobility in pair.model.mobility
    ]
    message = (
        f"With ρxx multiplied by {factor:.3g}, two carriers alone explain the data: "
        f"{' and '.join(names)} cm²/Vs. A wrong W/L or a wrong gain in one channel does this, and "
        "then shifts the carriers and adds a false one. It may also be chance. Measure the sample "
        "again, and try --width-over-length multiplied by that factor."
    )
    return Finding("doubtful_geometry", message)


def _rescaled_pair(fit: Fit) -> tuple[float, Fit] | None:
    """The factor on ρxx with which two carriers fit best, and their fit."""
    guess = _guess(fit)
    if guess is None:
        return None
    factor, mobilities, conductivities = guess
    target = _rescaled(fit.target, factor)
    model = empty_model(fit.model.max_field, target.mixing, None)
    for mobility, conductivity in zip(mobilities, conductivities, strict=True):
        model = model.with_peak(mobility, conductivity)
    pair = refine(target, model, rough=True)
    for _ in range(6):
        only_xx = pair.target.curves.rho * np.array([[1], [0]])
        (excess,), (deviation,), _ = pair.try_columns(only_xx[None])
        if not deviation < abs(excess) < 0.5:
            break
        factor /= 1 + excess
        pair = refine(_rescaled(fit.target, factor), pair.model, rough=True)
    return factor, pair


def _rescaled(target: Target, factor: float) -> Target:
    curves, scale = target.curves, np.array([[factor], [1]])
    curves = replace(curves, rho=curves.rho * scale, error=curves.error * scale)
    return replace(Target.of(curves, errors_given=False), least_variance=target.least_variance)


def _guess(fit: Fit) -> tuple[float, Array, Array] | None:
    """Two carriers give ρxx − iρxy = a − ibB + r / (1 − iνB), with the same r in both channels."""
    curves = fit.target.curves
    field, rho = curves.field, fit.model.mixing.unmix(curves.rho)
    knees = np.geomspace(0.2, 300, 150) / curves.max_field
    bend = 1 / (1 + np.outer(knees, field) ** 2)
    factors, left = [], []
    for channel, error, power in zip(rho, curves.error, (field**0, field), strict=True):
        design = np.stack([np.ones_like(bend), bend], axis=2) * (power / error)[:, None]
        factors.append(np.linalg.pinv(design) @ (channel / error))
        left.append(
            np.sum((np.einsum("kij,kj->ki", design, factors[-1]) - channel / error) ** 2, axis=1)
        )
    best = int(np.argmin(left[0] + left[1]))
    (level, rise), (slope, step) = factors[0][best], factors[1][best]
    knee = -np.sign(step * rise) * knees[best]
    factor = -step / knee / rise
    if rise >= 0 or not 1 / _LARGEST_FACTOR < factor < _LARGEST_FACTOR:
        return None
    # σ has a pole at iB = 1/μ for each carrier.
    a, r = factor * level, factor * rise
    roots = np.roots([a + r, -(a * knee + slope), slope * knee])
    if len(roots) < 2 or np.iscomplexobj(roots):
        return None
    mobility = np.asarray(roots, dtype=float)
    conductivity = (mobility - knee) / (mobility - mobility[::-1]) / (a + r)
    return (float(factor), mobility, conductivity) if (conductivity > 0).all() else None
