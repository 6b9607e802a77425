"""What all sweeps of a series have in common: the geometry and gains, and any shared value."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, ndtri

from bams_lab.analysis.account import Account
from bams_lab.carriers.carrier import DEVIATIONS, Carrier
from bams_lab.findings import Finding
from bams_lab.judge.known import CONTRADICTED, contradiction
from bams_lab.physics import Array
from bams_lab.readings.fit import Fit
from bams_lab.readings.givens import DENSITY, MOBILITY, Givens, Tie
from bams_lab.readings.part import Part
from bams_lab.readings.search import RIVAL_MARGIN, refit
from bams_lab.series.following import CarrierSeries

# A sweep asks for another W/L with this probability, and the series does if this part of it does.
_ASKS, _ENOUGH_ASKING = 0.9, 1 / 3
# Sweeps of one sample share their model's errors, so together they are never better than this
# multiple of the best one's.
_AT_BEST = 0.7
# The fit is held to a shared value this much more tightly than that is known.
_STIFFNESS = 30.0
_LEAST_DOUBT, _MOST_DOUBT = 1e-3, 3.0


def with_common_geometry(accounts: Sequence[Account]) -> list[Account]:
    """One factor on ρxx, against ρxy. Their common gain is nothing that any sweep can show."""
    asking = [
        one
        for one in accounts
        if one.posterior.probability(lambda r: any(map(_is_geometry, r.effects))) > _ASKS
    ]
    if len(asking) < _ENOUGH_ASKING * len(accounts):
        accounts = [_without_geometry(account) for account in accounts]
        common = _within_tolerance(accounts)
    else:
        means, variances = np.transpose([_factor(account) for account in asking])
        mean = float(np.median(means))
        common = (
            mean,
            float(np.hypot(np.sqrt(variances.min()), 1.48 * np.median(np.abs(means - mean)))),
        )
        accounts = [_with_geometry(account, mean) for account in accounts]
    if common is None:
        return list(accounts)
    return [given(one, replace(one.fit.target.givens, factor_on_xx=common)) for one in accounts]


def given(account: Account, givens: Givens) -> Account:
    return account.with_fits(refit(account.ranked, replace(account.fit.target, givens=givens)))


def shared_ties(series: CarrierSeries, quantity: str) -> tuple[list[Tie], Finding | None]:
    """One for each sweep in which the carrier was seen, and a warning if they disagree."""
    values = np.log([abs(getattr(carrier, quantity)) for carrier in series.carriers])
    own, common = np.transpose([doubts_of(carrier, quantity) for carrier in series.carriers])
    mean = float(np.average(values, weights=own**-2.0))
    chi_square, freedom = float(np.sum(((values - mean) / own) ** 2)), len(values) - 1
    deviation = max(
        np.sum(own**-2.0) ** -0.5 * max(1, chi_square / freedom) ** 0.5, _AT_BEST * own.min()
    )
    doubt = float(np.hypot(deviation, np.median(common)))
    sign, column = (
        np.sign(series.carriers[0].mobility),
        DENSITY if quantity == "density" else MOBILITY,
    )
    ties = [
        Tie(
            sign,
            column,
            mean,
            doubt / _STIFFNESS,
            near=float(np.log(abs(one.mobility))),
            doubt=doubt,
        )
        for one in series.carriers
    ]
    distance = float(-ndtri(chdtrc(freedom, chi_square) / 2))
    what = f"one {quantity} of the {series.name} for the whole series"
    return ties, contradiction(what, distance) if distance > CONTRADICTED else None


def doubts_of(carrier: Carrier, quantity: str) -> tuple[float, float]:
    """The deviations of its logarithm that are its sweep's own, and common to the series."""
    if carrier.budget is None:
        low, high = getattr(carrier, f"{quantity}_interval") or (1.0, 1.0)
        width = np.log(high / low) / (2 * DEVIATIONS) if low > 0 else _MOST_DOUBT
        return float(np.clip(width, _LEAST_DOUBT, _MOST_DOUBT)), 0.0
    shares = getattr(carrier.budget, quantity)
    own = np.clip(np.hypot(shares.noise, shares.model) / DEVIATIONS, _LEAST_DOUBT, _MOST_DOUBT)
    return float(own), shares.calibration / DEVIATIONS


def _is_geometry(part: Part) -> bool:
    return part.parameters[0].calibration


def _without_geometry(account: Account) -> Account:
    if not any(
        map(_is_geometry, (part for fit in account.posterior.fits for part in fit.reading.effects))
    ):
        return account
    return account.with_fits(
        [fit for fit in account.ranked if not any(map(_is_geometry, fit.reading.effects))]
    )


def _with_geometry(account: Account, mean: float) -> Account:
    """Each reading starts from the series' W/L, with its bands scaled to give the same curves."""
    part = next(filter(_is_geometry, account.parts))

    def moved(fit: Fit) -> Fit:
        change = mean - fit.reading.factor_on_xx[0]
        own = fit.reading.parts.get(part, np.zeros(1)) + change
        bands = (band.scaled(np.exp(change), np.exp(change)) for band in fit.reading.bands)
        return replace(fit, reading=fit.reading.with_bands(bands).with_part(part, own))

    near = [fit for fit in account.ranked if fit.score < account.ranked[0].score + RIVAL_MARGIN]
    return account.with_fits([moved(fit) for fit in near])


def _factor(account: Account) -> tuple[float, float]:
    """The mean and the variance of its logarithm, over all readings."""
    rows = []
    for fit in account.posterior.fits:
        value, gradient = fit.reading.factor_on_xx
        rows.append((value, np.sum((gradient @ fit.decomposition[1]) ** 2)))
    values, variances = np.transpose(rows)
    mean = float(account.posterior.probabilities @ values)
    return mean, float(account.posterior.probabilities @ (variances + (values - mean) ** 2))


def _within_tolerance(accounts: Sequence[Account]) -> tuple[float, float] | None:
    """What the sweeps add to the stated W/L, unless that is less than the statement itself."""
    tolerances = accounts[0].fit.target.tolerances
    stated = max(tolerances.of_channels[0], 1e-9) ** -2
    means, variances = np.transpose([_factor(account) for account in accounts])
    added: Array = np.maximum(1 / variances - stated, 1e-9)
    if tolerances.geometry_free or added.max() < stated:
        return None
    asked = means / variances / added
    mean = float(np.average(asked, weights=added))
    excess = max(np.average((asked - mean) ** 2, weights=added) - len(added) / added.sum(), 0)
    return mean, float(np.sqrt(1 / added.max() + excess))
