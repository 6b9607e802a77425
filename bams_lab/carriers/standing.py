"""Each carrier's intervals, and whether it stands when the analysis is done a little otherwise."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from bams_lab.carriers.carrier import Carrier, Interval, Status
from bams_lab.carriers.fit import Fit, decompose
from bams_lab.carriers.model import CONDUCTIVITY, PEAK_PARAMETERS, POSITION, VARIANCE, Model
from bams_lab.carriers.refine import refine
from bams_lab.carriers.selection import CARRIER_COST, essential_peaks, try_carriers, without
from bams_lab.physics import ELEMENTARY_CHARGE, Array, Mask
from bams_lab.spectrum.curves import MIN_POINTS
from bams_lab.spectrum.grid import LINEAR_BELOW
from bams_lab.spectrum.inversion import Inversion
from bams_lab.spectrum.maxent import NotConvergedError

# A resolved carrier's mobility and density are known to within these logarithms.
_TOLERATED = np.array([0.13, 0.25])
# A broader peak could be two carriers, each that far from its centre.
BROADEST_RESOLVED = 0.15
# The data must be able to rule out this width, or two carriers could pass for one.
_WIDTH_TO_RULE_OUT = 0.25
_CLOSEST_RESOLVED = 1.5
_NOISE_FACTOR = 1.5
# Beside a misfit or an extra term, a smaller share may be only what they leave over.
_SMALLEST_BESIDE_TROUBLE = 0.03
# Beyond this half-width in the logarithm, the data set only one limit.
_UNBOUNDED = 2.0


def judge_carriers(
    fit: Fit, inversion: Inversion | None, rivals: Sequence[Fit] = ()
) -> list[Carrier]:
    """One carrier for each peak of the fit. `rivals` are other models that fit about as well."""
    model = fit.model
    margin = _student_factor(2 * fit.freedom) * log_deviations(fit)
    for rival in rivals:
        margin = np.maximum(margin, np.abs(_shifts(model, rival.model)))
    windowed = _other_windows(fit)
    steady, present = np.ones(len(model), dtype=bool), _in_spectra(model, inversion)
    present &= essential_peaks(fit)
    for other in windowed:
        shift = np.abs(_logarithms(other.model) - _logarithms(model))
        vanished = other.model.conductivity * other.model.mobility * model.mobility <= 0
        if fit.misfits:
            margin = np.hypot(margin, np.minimum(shift, _UNBOUNDED))
            present &= ~vanished & (shift[:, 0] < 0.7)
        steady &= (shift < np.maximum(_TOLERATED, 2.5 * log_deviations(other))).all(axis=1)
    hidden = _hidden_carrier_shifts(fit)
    margin = np.where(hidden > _TOLERATED, np.maximum(margin, hidden), margin)

    sharp = (margin < _TOLERATED).all(axis=1) & (model.width < BROADEST_RESOLVED)
    sharp &= _variance_deviations(fit) < _WIDTH_TO_RULE_OUT**2
    sound = sharp & steady & present & _apart(model) & fit.converged
    if model.terms or fit.misfits:
        sound &= model.shares > _SMALLEST_BESIDE_TROUBLE
        # What blurs a sizeable carrier has also shifted its neighbours.
        blurred = np.abs(model.mobility[~sharp & (model.shares > 0.1)])
        sound &= ~(np.abs(np.log(np.abs(model.mobility[:, None]) / blurred)) < np.log(5)).any(
            axis=1
        )
    doubted = fit.misfits & ~(present & (margin[:, 0] < _UNBOUNDED))
    doubted |= bool(model.terms) & (model.shares < _SMALLEST_BESIDE_TROUBLE / 3)
    carriers = []
    for k, (mobility, density) in enumerate(np.exp(_logarithms(model)).tolist()):
        status: Status = "uncertain"
        if sound[k] and _survives_more_noise(fit, k):
            status = "resolved"
        elif doubted[k] and model.shares[k] < model.shares.max():
            status = "suspect"
        carriers.append(
            Carrier(
                mobility=float(np.copysign(mobility, model.mobility[k])),
                density=density,
                conductivity_share=float(model.shares[k]),
                status=status,
                mobility_interval=_interval(mobility, float(margin[k, 0])),
                density_interval=_interval(density, float(margin[k, 1])),
            )
        )
    return carriers


def log_deviations(fit: Fit) -> Array:
    """The standard deviations of ln |μ| and ln n, one row a peak."""
    gradient = _log_gradient(fit.model)
    variances: Array = np.einsum("kqa,kab,kqb->kq", gradient, fit.peak_covariance, gradient)
    return np.sqrt(variances)


def _logarithms(model: Model) -> Array:
    """ln |μ| and ln n, one row a peak."""
    mobility = np.maximum(np.abs(model.mobility), 1e-9 / model.max_field)
    conductivity = np.maximum(model.conductivity, 1e-12 * model.conductivity.max())
    return np.log([mobility, conductivity / (ELEMENTARY_CHARGE * mobility)]).T


def _log_gradient(model: Model) -> Array:
    gradient = np.zeros((len(model), 2, PEAK_PARAMETERS))
    mobility = np.where(model.mobility == 0, 1e-9 / model.max_field, model.mobility)
    by_position = np.hypot(LINEAR_BELOW / model.max_field, mobility) / mobility
    gradient[:, 0, POSITION], gradient[:, 1, POSITION] = by_position, -by_position
    smallest = 1e-12 * model.conductivity.max()
    gradient[:, 1, CONDUCTIVITY] = 1 / np.maximum(model.conductivity, smallest)
    return gradient


def _shifts(model: Model, other: Model) -> Array:
    """From each peak to the nearest of another model."""
    gaps = np.abs(model.peaks[:, POSITION, None] - other.peaks[:, POSITION])
    return np.asarray(_logarithms(other)[np.argmin(gaps, axis=1)] - _logarithms(model))


def _other_windows(fit: Fit) -> list[Fit]:
    """The same model without the highest fields, and without the lowest."""
    size = np.abs(fit.target.curves.field)
    low, span = size.min(), np.ptp(size)
    lowest = min(0.04 * span, 0.3 / np.abs(fit.model.mobility).max())
    windows = [size <= low + 0.7 * span, size > low + lowest]
    enough = max(MIN_POINTS, 3 * len(fit.model))
    return [
        refine(fit.target.select(inside), fit.model, rough=True)
        for inside in windows
        if inside.sum() >= enough
    ]


def _in_spectra(model: Model, inversion: Inversion | None) -> Mask:
    """Whether the spectrum holds each peak's conductivity near it, also at a tenfold other α."""
    present = np.full(len(model), inversion is not None)
    for factor in (0.1, 10) if inversion else ():
        with suppress(NotConvergedError):
            spectrum = inversion.at_alpha_times(factor)  # type: ignore[union-attr]
            ratio = spectrum.mobility / model.mobility[:, None]
            near = ((ratio > 1 / 2.5) & (ratio < 2.5)) @ spectrum.conductivity
            present &= near > 0.4 * model.conductivity
    return present


