"""From prepared points to their spectrum and the readings that account for them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from bams_lab.errors import InputError
from bams_lab.judge.posterior import Posterior
from bams_lab.physics import Array, Mask
from bams_lab.readings.fit import Fit
from bams_lab.readings.part import Part
from bams_lab.readings.parts import PARTS
from bams_lab.readings.parts.geometry import FITTED_GEOMETRY
from bams_lab.readings.reading import Reading
from bams_lab.readings.search import leaders, refit, search, seed_fits
from bams_lab.readings.target import Target
from bams_lab.readings.tolerances import Tolerances
from bams_lab.repairs.faults import History
from bams_lab.repairs.points import Points
from bams_lab.spectrum.alphas import ESTIMATED_ERRORS, GIVEN_ERRORS, Trust
from bams_lab.spectrum.binning import bin_curves
from bams_lab.spectrum.curves import MIN_POINTS, Curves, as_channels
from bams_lab.spectrum.grid import mobility_grid
from bams_lab.spectrum.inversion import Recipe, invert
from bams_lab.spectrum.noise import misfit_factor, roughness
from bams_lab.spectrum.result import Spectrum
from bams_lab.spectrum.spikes import confirmed_spikes, sparing_a_cusp

# So many points that were left out are checked against the fit's own doubt, to bound the memory.
_MOST_DOUBTED = 4096
# Where a curve bends sharply from point to point, a fit may be off by this part of the bend.
_OF_A_BEND = 0.1
# The floor runs together over about nine bins, so it weighs as three times as much white noise.
# A spectrum that followed finer details would only ring.
_FLOOR_IN_SPECTRUM = 3.0
# Below this factor on the variances, the curve's bends had passed for noise.
_OVERSTATED = 0.25
# Factors on ρxx, about one spread of their prior to either side.
_OTHER_GEOMETRIES = (0.4, 2.5)


@dataclass(frozen=True, eq=False)
class Account:
    points: Points
    posterior: Posterior
    rescued: Posterior
    """The same with every effect allowed. It is `posterior` unless rescue is turned off."""
    ranked: Sequence[Fit]
    """Every reading that was tried for `posterior`, the best first."""
    parts: Sequence[Part]
    """Those that its readings may have."""

    def with_fits(self, fits: Sequence[Fit]) -> "Account":
        """Of which only those count that come nearest to having all the known carriers."""
        if not fits:
            return self
        lacking = {fit: fit.target.givens.lacks(fit.reading) for fit in fits}
        least = min(lacking.values())
        ranked = sorted((fit for fit in fits if lacking[fit] == least), key=lambda fit: fit.score)
        posterior = Posterior.of(ranked)
        rescued = posterior if self.rescued is self.posterior else self.rescued
        return replace(self, posterior=posterior, rescued=rescued, ranked=ranked)

    @property
    def fit(self) -> Fit:
        return self.posterior.best

    @property
    def noise(self) -> Array:
        """The standard deviation of each point."""
        curves = self.points.curves
        return _with_floor(curves.field, curves.error * self.noise_factor, self.fit)

    @property
    def noise_factor(self) -> Array:
        target = self.fit.target
        ratio = target.scatter.white.reshape(2, -1) / target.bins.error**2
        variance = self.fit.errors.variance * ratio.mean(axis=1, keepdims=True)
        return np.sqrt(np.where(variance < _OVERSTATED, variance, 1))


def account_for(
    points: Points,
    history: History,
    tolerances: Tolerances,
    anisotropy: tuple[float, float] | None,
    *,
    rescue: bool,
) -> Account | None:
    """None if no reading gives finite curves."""
    trust = GIVEN_ERRORS if points.errors_given else ESTIMATED_ERRORS
    spectrum = _spectrum(bin_curves(points.smooth), anisotropy, trust, brief=True)
    target = Target.of(points, history, tolerances, anisotropy)
    seeds = seed_fits(target, spectrum, target.blank)
    if not seeds:
        return None
    suspected, points = points, with_spikes_by_fit(points, seeds[0])
    if points is not suspected:
        target = Target.of(points, history, tolerances, anisotropy)
    parts = [part for part in PARTS if part.possible(tolerances)]
    starts = [fit.carried_to(target) for fit in seeds]
    if FITTED_GEOMETRY in parts:
        starts += _with_other_geometries(points, target, trust)
    fits = _search_twice(target, starts, parts)
    if not fits:
        return None
    # Sharp bands alone may have missed a cusp or a kink, whose points the best reading follows.
    spikes = points.spikes & _spikes_by_fit(points, fits[0])
    if (spikes != points.spikes).any():
        points = replace(points, spikes=spikes)
        target = Target.of(points, history, tolerances, anisotropy)
        fits = refit(fits, target) or fits
    rescued = posterior = Posterior.of(fits)
    parts = [part for part in parts if rescue or part.classical]
    if not rescue and not all(fit.reading.classical for fit in rescued.fits):
        fits = _search_twice(target, starts, parts)
        posterior = Posterior.of(fits)
    return Account(
        points, posterior, rescued, [f for f in fits if rescue or f.reading.classical], parts
    )


def _with_other_geometries(points: Points, target: Target, trust: Trust) -> Iterator[Reading]:
    """Starts for an unknown W/L. Its factor changes the very peaks, so no fit would walk there."""
    bins = bin_curves(points.smooth)
    for factor in _OTHER_GEOMETRIES:
        scale = np.array([[1 / factor], [1]])
        scaled = Curves(bins.field, scale * bins.rho, scale * bins.error)
        spectrum = _spectrum(scaled, target.blank.anisotropy, trust, brief=True)
        blank = target.blank.with_part(FITTED_GEOMETRY, np.log([factor]))
        yield from (fit.reading for fit in seed_fits(target, spectrum, blank))


def _search_twice(target: Target, starts: Sequence[Reading], parts: Sequence[Part]) -> list[Fit]:
    """If even the best reading misses the data, all compete again with that much allowed them."""
    fits = search(target, starts, parts)
    if fits and fits[0].errors.misfit:
        target = target.allowing_for(fits[0].errors)
        return search(target, leaders(fits, target), parts) or fits
    return fits


def classical_curves(account: Account, fit: Fit, wander: Array | float = 0.0) -> Curves:
    """The bins less what `fit` puts down to the film and the rig, with their noise."""
    target = fit.target
    bands = as_channels(1 / fit.reading.conductivity(target.bins.field))
    rho = bands + fit.reading.mixing.unmix(fit.missed - wander)
    noise = target.bins.error * account.noise_factor
    return Curves(target.bins.field * target.max_field, *(target.rho_unit * np.array([rho, noise])))


def misfit_factors(account: Account) -> Array:
    """By which each channel's noise would have to grow to cover what the best reading misses."""
    fit = account.fit
    residual = (fit.missed - fit.wander) / (fit.target.bins.error * account.noise_factor)
    return np.array([max(misfit_factor(channel), 1) for channel in residual])


