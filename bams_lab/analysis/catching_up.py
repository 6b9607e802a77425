"""A growing sweep between two searches: the readings of the last, fitted to all its points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bams_lab.analysis.account import Account, with_spikes_by_fit
from bams_lab.analysis.result import Analysis
from bams_lab.analysis.study import Draft, Study, finish
from bams_lab.findings import Finding
from bams_lab.judge.posterior import Posterior
from bams_lab.judge.standing import unresolved
from bams_lab.options import Options
from bams_lab.readings.fit import Fit
from bams_lab.readings.search import refit
from bams_lab.readings.target import Target
from bams_lab.repairs.preparation import prepare
from bams_lab.spectrum.threads import one_thread
from bams_lab.sweep import Sweep

# The least likely readings are left out, as long as together they are no more probable than this.
_NEGLIGIBLE = 0.01
# It bounds the time. A sweep with more rivals than this has wide intervals without the rest.
_MOST_READINGS = 12
# Once a sweep has grown by this factor, it may well show a carrier that the search could not.
_MOST_GROWTH = 2.0


@dataclass(frozen=True, eq=False)
class Lead:
    """What a search has found."""

    fits: Sequence[Fit]
    rescued: Posterior | None
    """If rescue is turned off and would matter, the readings with it."""
    findings: tuple[Finding, ...]
    points: int

    @classmethod
    def of(cls, study: Study) -> "Lead | None":
        if (account := study.account) is None or study.analysis.method != "bams":
            return None
        posterior = account.posterior
        count = 1 + int(np.searchsorted(np.cumsum(posterior.probabilities), 1 - _NEGLIGIBLE))
        rescued = None if account.rescued is posterior else account.rescued
        return cls(
            posterior.fits[: min(count, _MOST_READINGS)],
            rescued,
            study.findings,
            len(study.analysis.used),
        )


@np.errstate(all="ignore")
def catch_up(lead: Lead, sweep: Sweep, options: Options) -> Analysis | None:
    """None if those readings no longer give finite curves."""
    with one_thread():
        prepared, best = prepare(sweep, options), lead.fits[0]
        if not prepared.resistive:
            return None
        points, old = with_spikes_by_fit(prepared.points, best), best.target
        target = Target.of(points, prepared.repairs.history, old.tolerances, options.anisotropy)
        if not (fits := refit(lead.fits, replace(target, givens=old.givens))):
            return None
        posterior = Posterior.of(fits)
        account = Account(points, posterior, lead.rescued or posterior, fits, ())
        draft = Draft(sweep, options, replace(prepared, points=points), account, lead.findings)
        analysis = finish(draft).analysis
    if len(analysis.used) > _MOST_GROWTH * lead.points:
        return replace(analysis, carriers=tuple(map(unresolved, analysis.carriers)))
    return analysis
