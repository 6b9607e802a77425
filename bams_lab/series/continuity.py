"""A carrier keeps its identity along a series: each sweep's readings weighed by its neighbours'.

The readings of successive sweeps form a Markov chain. Each keeps the evidence of its own data.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import logsumexp

from bams_lab.analysis.account import Account
from bams_lab.judge.estimates import Estimates
from bams_lab.physics import Array
from bams_lab.readings.fit import Fit
from bams_lab.readings.reading import BAND_COST
from bams_lab.readings.refine import refine
from bams_lab.readings.search import RIVAL_MARGIN, with_twins

# All costs are −2 ln of odds. A carrier comes or goes at about one step in 1,000 that could, and
# one that stays has paid for its existence already.
_CHANGE, _STAYING = 14.0, -BAND_COST
# From sweep to sweep, ln μ moves by about the first, and the second for each unit of the step.
_DRIFT = (0.2, 1.5)
# A carrier's ln share moves by about this. It may also freeze out, so a jump costs no more than
# the second.
_SHARE_DRIFT, _DEAREST_JUMP = 1.0, 6.0
_MARGIN, _MOST_READINGS = 40.0, 40

Kinds = tuple[int, int]
"""The numbers of electron and of hole bands."""


def with_neighbours_readings(accounts: Sequence[Account]) -> list[Account]:
    """Each sweep tries every set of carriers that is the best of another, from the nearest."""
    fits = _candidates(accounts)
    for kinds in dict.fromkeys(_kinds(account.fit) for account in accounts):
        for order in (range(len(fits)), range(len(fits))[::-1]):
            for before, here in pairwise(order):
                lent, own = (_best_of(fits[n], kinds) for n in (before, here))
                if lent and (own is None or own.score > accounts[here].fit.score + RIVAL_MARGIN):
                    fits[here] += _tried(lent, accounts[before].fit, accounts[here].fit)
    return [account.with_fits(own) for account, own in zip(accounts, fits, strict=True)]


def in_continuity(accounts: Sequence[Account], steps: Array) -> list[Account]:
    """`steps` say how far along the series each lies."""
    states = [_contenders(fits) for fits in _candidates(accounts)]
    estimates = [[Estimates.of(fit) for fit in fits] for fits in states]
    repaid = [
        np.array([[_repaid(a, b) for b in after] for a in before])
        for before, after in pairwise(states)
    ]
    own = [-np.array([fit.score for fit in fits]) / 2 for fits in states]
    moves = [
        (back - np.array([[_cost(a, b, step) for b in after] for a in before])) / 2
        for (before, after), step, back in zip(
            pairwise(estimates), np.diff(steps), repaid, strict=True
        )
    ]
    onward, backward = [0 * own[0]], [0 * own[-1]]
    for n, move in enumerate(moves):
        onward.append(logsumexp((onward[-1] + own[n])[:, None] + move, axis=0))
        backward.append(logsumexp(moves[-1 - n] + backward[-1] + own[-1 - n], axis=1))
    return [
        account.with_fits(
            with_twins(
                [
                    replace(fit, score=fit.score - 2 * word)
                    for fit, word in zip(fits, before + after, strict=True)
                ]
            )
        )
        for account, fits, before, after in zip(
            accounts, states, onward, backward[::-1], strict=True
        )
    ]


def _candidates(accounts: Sequence[Account]) -> list[list[Fit]]:
    """A twin takes part only if some sweep shows such carriers in their own right.

    No number of sweeps tells it from its elliptic band, and the chain would multiply their odds.
    """
    seen = {
        _kinds(next((fit for fit in account.ranked if not fit.is_twin), account.fit))
        for account in accounts
    }
    return [
        [fit for fit in account.ranked if not fit.is_twin or _kinds(fit) in seen]
        for account in accounts
    ]


def _kinds(fit: Fit) -> Kinds:
    return len(fit.reading.of_type(-1)), len(fit.reading.of_type(1))


def _best_of(fits: Sequence[Fit], kinds: Kinds) -> Fit | None:
    own = [fit for fit in fits if _kinds(fit) == kinds and fit.score < fits[0].score + _MARGIN]
    return min(own, key=lambda fit: fit.score, default=None)


def _tried(lent: Fit, beside_it: Fit, best: Fit) -> list[Fit]:
    """With the same shares, and its mobilities moved as the main carrier's has."""
    old, new = (
        max(fit.reading.bands, key=lambda band: band.weight).centroid for fit in (beside_it, best)
    )
    factor = new / old if 0.2 < new / old < 5 else best.target.max_field / lent.target.max_field
    reading = lent.carried_to(best.target).with_bands(
        band.scaled(factor, 1.0) for band in lent.reading.bands
    )
    fit = refine(best.target, reading, best.score + _MARGIN)
    return [fit] if fit else []


def _contenders(ranked: Sequence[Fit]) -> list[Fit]:
    """The best few, and the best of each set of carriers."""
    near = [fit for fit in ranked if fit.score < ranked[0].score + _MARGIN]
    unique = list({fit.reading.structure: fit for fit in reversed(near)}.values())[::-1]
    unique.sort(key=lambda fit: fit.score)
    firsts = {_kinds(fit): fit for fit in reversed(unique)}
    return list(dict.fromkeys([*unique[:_MOST_READINGS], *firsts.values()]))


def _repaid(before: Fit, after: Fit) -> float:
    """Shapes and effects that stay are paid for once too, or bands would stand in for them."""
    if before.reading.effects != after.reading.effects:
        return 0.0
    return min(fit.reading.cost - BAND_COST * len(fit.reading.bands) for fit in (before, after))


def _cost(before: Estimates, after: Estimates, step: float) -> float:
    drift = (_DRIFT[0] + _DRIFT[1] * abs(step)) ** 2
    moved = np.subtract.outer(before.logarithms[:, 0], after.logarithms[:, 0]) ** 2
    grown = np.subtract.outer(np.log(before.shares), np.log(after.shares)) ** 2 / _SHARE_DRIFT**2
    costs = _STAYING + moved / drift + np.minimum(grown, _DEAREST_JUMP)
    costs = np.where(
        np.equal.outer(before.signs, after.signs), np.fmin(costs, 2 * _CHANGE), 2 * _CHANGE
    )
    return float(
        costs[linear_sum_assignment(costs)].sum() + _CHANGE * abs(np.subtract(*costs.shape))
    )
