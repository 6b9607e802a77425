"""The intervals to be expected once the rest of a sweep has been measured."""

from dataclasses import replace

import numpy as np

from bams_lab.analysis.fitting import Account
from bams_lab.analysis.study import Study
from bams_lab.carriers.carrier import Carrier, Interval
from bams_lab.carriers.standing import log_deviations
from bams_lab.physics import Array
from bams_lab.planning.information import future_equations, usable

_MOST_FIELDS = 400
# Beyond this half-width in the logarithm, a linear forecast means nothing.
_WIDEST = 1.0


def forecast(study: Study, fields_to_come: Array) -> tuple[Carrier, ...]:
    """The study's carriers in their order, with the intervals expected at the end.

    It holds if the present carriers are all that there are. A misfit does not average away, so
    then no narrowing is promised.
    """
    account, analysis = study.account, study.analysis
    fields = np.asarray(fields_to_come, dtype=float)
    fields = fields[usable(study, fields)]
    if account is None or account.fit.misfits or analysis.method != "bams" or not fields.size:
        return analysis.carriers
    margins = 1.96 * _final_deviations(account, fields)
    expected = []
    for carrier in analysis.carriers:
        by_mobility, by_density = margins[
            np.argmin(np.abs(account.fit.model.mobility - carrier.mobility))
        ].tolist()
        mobility = _narrowed(carrier.mobility_interval, abs(carrier.mobility), by_mobility)
        density = _narrowed(carrier.density_interval, carrier.density, by_density)
        expected.append(replace(carrier, mobility_interval=mobility, density_interval=density))
    return tuple(expected)


def _final_deviations(account: Account, fields: Array) -> Array:
    fit = account.fit
    sample = np.sort(fields)[:: 1 + len(fields) // _MOST_FIELDS]
    rows = future_equations(account, sample) * np.sqrt(len(fields) / len(sample))
    rows = rows.reshape(2 * len(sample), -1)
    # Readings that agree with the model act on it just as priors do.
    informed = replace(
        fit,
        prior_slopes=np.vstack([fit.prior_slopes, rows]),
        prior_residual=np.pad(fit.prior_residual, (0, len(rows))),
    )
    return log_deviations(informed)


def _narrowed(interval: Interval | None, value: float, margin: float) -> Interval | None:
    if interval is None or not margin < _WIDEST:
        return interval
    factor = float(np.exp(margin))
    return max(interval[0], value / factor), min(interval[1], value * factor)
