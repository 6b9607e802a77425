"""One sweep, from its points to a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from bams_lab.analysis.fitting import Account, above_transition, account_for, predict_readings
from bams_lab.analysis.options import Options
from bams_lab.analysis.preparation import Points, Prepared, prepare
from bams_lab.analysis.result import Analysis
from bams_lab.carriers.averages import UNKNOWN, drift_average, hall_average
from bams_lab.carriers.carrier import Carrier
from bams_lab.carriers.standing import judge_carriers
from bams_lab.checks.forms import term_findings
from bams_lab.checks.peaks import check_peaks
from bams_lab.checks.residuals import misfit_finding, mixing_finding, polarity_finding
from bams_lab.findings import Finding, Verdict
from bams_lab.physics import Array
from bams_lab.sweep import Sweep

_VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
# With these left in the fit, no carrier is resolved.
_OUTSIDE_THE_MODEL = {
    "anomalous_hall",
    "linear_magnetoresistance",
    "low_field_anomaly",
    "negative_magnetoresistance",
    "quantum_oscillations",
}


@dataclass(frozen=True, eq=False)
class Study:
    """An analysis with its working, from which other methods and forecasts start."""

    analysis: Analysis
    prepared: Prepared
    account: Account | None
    """None where nothing could be fitted."""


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
        warnings=_gravest_first(findings),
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
    findings += term_findings(account.diagnosis, rescued=options.rescue)
    checks = (
        misfit_finding(fit),
        _spike_finding(points),
        mixing_finding(fit),
        polarity_finding(fit),
    )
    findings += [*filter(None, checks), *peak_findings]
    findings += filter(None, [_magnet_finding(findings, prepared, account)])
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
        warnings=_gravest_first(findings),
        spectrum=account.inversion and account.inversion.spectrum,
        used=used,
        fit=(model[0], model[1]),
        noise=_noise_everywhere(account, prepared.field),
    )
    return Study(analysis, prepared, account)


def verdict_of(findings: Sequence[Finding]) -> Verdict:
    return max((finding.verdict for finding in findings), key=_VERDICTS.index, default="good")


def _gravest_first(findings: Sequence[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda finding: -_VERDICTS.index(finding.verdict)))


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


def _spike_finding(points: Points) -> Finding | None:
    count = int(points.spikes.sum())
    if not count:
        return None
    fields = ", ".join(f"{field:.3g}" for field in points.curves.field[points.spikes][:4])
    many = count > 0.05 * len(points.spikes)
    message = (
        f"{'1 point was' if count == 1 else f'{count} points were'} left out for standing far from "
        f"the curve (at {fields}{' ...' if count > 4 else ''} T). "
        f"{'So many may hide real features' if many else 'The numbers are not affected'}. If this "
        "recurs, look for a loose contact, or a meter changing its range."
    )
    return Finding("outliers", message, "caution" if many else "good")


def _magnet_finding(
    findings: list[Finding], prepared: Prepared, account: Account
) -> Finding | None:
    codes = {finding.code for finding in findings}
    magnetic = "negative_magnetoresistance" in codes or prepared.repairs.split_branches
    if "anomalous_hall" not in codes or not magnetic or not account.fit.misfits:
        return None
    message = (
        "The sample behaves as a magnet, and extra terms do not capture how its magnetisation "
        "shapes both curves. The method does not apply. The Hall slope at fields above saturation "
        "may still give one density."
    )
    return Finding("model_misfit", message, "invalid")


def _demoted(carriers: list[Carrier], findings: list[Finding], options: Options) -> list[Carrier]:
    if verdict_of(findings) == "invalid":
        return [replace(carrier, status="suspect") for carrier in carriers]
    if options.rescue or not any(finding.code in _OUTSIDE_THE_MODEL for finding in findings):
        return carriers
    return [replace(c, status="uncertain") if c.status == "resolved" else c for c in carriers]


def _noise_everywhere(account: Account, field: Array) -> tuple[Array, Array]:
    curves, variance = account.points.curves, account.fit.variance
    # On a sparse sweep, the curve's own bends pass for scatter until it has been fitted.
    errors = curves.error * np.where(variance < 0.25, variance, 1)[:, None] ** 0.5
    return np.interp(field, curves.field, errors[0]), np.interp(field, curves.field, errors[1])
