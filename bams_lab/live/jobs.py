"""The fits that run in a `FitProcess`. They import what they need there, not in the parent."""

import pickle
from functools import lru_cache
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from bams_lab.analysis.result import Analysis
from bams_lab.live.outlook import Milestone, Outlook, Prospect
from bams_lab.live.track import Options
from bams_lab.options import Options as AnalysisOptions
from bams_lab.physics import Array
from bams_lab.spectrum.result import Spectrum
from bams_lab.sweep import Sweep

if TYPE_CHECKING:
    from bams_lab.analysis.study import Study
    from bams_lab.spectrum.live import LiveFit


def refresh_spectrum(
    serial: int, reach: float, field: Array, rho_xx: Array, rho_xy: Array
) -> Spectrum | None:
    """Add points to the running fit, or begin another if `serial` has changed."""
    fit = _running_fit(serial, reach)
    fit.add(field, rho_xx, rho_xy)
    return fit.refresh()


@lru_cache(maxsize=1)
def _running_fit(serial: int, reach: float) -> "LiveFit":
    from bams_lab.spectrum.live import LiveFit

    return LiveFit(max_field=reach)


def analyze(sweep: Sweep, options: Options) -> Analysis:
    from bams_lab.analysis.pipeline import analyze_sweep

    return analyze_sweep(sweep, **options)


def assess(
    sweep: Sweep, options: Options, prospect: Prospect | None, growing: bool
) -> tuple[Analysis, Outlook, bytes | None]:
    """The analysis, and for a sweep that is growing, what lies ahead and a lead to catch up from.

    The lead is packed, so that the parent can hand it on without loading the fit's libraries.
    """
    from bams_lab.analysis.catching_up import Lead
    from bams_lab.analysis.half import lone_channel
    from bams_lab.analysis.pipeline import examine

    if lone_channel(sweep) is not None:
        return analyze(sweep, options), Outlook(), None
    study = examine(sweep, **options)
    try:
        outlook = Outlook() if prospect is None else _look_ahead(study, prospect, not options)
    except Exception as error:  # The analysis is of use without it.
        outlook = Outlook(failure=f"{type(error).__name__}: {error}")
    lead = Lead.of(study) if growing else None
    return study.analysis, outlook, pickle.dumps(lead) if lead else None


def catch_up(lead: bytes, sweep: Sweep, options: Options) -> Analysis | None:
    from bams_lab.analysis import arguments, catching_up

    checked = arguments.checked_sweep(sweep)
    return catching_up.catch_up(pickle.loads(lead), checked, AnalysisOptions(**options))


def _look_ahead(study: "Study", prospect: Prospect, advise: bool) -> Outlook:
    """A fit with the viewer's own options must not steer a run, whose result has none."""
    from bams_lab.planning.adapting import adapt
    from bams_lab.planning.forecast import forecast
    from bams_lab.planning.goal import reason_to_stop
    from bams_lab.planning.placing import place_fields

    fields, goal, leg = prospect.fields, prospect.goal, prospect.leg
    placed: tuple[float, ...] = ()
    if advise and leg is not None and leg.points_left > 0 and leg.field != leg.stop:
        placed = place_fields(study, leg.field, leg.stop, leg.points_left)
        fields = np.append(placed, fields[len(placed) :])
    if not len(fields):
        return Outlook()
    end = Milestone(len(study.analysis.used) + len(fields), forecast(study, fields))
    reason = reason_to_stop(study, fields, goal) if advise and goal is not None else None
    finest = None
    if advise and prospect.full_points is not None:
        reason, finest = adapt(study, fields, prospect.full_points)
    return Outlook(end, reason, placed, finest_feature=finest)


def load(*modules: str) -> None:
    """Import modules ahead of their first use."""
    for module in modules:
        import_module(module)