def final_spectrum(account: Account) -> Spectrum | None:
    """Bryan's, of the data as the bands alone would give them."""
    fit, target = account.fit, account.fit.target
    curves = classical_curves(account, fit, fit.wander).scale_errors(misfit_factors(account))
    floor = _FLOOR_IN_SPECTRUM * fit.errors.floor * target.signal * target.rho_unit
    curves = replace(curves, error=np.maximum(curves.error, floor))
    return _spectrum(curves, fit.reading.anisotropy, GIVEN_ERRORS)


def _spectrum(
    bins: Curves, anisotropy: tuple[float, float] | None, trust: Trust, *, brief: bool = False
) -> Spectrum | None:
    with suppress(InputError):
        recipe = Recipe(anisotropy=anisotropy, brief=brief)
        return invert(bins, mobility_grid(bins), trust, recipe).spectrum
    return None


def with_spikes_by_fit(points: Points, fit: Fit) -> Points:
    """The very same points if the fit agrees with what was suspected."""
    spikes = _spikes_by_fit(points, fit)
    differs = (spikes != points.spikes).any() and (~spikes).sum() >= MIN_POINTS
    return replace(points, spikes=spikes) if differs else points


def _with_floor(field: Array, noise: Array, fit: Fit) -> Array:
    """Noise that grows with the signal vanishes where ρxy crosses zero, and the floor does not.

    That counts up to the channel's usual noise, beyond which it would hide a misfit.
    """
    target = fit.target
    signal = [np.interp(field / target.max_field, target.bins.field, one) for one in target.signal]
    floor = fit.errors.floor * target.rho_unit * np.array(signal)
    return np.asarray(np.maximum(noise, np.minimum(floor, np.median(noise, axis=1, keepdims=True))))


def _spikes_by_fit(points: Points, fit: Fit) -> Mask:
    """A fit sees spikes better than their neighbours do."""
    curves = points.curves
    model = fit.predict(curves.field)
    noise = _with_floor(curves.field, curves.error, fit)
    error = np.hypot(noise, _OF_A_BEND * roughness(curves.field, model))
    residual = (curves.rho - model) / error
    # Where points were left out, the fit is only a guess, and may be the one that is off.
    left_out = np.flatnonzero(points.spikes)[:_MOST_DOUBTED]
    if left_out.size:
        doubt = np.linalg.norm(fit.slopes_at(curves.field[left_out]) @ fit.decomposition[1], axis=2)
        residual[:, left_out] /= np.hypot(1, doubt.T / error[:, left_out])
    return sparing_a_cusp(curves, confirmed_spikes(residual, points.spikes))