def _hidden_carrier_shifts(fit: Fit) -> Array:
    """How far a distinct carrier, too faint to be seen, could move each ln |μ| and ln n."""
    model = fit.model
    mobility, amount, deviation, response = try_carriers(fit)
    ratio = mobility[:, None] / model.mobility
    distinct = ~((ratio > 1 / 2.5) & (ratio < 2.5)).any(axis=1)
    most = np.clip(amount + deviation, 0, model.conductivity.sum()) * distinct
    by_peak = response[:, : model.peaks.size].reshape(len(mobility), *model.peaks.shape)
    shifts = np.einsum("g,gka,kqa->gkq", most, by_peak, _log_gradient(model))
    return np.asarray(np.abs(shifts).max(axis=0))


def _variance_deviations(fit: Fit) -> Array:
    """How well the data fix each squared width, with no help from the priors on widths."""
    equations = fit.equations[0].copy()
    widths = slice(VARIANCE, fit.model.peaks.size, PEAK_PARAMETERS)
    equations[fit.residual.size :, widths] *= 1e-3
    return np.asarray(np.linalg.norm(decompose(equations)[1][widths], axis=1))


def _apart(model: Model) -> Mask:
    ratio = model.mobility[:, None] / model.mobility
    return np.asarray(((ratio > 1 / _CLOSEST_RESOLVED) & (ratio < _CLOSEST_RESOLVED)).sum(1) == 1)


def _survives_more_noise(fit: Fit, index: int) -> bool:
    needed = CARRIER_COST * _NOISE_FACTOR**2
    sureness = fit.model.conductivity[index] ** 2 / fit.peak_covariance[index, 0, 0]
    if len(fit.model) == 1 or sureness > 3 * needed:
        return True
    return fit.gain_over(without(fit, index)) > needed


def _student_factor(freedom: float) -> float:
    """The 97.5th percentile of Student's t, by its expansion in 1 / freedom."""
    return 1.96 + 2.372 / freedom + 2.823 / freedom**2 + 3.2 / freedom**3


def _interval(value: float, margin: float) -> Interval:
    if margin >= _UNBOUNDED:
        return 0.0, np.inf
    return float(value * np.exp(-margin)), float(value * np.exp(margin))
