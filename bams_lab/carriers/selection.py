"""How many carriers the data need: each must lower χ² by more than chance would."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from bams_lab.carriers.fit import USUAL_MISFIT, Fit, Target
from bams_lab.carriers.model import CONDUCTIVITY, POSITION, USUAL_VARIANCE, Model, empty_model
from bams_lab.carriers.refine import refine
from bams_lab.physics import Array, Mask, drude_kernel
from bams_lab.spectrum.grid import mobility_grid
from bams_lab.spectrum.peaks import find_peaks
from bams_lab.spectrum.result import Spectrum

# Noise alone gives a new carrier this much in about one sweep of a few hundred.
CARRIER_COST = 13.0
MOST_CARRIERS = 6
# A carrier whose conductivity is this many standard deviations from zero is plainly needed.
_PLAINLY_NEEDED = 25.0
_BROAD = 0.15
# Mobilities within this factor only describe the shape of one peak.
_ONE_PEAK_WITHIN = 1.3

Test = Callable[[Fit, Fit], bool]
"""Whether a fit is to be preferred to one with a carrier less."""


def model_from_peaks(target: Target, spectrum: Spectrum) -> Model:
    model = empty_model(target.curves.max_field, target.mixing, spectrum.anisotropy)
    peaks = sorted(find_peaks(spectrum), key=lambda peak: -peak.conductivity)
    for peak in peaks[: most_carriers(target)]:
        model = model.with_peak(peak.mobility, peak.conductivity)
    return model


def most_carriers(target: Target) -> int:
    return int(np.clip((len(target.curves) + 2) // 3, 1, MOST_CARRIERS))


def earns_a_carrier(larger: Fit, simpler: Fit) -> bool:
    ratio = larger.model.mobility[:, None] / larger.model.mobility
    if ((ratio > 1) & (ratio < _ONE_PEAK_WITHIN)).any() and not simpler.misfits:
        return False
    # A term's form is never exact, and a small peak is all too ready to make up for that.
    return larger.gain_over(simpler) > CARRIER_COST * (2 if larger.model.terms else 1)


def select_carriers(fit: Fit, most: int = MOST_CARRIERS, earns: Test = earns_a_carrier) -> Fit:
    """Drop the peaks that are not needed, and add those that are missing."""
    fit = prune(fit, earns)
    for _ in range(MOST_CARRIERS):
        if len(fit.model) >= min(most, most_carriers(fit.target)):
            break
        larger = next((more for more in _larger_fits(fit) if earns(more, fit)), None)
        if larger is None:
            break
        fit = prune(larger, earns)
    return fit


def prune(fit: Fit, earns: Test = earns_a_carrier) -> Fit:
    while len(fit.model) > 1:
        sureness = fit.model.conductivity / np.sqrt(fit.peak_covariance[:, 0, 0])
        doubtful = [k for k in np.argsort(sureness) if sureness[k] < _PLAINLY_NEEDED]
        simpler = (without(fit, k) for k in doubtful[:2])
        enough = next((rival for rival in simpler if not earns(fit, rival)), None)
        if enough is None:
            break
        fit = enough
    return fit


def without(fit: Fit, index: int) -> Fit:
    """The best fit once a peak has been merged into its nearest neighbour."""
    gone, model = fit.model.peaks[index], fit.model.without_peak(index)
    distance = gone[POSITION] - model.peaks[:, POSITION]
    heir = int(np.argmin(np.abs(distance)))
    model.peaks[heir, CONDUCTIVITY] += gone[CONDUCTIVITY]
    if abs(distance[heir]) < 2 and gone[CONDUCTIVITY] > 0:
        part = gone[CONDUCTIVITY] / model.peaks[heir, CONDUCTIVITY]
        model.peaks[heir, POSITION] += part * distance[heir]
    return refine(fit.target, model, rough=True)


def essential_peaks(fit: Fit) -> Mask:
    """Where systematic errors are at work, a peak that only trims the misfit is one of them."""

    def earns(larger: Fit, simpler: Fit) -> bool:
        before = simpler.worst_channel_misfit
        return before > USUAL_MISFIT or before > 6 * larger.worst_channel_misfit

    lean = prune(fit, earns) if fit.misfits else fit
    gaps = np.abs(lean.model.peaks[:, POSITION, None] - fit.model.peaks[:, POSITION])
    return np.isin(np.arange(len(fit.model)), np.argmin(gaps, axis=1))


def try_carriers(fit: Fit) -> tuple[Array, Array, Array, Array]:
    """Mobilities at which another carrier might be, and `Fit.try_columns` for one at each."""
    model, field = fit.model, fit.target.curves.field
    mobility = mobility_grid(fit.target.curves, 70)
    kernel = drude_kernel(field, mobility).T
    kernel.real *= model.anisotropy_at(mobility)[:, None]
    return mobility, *fit.try_columns(model.measure(-kernel / model.predict(field).sigma ** 2))


def _larger_fits(fit: Fit) -> Iterator[Fit]:
    model = fit.model
    widest = int(np.argmax(model.width))
    if model.width[widest] > _BROAD:
        mobility, half = model.mobility[widest], model.conductivity[widest] / 2
        spread = np.sqrt(model.width[widest] ** 2 - USUAL_VARIANCE)
        split = model.without_peak(widest).with_peak(mobility * (1 - spread), half)
        yield refine(fit.target, split.with_peak(mobility * (1 + spread), half), rough=True)

    mobility, amount, deviation, _ = try_carriers(fit)
    promise = np.maximum(amount / deviation, 0) ** 2
    padded = np.pad(promise, 1)
    tops = np.flatnonzero((promise >= padded[:-2]) & (promise >= padded[2:]))
    # Misfit hides in the inflated errors, so then even a small promise is worth a try.
    least = min(CARRIER_COST / 8, fit.freedom / 10) if fit.misfits else CARRIER_COST / 3
    narrowed = model.peaks.copy()
    narrowed[:, 3:] = 0
    for top in sorted(tops, key=lambda k: -promise[k])[:2]:
        if promise[top] > least:
            conductivity = min(amount[top], 0.1 * model.conductivity.sum())
            larger = replace(model, peaks=narrowed).with_peak(mobility[top], conductivity)
            yield refine(fit.target, larger, rough=True)
