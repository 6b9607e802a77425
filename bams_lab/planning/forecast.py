"""The intervals to be expected once the rest of a sweep has been measured.

The rest is rehearsed: the best reading supplies its points, and the likeliest readings are fitted
to the whole. So calibration, wander and the floor stay in the forecast, as they will in the end.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bams_lab.analysis.account import Account
from bams_lab.analysis.study import Study
from bams_lab.carriers.carrier import Carrier, Interval
from bams_lab.judge.misfit import misfits
from bams_lab.judge.posterior import Posterior
from bams_lab.judge.standing import judge_carriers
from bams_lab.judge.unseen import DISTINCT
from bams_lab.physics import Array
from bams_lab.planning.information import expected_noise, usable
from bams_lab.readings.fit import Fit
from bams_lab.readings.search import refit
from bams_lab.readings.target import Target
from bams_lab.repairs.faults import History
from bams_lab.repairs.points import Points
from bams_lab.spectrum.curves import Curves, field_order

# It bounds the time. The rest together seldom hold a twentieth of the probability.
_MOST_READINGS = 8
# Beyond this half-width, the present values are too loose to rehearse with.
WIDEST = 1.0


def forecast(study: Study, fields_to_come: Array) -> tuple[Carrier, ...]:
    """The study's carriers in their order, with the intervals and budgets expected at the end.

    It holds if the present reading is the true one. A misfit does not average away, so then no
    narrowing is promised.
    """
    account, carriers = study.account, study.analysis.carriers
    if account is None or misfits(account.fit):
        return carriers
    # A slight misfit early in a sweep is often chance, so the rehearsal sets its own floor.
    target = replace(account.fit.target, misfit=0.0)
    likeliest = [replace(fit, target=target) for fit in account.posterior.fits[:_MOST_READINGS]]
    at_end = rehearse(study, fields_to_come, likeliest)
    if at_end is None or at_end is account.posterior:
        return carriers
    then = judge_carriers(at_end)
    return tuple(_narrowed(carrier, _counterpart(carrier, then)) for carrier in carriers)


@np.errstate(all="ignore")
def rehearse(study: Study, fields_to_come: Array, fits: Sequence[Fit] = ()) -> Posterior | None:
    """These fits, or else the best, once those fields are measured too. None if unknown."""
    account = study.account
    if account is None or study.analysis.method != "bams":
        return None
    fields = np.asarray(fields_to_come, dtype=float)
    fields = fields[usable(study, fields)]
    if not fields.size:
        return account.posterior
    fits = refit(fits or [account.fit], _rehearsal(study, account, fields))
    return Posterior.of(fits) if fits else None


def _counterpart(carrier: Carrier, others: Sequence[Carrier]) -> Carrier | None:
    like = {
        abs(math.log(other.mobility / carrier.mobility)): other
        for other in others
        if other.type == carrier.type
    }
    return like[min(like)] if like and min(like) < math.log(DISTINCT) else None


def half_widths(carrier: Carrier) -> Array:
    """Of its whole intervals, in ln |μ| and ln n, and at most `WIDEST`."""
    if carrier.budget is None:
        return np.full(2, WIDEST)
    both = carrier.budget.mobility, carrier.budget.density
    return np.fmin([math.hypot(one.noise, one.calibration, one.model) for one in both], WIDEST)


def _rehearsal(study: Study, account: Account, fields: Array) -> Target:
    points, fit, measured = account.points, account.fit, study.prepared.field
    rho = fit.predict(fields)
    error = expected_noise(account, rho)
    rho += error * account.noise_factor * np.random.default_rng(0).normal(size=rho.shape)
    old = points.curves
    curves = Curves(*map(np.hstack, [(old.field, fields), (old.rho, rho), (old.error, error)]))
    index = np.append(points.index, len(measured) + np.arange(len(fields)))
    spikes, order = np.pad(points.spikes, (0, len(fields))), field_order(curves.field, curves.rho)
    whole = Points(curves.select(order), index[order], spikes[order], points.errors_given)
    history = History.of(np.append(measured, fields), None)
    target = Target.of(whole, history, fit.target.tolerances, fit.reading.anisotropy)
    return replace(target, givens=fit.target.givens)


def _narrowed(now: Carrier, then: Carrier | None) -> Carrier:
    def scaled(interval: Interval | None, ratio: float) -> Interval | None:
        return interval and (interval[0] * ratio, interval[1] * ratio)

    if then is None or half_widths(then).max() == WIDEST:
        return now
    return replace(
        now,
        mobility_interval=scaled(then.mobility_interval, abs(now.mobility / then.mobility)),
        density_interval=scaled(then.density_interval, now.density / then.density),
        budget=then.budget,
    )
