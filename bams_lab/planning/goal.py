"""Whether a sweep has told enough to end before its field limit."""

import math

import numpy as np

from bams_lab.analysis.fitting import Account
from bams_lab.analysis.study import Study
from bams_lab.carriers.carrier import Carrier
from bams_lab.carriers.fit import Fit, Target
from bams_lab.carriers.refine import refine
from bams_lab.carriers.selection import select_carriers
from bams_lab.carriers.standing import log_deviations
from bams_lab.physics import CM2_PER_M2, ELEMENTARY_CHARGE, Array
from bams_lab.planning.hiding import hidden_shares
from bams_lab.spectrum.binning import bin_curves
from bams_lab.spectrum.curves import Curves

# Fewer points show neither their noise nor a spike well enough to be the last word.
FEWEST_POINTS = 30
# The goal must hold without this part of the points, the latest.
_LATEST = 0.15
# Narrow intervals prove nothing while an unseen carrier could hold more of the conductivity.
_MOST_HIDDEN = 0.03


def reason_to_stop(study: Study, fields_to_come: Array, goal: float) -> str | None:
    """Why the sweep may end here and what that leaves unseen, or None if it must go on.

    `goal` is the largest half-width allowed to any 95 % interval, as a fraction of its value.
    """
    analysis, account = study.analysis, study.account
    if account is None or analysis.method != "bams" or analysis.used.sum() < FEWEST_POINTS:
        return None
    fit, carriers = account.fit, analysis.carriers
    if fit.misfits or any(carrier.status != "resolved" for carrier in carriers):
        return None
    widest = max(map(half_width, carriers))
    whole = np.sort(np.append(fields_to_come, study.prepared.field))
    planned = Curves(whole, np.empty(0), np.empty(0))
    # Intervals from one polarity leave out the Hall signal that is mixed into ρxx.
    if widest > goal or (planned.bipolar and not fit.target.curves.bipolar):
        return None
    hidden = hidden_shares(fit, planned.max_field)[1]
    if hidden.max(initial=0) > _MOST_HIDDEN or not _is_stable(account, goal):
        return None
    return (
        f"The precision goal of {100 * goal:g} % was met at {analysis.sweep.field[-1]:.3g} T, "
        f"after {len(analysis.used)} points: every mobility and density is known to "
        f"±{100 * widest:.2g} % or better, and the goal holds without the latest points too. "
        + _what_could_hide(study, fit, planned.max_field)
    )


def half_width(carrier: Carrier) -> float:
    """Of the wider of its two intervals, as a fraction of the value."""
    if carrier.mobility_interval is None or carrier.density_interval is None:
        return math.inf
    by_mobility = np.ptp(carrier.mobility_interval) / abs(carrier.mobility)
    return float(max(by_mobility, np.ptp(carrier.density_interval) / carrier.density)) / 2


def _is_stable(account: Account, goal: float) -> bool:
    """Whether the earlier points alone give the same carriers, within the goal."""
    points, model = account.points, account.fit.model
    early = ~points.spikes & (points.index <= np.quantile(points.index, 1 - _LATEST))
    target = Target.of(bin_curves(points.curves.select(early)), errors_given=points.errors_given)
    earlier = select_carriers(refine(target, model))
    if len(earlier.model) != len(model) or 1.96 * log_deviations(earlier).max() > goal:
        return False
    mobility = earlier.model.mobility / model.mobility
    density = earlier.model.conductivity / model.conductivity / mobility
    return bool(np.abs(np.array([mobility, density]) - 1).max() < goal)


def _what_could_hide(study: Study, fit: Fit, limit: float) -> str:
    reached, analysis = fit.target.curves.max_field, study.analysis
    mobility, share = hidden_shares(fit, limit)
    most = float(share[np.abs(mobility) * reached <= 1].max(initial=0))
    density = (
        most * fit.model.conductivity.sum() * limit / ELEMENTARY_CHARGE * analysis.density_scale
    )
    text = (
        f"Carriers slower than {_rounded(CM2_PER_M2 / reached)} cm²/Vs show clearly only above the "
        f"{reached:.3g} T reached. They could still hide with up to {_rounded(100 * most)} % of "
        f"the conductivity, which is {density:.1e} {analysis.density_unit} "
        f"at {_rounded(CM2_PER_M2 / limit)} cm²/Vs, and more if they are slower."
    )
    if limit > 1.05 * reached:
        text += f" To look for them, sweep to {limit:.3g} T without a goal."
    return text


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"
