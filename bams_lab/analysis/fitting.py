"""From prepared points to the model that accounts for them best."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from bams_lab.analysis.options import Options
from bams_lab.analysis.preparation import Points
from bams_lab.carriers.fit import Fit, Target
from bams_lab.carriers.model import Model, empty_model
from bams_lab.carriers.refine import refine
from bams_lab.carriers.selection import model_from_peaks, select_carriers
from bams_lab.checks.effects import explanations, is_strained
from bams_lab.errors import InputError
from bams_lab.physics import Array
from bams_lab.spectrum.alphas import ESTIMATED_ERRORS, GIVEN_ERRORS
from bams_lab.spectrum.binning import bin_curves
from bams_lab.spectrum.curves import MIN_POINTS, Curves
from bams_lab.spectrum.grid import mobility_grid
from bams_lab.spectrum.inversion import Inversion, Recipe, invert
from bams_lab.spectrum.spikes import confirmed_spikes

_BLOCK = 8192


@dataclass(frozen=True, eq=False)
class Account:
    points: Points
    fit: Fit
    inversion: Inversion | None
    diagnosis: Fit
    """The fit that names the effects at work. It is `fit` unless rescue is turned off."""
    rivals: tuple[Fit, ...] = ()


def account_for(points: Points, options: Options) -> Account:
    """The spectrum, its peaks confirmed by least squares, and extra terms where they pay."""
    account = _with_sharp_centre(points, options) or classical_account(points, options)
    best, *rivals = explanations(account.fit)
    if best.model.terms and best.misfits and best.variance.max() > 25:
        # So rough a rescue does not overrule the plain fit.
        rivals.append(account.fit)
    if not options.rescue:
        return replace(_recheck_spikes(account), diagnosis=best)
    account = _recheck_spikes(replace(account, fit=best, rivals=tuple(rivals)))
    fit = account.fit
    if fit.model.terms or fit.misfits or fit.noise_factor.max() < 1:
        # The first spectrum took the term, or the misfit, for peaks.
        curves = classical_curves(fit).scale_errors(fit.inflation)
        account = replace(account, inversion=_invert(curves, options, errors_given=True))
    return replace(account, diagnosis=fit)


def classical_account(points: Points, options: Options) -> Account:
    target = _target(points)
    inversion = _invert(target.curves, options, errors_given=points.errors_given)
    if inversion is None:
        start = _one_carrier(target, options)
    else:
        start = model_from_peaks(target, inversion.spectrum)
    fit = select_carriers(refine(target, start, rough=True))
    return Account(points, fit, inversion, fit)


def _with_sharp_centre(points: Points, options: Options) -> Account | None:
    """A very fast carrier makes a feature at zero field so narrow that it passes for spikes."""
    central = np.argsort(np.abs(points.curves.field), kind="stable")[:16]
    if points.spikes[central].sum() < 2:
        return None
    spikes = points.spikes.copy()
    spikes[central] = False
    account = classical_account(replace(points, spikes=spikes), options)
    return None if is_strained(account.fit) else account


def above_transition(points: Points, edge: float, options: Options) -> Points | None:
    """The widest window that a superconducting transition at `edge` no longer reaches into."""
    span, last = points.curves.max_field - edge, None
    for part in (0.02, 0.07, 0.15, 0.25, 0.4, 0.55):
        window = points.between(edge + part * span, np.inf)
        if window is None:
            break
        account = classical_account(window, options)
        # The transition's tail can pass for one more carrier.
        if last and len(last.fit.model) <= len(account.fit.model):
            return account.points
        last = None if account.fit.misfits else account
    return last.points if last else None


def classical_curves(fit: Fit) -> Curves:
    """The binned data without contact mixing and extra terms."""
    curves = fit.target.curves
    return replace(curves, rho=fit.model.classical_part(curves.field, curves.rho))


def predict_readings(model: Model, field: Array) -> Array:
    """In blocks, to keep a long sweep's memory small."""
    blocks = np.array_split(field, 1 + len(field) // _BLOCK)
    return np.hstack([model.predict(block).measured for block in blocks])


def _target(points: Points) -> Target:
    binned = bin_curves(points.smooth)
    return Target.of(
        binned if len(binned) >= 3 else points.smooth, errors_given=points.errors_given
    )


def _invert(curves: Curves, options: Options, *, errors_given: bool) -> Inversion | None:
    trust = GIVEN_ERRORS if errors_given else ESTIMATED_ERRORS
    with suppress(InputError):
        return invert(curves, mobility_grid(curves), trust, Recipe(anisotropy=options.anisotropy))
    return None


def _one_carrier(target: Target, options: Options) -> Model:
    curves = target.curves
    rho_xx, rho_xy = target.mixing.unmix(curves.rho)
    typical = float(np.median(np.abs(rho_xx)))
    slope = float(rho_xy @ curves.field / (curves.field @ curves.field))
    model = empty_model(curves.max_field, target.mixing, options.anisotropy)
    return model.with_peak(slope / typical, 1 / typical)


def _recheck_spikes(account: Account) -> Account:
    """A fit sees spikes better than their neighbours do. Refit without them, and to the end."""
    points, fit = account.points, account.fit
    curves = points.curves
    residual = (curves.rho - predict_readings(fit.model, curves.field)) / curves.error
    # Where points were left out, the fit is only a guess, and may be the one that is off.
    left_out = np.flatnonzero(points.spikes)[:_BLOCK]
    doubt = fit.prediction_deviation(curves.field[left_out]) / curves.error[:, left_out]
    residual[:, left_out] /= np.hypot(1, doubt)
    spikes = confirmed_spikes(residual, points.spikes)
    if np.array_equal(spikes, points.spikes) or (~spikes).sum() < MIN_POINTS:
        return replace(account, fit=refine(fit.target, fit.model))
    points = replace(points, spikes=spikes)
    fit = select_carriers(refine(_target(points), fit.model, rough=True))
    return replace(account, points=points, fit=refine(fit.target, fit.model))
