"""One sweep, from its points to a verdict: repairs, spectrum, search, judge."""

from dataclasses import dataclass, replace

import numpy as np

from bams_lab.analysis.account import Account, account_for, final_spectrum
from bams_lab.analysis.arguments import field_findings
from bams_lab.analysis.half import WITH_ONE_RESISTANCE
from bams_lab.analysis.informing import givens_of, informed
from bams_lab.analysis.result import Analysis
from bams_lab.analysis.rivals import curves_of, with_curves
from bams_lab.carriers.drift import drift_average
from bams_lab.carriers.hall import hall_line
from bams_lab.findings import Finding, Kind
from bams_lab.judge.effects import effect_numbers
from bams_lab.judge.known import contradictions
from bams_lab.judge.verdict import judge
from bams_lab.knowledge import parse_knowledge
from bams_lab.options import Options
from bams_lab.oscillations.measuring import checked, measure_oscillations
from bams_lab.physics import Array
from bams_lab.readings.tolerances import Tolerances
from bams_lab.repairs.oscillations import Oscillation
from bams_lab.repairs.preparation import Prepared, is_hall_alone, prepare
from bams_lab.spectrum.mixing import guess_mixing
from bams_lab.sweep import Sweep


@dataclass(frozen=True, eq=False)
class Study:
    """An analysis with its working, from which other methods and forecasts start."""

    analysis: Analysis
    prepared: Prepared
    account: Account | None
    """None where nothing could be fitted."""
    findings: tuple[Finding, ...] = ()
    """Those that were made before the readings were judged."""


@dataclass(frozen=True, eq=False)
class Draft:
    """A sweep's readings before they are judged. A series may still have its say."""

    sweep: Sweep
    options: Options
    prepared: Prepared
    account: Account | None
    findings: tuple[Finding, ...]

    @property
    def know(self) -> tuple[str, ...]:
        return (*self.sweep.know, *self.options.know)


def study_sweep(sweep: Sweep, options: Options) -> Study:
    return finish(draft_sweep(sweep, options))


def _tolerances(sweep: Sweep, options: Options) -> Tolerances:
    stated = sweep.with_tolerances(options.geometry_tolerance, options.gain_tolerance)
    return Tolerances(stated.geometry_tolerance, stated.gain_tolerance)


# Trial readings may divide by zero; they are then simply no better than the last.
@np.errstate(all="ignore")
def draft_sweep(sweep: Sweep, options: Options) -> Draft:
    texts = (*sweep.know, *options.know)
    known = parse_knowledge(texts)
    givens = givens_of(known, bulk=sweep.bulk)
    prepared, account = prepare(sweep, options), None
    findings = list(field_findings(sweep)) + ([WITH_ONE_RESISTANCE] if is_hall_alone(sweep) else [])
    if prepared.resistive:
        history, tolerances = prepared.repairs.history, _tolerances(sweep, options)
        account = account_for(
            prepared.points, history, tolerances, options.anisotropy, rescue=options.rescue
        )
    if account is not None:
        prepared = replace(prepared, points=account.points)
        if givens:
            alone, account = account, informed(account, givens)
            named = dict.fromkeys((*(one.text for one in known.values), *texts))
            findings += contradictions(alone.posterior, account.posterior, list(named))
    return Draft(sweep, options, prepared, account, tuple(findings))


@np.errstate(all="ignore")
def finish(draft: Draft, *, brief: bool = False) -> Study:
    """If `brief`, only as far as the carriers."""
    sweep, options, prepared, account = draft.sweep, draft.options, draft.prepared, draft.account
    tolerances = _tolerances(sweep, options)
    posterior, rescued = (account.posterior, account.rescued) if account else (None, None)
    judgement = judge(sweep, prepared, posterior, rescued, draft.findings)
    sign = next((cut.cause for cut in prepared.cuts if isinstance(cut.cause, Oscillation)), None)
    ripple, oscillations = measure_oscillations(
        prepared.uncut.curves, None if brief else sign, sweep, parse_knowledge(draft.know)
    )
    anomalous = Kind.ANOMALOUS_HALL.code in {warning.code for warning in judgement.warnings}
    points, used = prepared.points, np.zeros(len(prepared.field), dtype=bool)
    analysis = Analysis(
        sweep=sweep,
        hall=hall_line(points.smooth, tolerances.of_channels, anomalous=anomalous),
        drift=drift_average(judgement.carriers, options.anisotropy),
        spectrum=None,
        used=used,
        fit=None,
        noise=None,
        method="bams",
        settings=options.for_method("bams").settings,
        given=draft.know,
        oscillations=checked(oscillations, judgement.carriers, bulk=sweep.bulk),
        ripple=ripple,
        **vars(judgement),
    )
    if account is not None and not brief:
        used[points.index[~points.spikes]] = True
        noise_xx, noise_xy = (
            np.interp(prepared.field, points.curves.field, n) for n in account.noise
        )
        analysis = replace(
            analysis,
            spectrum=final_spectrum(account),
            fit=curves_of(account.fit, prepared),
            rivals=with_curves(analysis.rivals, account.posterior, prepared),
            noise=(noise_xx, noise_xy),
            corrected=_corrected(sweep, prepared),
            effects=effect_numbers(account.posterior, bulk=sweep.bulk)
            if judgement.verdict != "invalid"
            else {},
        )
    return Study(analysis, prepared, account, draft.findings)


def _corrected(sweep: Sweep, prepared: Prepared) -> tuple[Array, Array, Array]:
    """As far as symmetry shows the faults, so that these curves rest on no reading."""
    field, rho = prepared.repairs.undo(sweep.field, np.array([sweep.rho_xx, sweep.rho_xy]))
    # A channel that was not read at a point must not spoil the other there.
    is_whole = np.isfinite(rho).all(axis=0)
    rho[:, is_whole] = guess_mixing(prepared.points.smooth).unmix(rho[:, is_whole])
    return field, rho[0], rho[1]
