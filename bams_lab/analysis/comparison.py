"""Second opinions: other methods on the points that the default analysis prepared."""

from dataclasses import replace
from importlib import import_module

import numpy as np

from bams_lab.analysis.arguments import checked_sweep
from bams_lab.analysis.fitting import Account, classical_curves
from bams_lab.analysis.options import Options
from bams_lab.analysis.result import Analysis
from bams_lab.analysis.study import Study, study_sweep, verdict_of
from bams_lab.carriers.averages import UNKNOWN, drift_average, hall_average
from bams_lab.carriers.carrier import Carrier
from bams_lab.errors import InputError
from bams_lab.findings import Finding
from bams_lab.methods.choice import Choice
from bams_lab.methods.names import HOMES
from bams_lab.methods.opinion import Opinion, Question
from bams_lab.spectrum.curves import Errors, as_channels
from bams_lab.spectrum.threads import one_thread
from bams_lab.sweep import Sweep

# These warnings speak of the default's own fit, but tell of the data too.
_OF_THE_DEFAULT_FIT = {"band_harmonics", "mirror_peak", "model_misfit"}
# A method that misses the data by these parts of |ρ|, beyond their noise, is doubtful or useless.
_POOR, _HOPELESS = 0.01, 0.2


def compare_methods(
    sweep: Sweep,
    *,
    min_field: float | None = None,
    max_field: float | None = None,
    errors: Errors | None = None,
    rescue: bool = True,
    anisotropy: tuple[float, float] | None = None,
    carriers: int | None = None,
    peak_shape: str = "sharp",
) -> dict[str, Analysis]:
    """The sweep by every method, the default first. Options are those of `analyze_sweep`.

    A method that fails or refuses the options gives an invalid analysis that says why.
    """
    choices = [Choice(name) for name in HOMES]
    choices[list(HOMES).index("multicarrier")] = Choice("multicarrier", carriers, peak_shape)
    options = Options(min_field, max_field, errors, rescue, anisotropy)
    with one_thread():
        study = study_sweep(checked_sweep(sweep), options)
        results = {"bams": study.analysis}
        for choice in choices:
            try:
                results[choice.method] = second_opinion(study, choice)
            except Exception as error:
                results[choice.method] = _failed(study, choice, error)
    return results


def second_opinion(study: Study, choice: Choice) -> Analysis:
    """What the default found out about the data stands. Its carriers and intervals do not."""
    base, account = _labelled(study, choice), study.account
    if account is None:
        return base
    question = _question(account, choice)
    opinion = _ask(choice.method, question)
    findings = [*base.warnings, *opinion.findings, *_misfit_findings(question, opinion)]
    verdict = verdict_of(findings)
    carriers = _judged(opinion.carriers, verdict, study)
    believed = [carrier for carrier in carriers if carrier.status != "suspect"]
    field = study.prepared.field
    sigma = (opinion.model or opinion.spectrum).complex_conductivity(field)
    fit = study.prepared.repairs.redo(account.fit.model.as_measured(field, sigma))
    return replace(
        base,
        verdict=verdict,
        carriers=tuple(sorted(carriers, key=lambda carrier: -carrier.conductivity_share)),
        hall=UNKNOWN if verdict == "invalid" else hall_average(believed, question.anisotropy),
        drift=drift_average(believed, question.anisotropy),
        warnings=tuple(sorted(findings, key=lambda f: (f.verdict == "good", f.verdict != verdict))),
        spectrum=opinion.spectrum,
        fit=(fit[0], fit[1]),
    )


def _labelled(study: Study, choice: Choice) -> Analysis:
    analysis = study.analysis
    warnings = tuple(
        replace(finding, message=f"From the default method's fit: {finding.message}")
        if finding.code in _OF_THE_DEFAULT_FIT
        else finding
        for finding in analysis.warnings
        if finding.code != "broad_peak"
    )
    settings = {**analysis.settings, **choice.settings}
    return replace(analysis, method=choice.method, settings=settings, warnings=warnings)


def _question(account: Account, choice: Choice) -> Question:
    fit, curves = account.fit, classical_curves(account.fit)
    noise = curves.error * fit.noise_factor[:, None]
    curves = curves.scale_errors(fit.inflation)
    return Question(curves, noise, fit.model.anisotropy, choice.carriers, choice.peak_shape)


def _ask(method: str, question: Question) -> Opinion:
    module, function = HOMES[method]
    solver = getattr(import_module(f"bams_lab.methods.{module}"), function)
    try:
        with np.errstate(all="ignore"):
            opinion: Opinion = solver(question)
        values = [(carrier.mobility, carrier.density) for carrier in opinion.carriers]
        if not np.isfinite(np.append(values, opinion.spectrum.conductivity)).all():
            raise ArithmeticError("its result is not finite")
    except InputError:
        raise
    # Data far outside the model can overflow an iteration, or leave a solver nothing to work on.
    except (ArithmeticError, IndexError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{method} broke down on these data ({error}). Try a narrower field window, or "
            "another method."
        ) from error
    return opinion


def _misfit_findings(question: Question, opinion: Opinion) -> list[Finding]:
    curves = question.curves
    rho = as_channels(1 / (opinion.model or opinion.spectrum).complex_conductivity(curves.field))
    power = np.sum(curves.rho**2, axis=0)
    missed = np.mean(np.sum((rho - curves.rho) ** 2 - 2 * curves.error**2, axis=0) / power)
    if missed < _POOR**2:
        return []
    hopeless = missed > _HOPELESS**2
    message = (
        f"This method's result misses the resistivity by {100 * np.sqrt(missed):.2g} % beyond the "
        f"noise, so {'no number should be quoted' if hopeless else 'its numbers are rough'}. "
        "Compare it with the other methods."
    )
    return [Finding("method_misfit", message, "invalid" if hopeless else "caution")]


def _judged(carriers: list[Carrier], verdict: str, study: Study) -> list[Carrier]:
    if verdict == "invalid":
        return [replace(carrier, status="suspect") for carrier in carriers]
    # Only the default tries other windows and unseen carriers, so what it doubts is not resolved.
    firm = np.array([c.mobility for c in study.analysis.carriers if c.status == "resolved"])
    return [
        replace(carrier, status="uncertain")
        if carrier.status == "resolved" and not (np.abs(firm / carrier.mobility - 1) < 0.15).any()
        else carrier
        for carrier in carriers
    ]


def _failed(study: Study, choice: Choice, error: Exception) -> Analysis:
    base = _labelled(study, choice)
    message = (
        str(error) if isinstance(error, InputError) else f"It failed unexpectedly ({error!r})."
    )
    return replace(
        base,
        verdict="invalid",
        carriers=(),
        hall=UNKNOWN,
        drift=UNKNOWN,
        warnings=(Finding("method_failed", message, "invalid"), *base.warnings),
        spectrum=None,
        fit=None,
    )
