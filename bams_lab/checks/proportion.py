"""A wrong W/L, which scales ρxx but not ρxy.

N carriers with ρxx too large give exactly the curves of 2N − 1, so no misfit shows. The only sign
is the coincidence that a plain rescaling of ρxx makes a carrier, or an extra term, needless.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.polynomial import Polynomial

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
_COUNTS = {2: "two", 3: "three"}


def proportion_finding(fit: Fit) -> Finding | None:
    model = fit.model
    if model.anisotropy:
        return None
    for count in _COUNTS:
        if len(model) + len(model.terms) <= count and not fit.misfits:
            break
        found = _rescaled_fit(fit, count)
        if found is None:
            continue
        factor, rival = found
        if rival.misfits or advantage(rival, fit) < _FACTOR_COST:
            continue
        return _finding(factor, rival) if abs(np.log(factor)) >= 0.01 else None
    return None


def _finding(factor: float, rival: Fit) -> Finding:
    names = [
        f"{'holes' if mobility > 0 else 'electrons'} at {rounded(abs(mobility) * CM2_PER_M2, 3)}"
        for mobility in rival.model.mobility
    ]
    message = (
        f"With ρxx multiplied by {factor:.3g}, {_COUNTS[len(names)]} carriers alone explain the "
        f"data: {', '.join(names[:-1])} and {names[-1]} cm²/Vs. A wrong W/L or a wrong gain in one "
        "channel does this, and then shifts the carriers and adds false ones. It may also be "
        "chance. Measure the sample again, and try --width-over-length multiplied by that factor."
    )
    return Finding("doubtful_geometry", message)


def _rescaled_fit(fit: Fit, count: int) -> tuple[float, Fit] | None:
    """The factor on ρxx with which `count` carriers fit best, and their fit."""
    guess = _guess(fit, count)
    if guess is None:
        return None
    factor, mobilities, conductivities = guess
    target = _rescaled(fit.target, factor)
    model = empty_model(fit.model.max_field, target.mixing, None)
    for mobility, conductivity in zip(mobilities, conductivities, strict=True):
        model = model.with_peak(mobility, conductivity)
    rival = refine(target, model, rough=True)
    for _ in range(6):
        only_xx = rival.target.curves.rho * np.array([[1], [0]])
        (excess,), (deviation,), _ = rival.try_columns(only_xx[None])
        if not deviation < abs(excess) < 0.5:
            break
        factor /= 1 + excess
        rival = refine(_rescaled(fit.target, factor), rival.model, rough=True)
    return factor, rival


def _rescaled(target: Target, factor: float) -> Target:
    curves, scale = target.curves, np.array([[factor], [1]])
    curves = replace(curves, rho=curves.rho * scale, error=curves.error * scale)
    return replace(Target.of(curves, errors_given=False), least_variance=target.least_variance)


def _guess(fit: Fit, count: int) -> tuple[float, Array, Array] | None:
    """N carriers give ρxx − iρxy = a − ibB + Σ r / (1 − iνB), with N − 1 knees ν.

    Each r is the same in both channels, which tells the factor.
    """
    knees, (level, *rises), (slope, *steps) = _knees(fit, count - 1)
    rise, step = np.array(rises), np.array(steps)
    knees = -np.sign(step * rise) * knees
    factor = np.abs(step / knees).sum() / np.abs(rise).sum()
    if (rise >= 0).any() or not 1 / _LARGEST_FACTOR < factor < _LARGEST_FACTOR:
        return None
    # σ has a pole at iB = 1/μ for each carrier.
    below, mu = Polynomial.fromroots(knees), Polynomial([0, 1])
    above = (factor * level * mu - slope) * below
    for knee, r in zip(knees, factor * rise, strict=True):
        above += r * mu**2 * (below // (mu - knee))
    roots = above.roots()
    if len(roots) < count or np.iscomplexobj(roots):
        return None
    mobility = np.asarray(roots, dtype=float)
    conductivity = below(mobility) / above.deriv()(mobility)
    return (float(factor), mobility, conductivity) if (conductivity > 0).all() else None


def _knees(fit: Fit, count: int) -> tuple[Array, Array, Array]:
    """The best |ν|, and each channel's factors on 1 and on every 1 / (1 + ν²B²); ρxy is over B."""
    curves = fit.target.curves
    field, rho = curves.field, fit.model.mixing.unmix(curves.rho)
    knees = np.append(0, np.geomspace(0.2, 300, 150) / curves.max_field)
    choices = np.array([(0, *chosen) for chosen in combinations(range(1, len(knees)), count)])
    bend = 1 / (1 + np.outer(knees, field) ** 2)
    factors, explained = [], np.zeros(len(choices))
    for channel, error, power in zip(rho, curves.error, (field**0, field), strict=True):
        design = bend * power / error
        normal = (design @ design.T)[choices[:, :, None], choices[:, None, :]]
        along = (design @ (channel / error))[choices]
        # Neighbouring knees are all but the same column.
        normal = normal * (1 + 1e-12 * np.eye(count + 1)) + 1e-300 * np.eye(count + 1)
        factors.append(np.linalg.solve(normal, along[..., None])[..., 0])
        explained += np.sum(factors[-1] * along, axis=1)
    best = int(np.argmax(explained))
    return knees[choices[best, 1:]], factors[0][best], factors[1][best]
