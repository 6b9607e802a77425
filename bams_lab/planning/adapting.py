"""An adaptive sweep: as little of its way as tells what the full sweep would.

Both decisions compare a shorter sweep with a rehearsal of the full one: whether to end here, and
whether to hasten.
"""

import math

import numpy as np

from bams_lab.analysis.study import Study
from bams_lab.carriers.carrier import DEVIATIONS
from bams_lab.findings import percent
from bams_lab.judge.posterior import Posterior
from bams_lab.physics import Array
from bams_lab.planning.forecast import WIDEST, rehearse
from bams_lab.planning.goal import FEWEST_POINTS
from bams_lab.planning.hiding import hidden_shares, hides_from
from bams_lab.spectrum.curves import Curves

# An interval is usefully wider beyond this factor. Two full sweeps can differ by nearly as much.
_USEFULLY_WIDER = 1.1
# A hastened sweep keeps one point in so many, at the least.
_THINNING = 3
# The ends of the range of |B| count as reached within this part of the highest field.
_REACHED = 0.02


@np.errstate(all="ignore")
def adapt(study: Study, way: Array, full_points: int) -> tuple[str | None, float | None]:
    """Why the sweep may end here; or else, if it may hasten, its finest feature in tesla.

    `way` holds the fields still ahead, and `full_points` counts those of the full sweep.
    """
    account = study.account
    if account is None or study.analysis.used.sum() < FEWEST_POINTS or not len(way):
        return None, None
    # However many points there are by now, the fields ahead have something of their own to show.
    count = max(full_points - len(study.analysis.used), -(-len(way) // _THINNING))
    fields = np.interp(np.linspace(0, len(way) - 1, count), np.arange(len(way)), way)
    if (full := rehearse(study, fields)) is None:
        return None, None
    if _spans(study.prepared.field, way) and _is_as_good(account.posterior, full):
        return _why(study, account.posterior, full), None
    # What the analysis cuts out, such as quantum oscillations, may be finer than any band's curves.
    thinned = None if study.prepared.cuts else rehearse(study, fields[::-_THINNING][::-1])
    if thinned is None or not _is_as_good(thinned, full):
        return None, None
    fastest = float(np.abs(account.posterior.estimates[0].mobility).max())
    # A cusp or a magnetic step at zero field can be of any sharpness.
    return None, 1 / fastest if account.fit.reading.classical else 0.0


def _spans(measured: Array, way: Array) -> bool:
    """Whether it has the full sweep's polarities and range of |B|. No rehearsal can stand in for
    those, since it knows nothing of contact mixing or of carriers that show only there.
    """
    so_far, whole = (
        Curves(np.sort(fields), np.empty(0), np.empty(0))
        for fields in (measured, np.append(measured, way))
    )
    slack = _REACHED * whole.max_field
    crossed = so_far.field[0] <= 0 <= so_far.field[-1]
    return (
        so_far.bipolar >= whole.bipolar
        and so_far.max_field > whole.max_field - slack
        and (crossed or np.abs(measured).min() < np.abs(whole.field).min() + slack)
    )


def _is_as_good(shorter: Posterior, full: Posterior) -> bool:
    return _widening(shorter, full) < _USEFULLY_WIDER and not hides_from(shorter.best, full.best)


def _widening(shorter: Posterior, full: Posterior) -> float:
    """The largest ratio of the best reading's errors: noise, calibration, wander and floor.

    Rivals are left out. Whether a faint one reaches into an interval turns on the noise that a
    rehearsal happens to draw.
    """
    own, other = (
        np.fmin(DEVIATIONS * one.estimates[0].deviation, WIDEST) for one in (shorter, full)
    )
    return float((own / other).max()) if own.shape == other.shape else math.inf


def _why(study: Study, now: Posterior, full: Posterior) -> str:
    hidden = hidden_shares(now.best, now.best.target.max_field)[1].max(initial=0)
    return (
        f"The adaptive sweep had enough at {study.analysis.sweep.field[-1]:.3g} T, after "
        f"{len(study.analysis.used)} points. By the forecast, the full sweep would narrow no "
        f"interval by more than {max(1 - 1 / _widening(now, full), 0.01) * 100:.0f} % and find no "
        f"further carrier. A distinct one could still hide with up to {percent(hidden)} of the "
        "conductivity."
    )
