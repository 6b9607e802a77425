"""One sweep, from its points to a verdict."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from bams_lab.analysis.fitting import Account, above_transition, account_for, predict_readings
from bams_lab.analysis.options import Options
from bams_lab.analysis.preparation import Prepared, prepare
from bams_lab.analysis.result import Analysis
from bams_lab.carriers.averages import UNKNOWN, drift_average, hall_average
from bams_lab.carriers.carrier import Carrier
from bams_lab.carriers.standing import judge_carriers
from bams_lab.checks.forms import term_findings
from bams_lab.checks.messages import STILL_IN_FIT
from bams_lab.checks.peaks import check_peaks
from bams_lab.checks.proportion import proportion_finding
from bams_lab.checks.residuals import (
    beyond_rescue,
    misfit_finding,
    mixing_finding,
    polarity_finding,
    spike_findings,
)
from bams_lab.checks.signs import sign_findings
from bams_lab.findings import Finding, Verdict
from bams_lab.physics import Array
from bams_lab.sweep import Sweep

_VERDICTS: tuple[Verdict, ...] = get_args(Verdict)


@dataclass(frozen=True, eq=False)
class Study:
    """An analysis with its working, from which other methods and forecasts start."""

    analysis: Analysis
    prepared: Prepared
    account: Account | None
    """None where nothing could be fitted."""


# Trial models may divide by zero; they are then simply no better than the last.
@np.errstate(all="ignore")
def study_sweep(sweep: Sweep, options: Options) -> Study:
    prepared = prepare(sweep, options)
    if prepared.resistive_above is not None and verdict_of(prepared.findings) != "invalid":
        prepared = _past_transition(prepared, prepared.resistive_above, options)
    findings = [*sweep.warnings, *prepared.findings]
    unfitted = Analysis(
        sweep=sweep,
        verdict="invalid",
        carriers=(),
        hall=UNKNOWN,
        drift=UNKNOWN,
        warnings=_merged(findings),
        spectrum=None,
        used=np.zeros(len(prepared.field), dtype=bool),
        fit=None,
        noise=None,
        method="bams",
        settings={k: v for k, v in vars(options).items() if v is not getattr(Options, k)},
    )
    if verdict_of(prepared.findings) == "invalid":
        return Study(unfitted, prepared, None)

    account = account_for(prepared.points, options)
    fit, points = account.fit, account.points
    carriers, peak_findings = check_peaks(
        fit, judge_carriers(fit, account.inversion, account.rivals)
    )
    findings += _fit_findings(account, prepared, options) + peak_findings
    verdict = verdict_of(findings)
    carriers = _demoted(carriers, findings, options)
    believed = [carrier for carrier in carriers if carrier.status != "suspect"]
    used = unfitted.used.copy()
    used[points.index[~points.spikes]] = True
    model = prepared.repairs.redo(predict_readings(fit.model, prepared.field))
    analysis = replace(
        unfitted,
        verdict=verdict,
        carriers=tuple(sorted(carriers, key=lambda carrier: -carrier.conductivity_share)),
        hall=UNKNOWN if verdict == "invalid" else hall_average(carriers, options.anisotropy),
        drift=drift_average(believed, options.anisotropy),
        warnings=_merged(findings),
        spectrum=account.inversion.spectrum if account.inversion else None,
        used=used,
        fit=(model[0], model[1]),
        noise=_noise_everywhere(account, prepared.field),
    )
    return Study(analysis, prepared, account)


def verdict_of(findings: Sequence[Finding]) -> Verdict:
    return max((finding.verdict for finding in findings), key=_VERDICTS.index, default="good")


def _past_transition(prepared: Prepared, edge: float, options: Options) -> Prepared:
    points = above_transition(prepared.points, edge, options)
    if points is not None:
        return replace(prepared, points=points)
    message = (
        "No stretch of field above the range without resistance behaves as classical carriers do, "
        "so no number is given. Go to a higher field or temperature."
    )
    return replace(
        prepared, findings=(*prepared.findings, Finding("model_misfit", message, "invalid"))
    )


def _fit_findings(account: Account, prepared: Prepared, options: Options) -> list[Finding]:
    fit, points = account.fit, account.points
    findings = term_findings(account.diagnosis, rescued=options.rescue)
    signs = sign_findings(fit) if fit.misfits else []
    for finding in [*signs, *spike_findings(fit, points.curves, points.spikes)]:
        if finding.code not in {known.code for known in findings}:
            findings.append(finding)
    hopeless = beyond_rescue(fit, findings, hysteretic=prepared.repairs.split_branches)
    misfit = hopeless or misfit_finding(fit)
    checks = (misfit, proportion_finding(fit), mixing_finding(fit), polarity_finding(fit))
    return [*findings, *filter(None, checks)]


def _merged(findings: Sequence[Finding]) -> tuple[Finding, ...]:
    """One for each code, the gravest first."""
    by_code: dict[str, list[Finding]] = {}
    for finding in sorted(findings, key=lambda finding: -_VERDICTS.index(finding.verdict)):
        by_code.setdefault(finding.code, []).append(finding)
    return tuple(
        replace(alike[0], message=_without_repeats(" ".join(one.message for one in alike)))
        for alike in by_code.values()
    )


def _without_repeats(message: str) -> str:
    """Of a sentence that is there twice, only the later stays."""
    sentences = re.split(r"(?<=\.) (?=[A-Z])", message)
    return " ".join(s for k, s in enumerate(sentences) if s not in sentences[k + 1 :])


def _demoted(carriers: list[Carrier], findings: list[Finding], options: Options) -> list[Carrier]:
    if verdict_of(findings) == "invalid":
        return [replace(carrier, status="suspect") for carrier in carriers]
    if any(finding.code == "doubtful_geometry" for finding in findings):
        least = np.inf
    elif any(STILL_IN_FIT in finding.message for finding in findings):
        # What is left in the fit comes out as peaks. Only a dominant carrier can stand above that.
        least = 0.5 if options.rescue else np.inf
    else:
        return carriers
    return [
        replace(c, status="uncertain")
        if c.status == "resolved" and c.conductivity_share < least
        else c
        for c in carriers
    ]


def _noise_everywhere(account: Account, field: Array) -> tuple[Array, Array]:
    curves = account.points.curves
    errors = curves.error * account.fit.noise_factor[:, None]
    return np.interp(field, curves.field, errors[0]), np.interp(field, curves.field, errors[1])
