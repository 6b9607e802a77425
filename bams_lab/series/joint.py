"""`analyze_series`: each sweep is searched alone, and judged in the light of the others."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bams_lab.analysis.account import Account
from bams_lab.analysis.arguments import checked_sweep
from bams_lab.analysis.half import lone_channel
from bams_lab.analysis.pipeline import analyze_sweep
from bams_lab.analysis.result import Analysis
from bams_lab.analysis.study import Draft, draft_sweep, finish
from bams_lab.errors import InputError
from bams_lab.judge.misfit import is_hopeless
from bams_lab.options import Options, checked_share, takes_options
from bams_lab.parallel import Workers
from bams_lab.series.common import given, shared_ties, with_common_geometry
from bams_lab.series.continuity import in_continuity, with_neighbours_readings
from bams_lab.series.following import follow_carriers
from bams_lab.series.masses import with_masses
from bams_lab.series.result import Series
from bams_lab.series.scans import Scan, scans
from bams_lab.spectrum.threads import one_thread
from bams_lab.sweep import Sweep


@takes_options()
def analyze_series(
    sweeps: Iterable[Sweep], *, share: str | Sequence[str] = (), **options: Any
) -> Series:
    """The sweeps of one sample, with carriers that keep their identity and one geometry.

    Args:
        sweeps: As `read_sweeps` gives them. Their conditions say which make a series.
        share: "density" or "mobility", to give each carrier one value for the whole series.
    """
    results = analyze_together([checked_sweep(sweep) for sweep in sweeps], options, share)
    for result in results:
        if isinstance(result, Exception):
            raise result
    return Series([result for result in results if isinstance(result, Analysis)])


@dataclass(frozen=True)
class _Item:
    sweep: Sweep
    place: int


def analyze_together(
    sweeps: Sequence[Sweep],
    options: dict[str, Any],
    share: str | Sequence[str] = (),
    workers: Workers | None = None,
) -> list[Analysis | Exception]:
    """One sweep that fails costs the others nothing."""
    shared, chosen = checked_share(share), Options(**options)
    items = [_Item(sweep, place) for place, sweep in enumerate(sweeps)]
    found = (
        scans([item for item in items if lone_channel(item.sweep) is None])
        if chosen.method == "bams"
        else []
    )
    if shared and not found:
        raise InputError(
            "--share needs a series: sweeps at several temperatures, gate voltages or other "
            "numbers, and the default method."
        )
    places = {item.place for scan in found for item in scan.members}
    each = (workers or Workers()).attempt_each
    tasks = [(item.sweep, item.place in places) for item in items]
    results: list[Any] = each("Fitting", partial(_begin, options), tasks)
    with one_thread(), np.errstate(all="ignore"):
        for scan in found:
            own = [item.place for item in scan.members]
            for place, draft in zip(
                own, _joined(scan, [results[n] for n in own], shared), strict=True
            ):
                results[place] = draft
        drafts = [place for place, result in enumerate(results) if isinstance(result, Draft)]
        finished = each("Finishing", _finished, [results[n] for n in drafts])
        for place, result in zip(drafts, finished, strict=True):
            results[place] = result
        for scan in found:
            own = [item.place for item in scan.members if isinstance(results[item.place], Analysis)]
            analyses = [replace(results[n], series=(*shared,)) for n in own]
            for place, analysis in zip(
                own, with_masses(analyses) if scan.is_thermal else analyses, strict=True
            ):
                results[place] = analysis
    return results


def _begin(options: dict[str, Any], task: tuple[Sweep, bool]) -> Analysis | Draft:
    sweep, is_member = task
    with one_thread():
        return (
            draft_sweep(sweep, Options(**options)) if is_member else analyze_sweep(sweep, **options)
        )


def _finished(draft: Draft) -> Analysis:
    with one_thread():
        return finish(draft).analysis


def _joined(scan: Scan[_Item], results: list[Any], shared: Sequence[str]) -> list[Any]:
    """Sweeps that no reading describes take no part."""
    places = [
        n
        for n, one in enumerate(results)
        if isinstance(one, Draft) and one.account and not is_hopeless(one.account.fit)
    ]
    if len(places) < 2:
        return results
    part = Scan(scan.axis, scan.values[places], tuple(results[n] for n in places), scan.fixed)
    accounts = with_common_geometry([draft.account for draft in part.members])
    part = _with_accounts(
        part, in_continuity(with_neighbours_readings(accounts), scan.steps[places])
    )
    if shared:
        part = _sharing(part, shared)
    return [part.members[places.index(n)] if n in places else one for n, one in enumerate(results)]


def _with_accounts(scan: Scan[Draft], accounts: Sequence[Account]) -> Scan[Draft]:
    drafts = (
        replace(draft, account=one) for draft, one in zip(scan.members, accounts, strict=True)
    )
    return replace(scan, members=tuple(drafts))


def _sharing(scan: Scan[Draft], shared: Sequence[str]) -> Scan[Draft]:
    drafts, accounts = (
        list(scan.members),
        [draft.account for draft in scan.members if draft.account],
    )
    givens = [account.fit.target.givens for account in accounts]
    judged = Scan(
        scan.axis,
        scan.values,
        tuple(finish(draft, brief=True).analysis for draft in drafts),
        scan.fixed,
    )
    for series in follow_carriers(judged):
        for quantity in shared if len(series.places) > 1 else ():
            ties, doubt = shared_ties(series, quantity)
            for place, tie in zip(series.places, ties, strict=True):
                givens[place] = replace(givens[place], ties=(*givens[place].ties, tie))
                drafts[place] = replace(
                    drafts[place], findings=(*drafts[place].findings, *filter(None, [doubt]))
                )
    tied = [given(account, own) for account, own in zip(accounts, givens, strict=True)]
    return _with_accounts(replace(scan, members=tuple(drafts)), in_continuity(tied, scan.steps))
