"""What the final fit says about the contacts, and about its own worth."""

import numpy as np

from bams_lab.carriers.fit import USUAL_MISFIT, Fit
from bams_lab.checks.messages import effect_finding, percent, rounded
from bams_lab.findings import Finding
from bams_lab.physics import Mask
from bams_lab.spectrum.curves import Curves

# Past this part of the field-dependent signal, misfit leaves nothing to believe.
_HOPELESS = 0.05


def misfit_finding(fit: Fit) -> Finding | None:
    if not fit.misfits:
        return _crowded_rescue(fit)
    worst, part = int(np.argmax(fit.inflation)), fit.relative_misfit
    seen = (
        f"The best model misses ρ{('xx', 'xy')[worst]} by {rounded(fit.variance[worst] ** 0.5)} "
        f"times the noise, or {percent(part)} of the field-dependent signal. "
    )
    curves = fit.target.curves
    # A large Hall signal must not excuse any misfit at all in ρxx.
    off_xx = np.std(fit.residual[0] * curves.error[0]) / np.abs(curves.rho[0]).mean()
    if max(part, off_xx / 2) > _HOPELESS and fit.variance.max() > 9:
        advice = (
            "Classical carriers do not describe this sweep, and no number should be quoted. Check "
            "the columns, the geometry and the contacts, or try a narrower field window."
        )
        return Finding("model_misfit", seen + advice, "invalid")
    advice = (
        "The intervals were widened to match, and small peaks may be artefacts. A wrong W/L, "
        "smoothed data and an inhomogeneous sample all do this; see whether the numbers hold in a "
        "narrower field window."
    )
    return Finding("model_misfit", seen + advice)


def _crowded_rescue(fit: Fit) -> Finding | None:
    if not fit.model.terms or len(fit.model) < 3 or fit.inflation.max() < 1.5:
        return None
    message = (
        f"Even {len(fit.model)} carriers and an extra term leave more than noise. So free a model "
        "can follow many causes, so the term may be misnamed and some peaks false. See whether "
        "the numbers hold in a narrower field window."
    )
    return Finding("model_misfit", message)


def beyond_rescue(fit: Fit, effects: list[Finding], *, hysteretic: bool) -> Finding | None:
    codes = {finding.code for finding in effects}
    signs = ("negative_magnetoresistance" in codes) + hysteretic + fit.misfits
    if "anomalous_hall" in codes and signs >= 2 and fit.relative_misfit > USUAL_MISFIT / 2:
        message = (
            "The sample behaves as a magnet, and no extra term captures how its magnetisation "
            "shapes both curves. The method does not apply. The Hall slope above saturation may "
            "still give one density."
        )
        return Finding("model_misfit", message, "invalid")
    if len(fit.model.terms) > 1 and abs(fit.model.main_mobility) * fit.model.max_field < 0.3:
        message = (
            "Several effects outside the model shape these curves, and the carriers are too slow "
            "to show beside them, as in a metal or a magnet. The method does not apply."
        )
        return Finding("model_misfit", message, "invalid")
    return None


def spike_findings(fit: Fit, curves: Curves, spikes: Mask) -> list[Finding]:
    """Points that were left out. Those at the very centre may be the tip of a narrow cusp."""
    findings = []
    order = np.argsort(np.abs(curves.field), kind="stable")
    tip = order[: int(np.argmin(spikes[order]))]
    if len(tip) >= 2 and abs(curves.field[tip[-1]]) < 0.05 * curves.max_field:
        expected = fit.model.predict(curves.field[tip]).measured
        off_xx, off_xy = fit.model.mixing.unmix(curves.rho[:, tip] - expected)
        if abs(off_xx.sum()) > max(0.99 * np.abs(off_xx).sum(), 3 * np.abs(off_xy).sum()):
            edge = float(abs(curves.field[tip[-1]]))
            size = percent(np.abs(off_xx).max() / expected[0, 0])
            done = f"Its {len(tip)} points were left out."
            findings.append(
                effect_finding("low_field_anomaly", size, done, edge, lowers=off_xx[0] > 0)
            )
            spikes = spikes & (np.abs(curves.field) > edge)
    count = int(spikes.sum())
    if count:
        fields = ", ".join(f"{field:.3g}" for field in curves.field[spikes][:4])
        many = count > max(0.05 * len(spikes), 4)
        message = (
            f"{'1 point was' if count == 1 else f'{count} points were'} left out for standing far "
            f"from the curve (at {fields}{' ...' if count > 4 else ''} T). "
            f"{'So many may hide real features' if many else 'The numbers are not affected'}. "
            "If this recurs, look for a loose contact, or a meter changing its range."
        )
        findings.append(Finding("outliers", message, "caution" if many else "good"))
    return findings


def mixing_finding(fit: Fit) -> Finding | None:
    start, curves = fit.model.peaks.size, fit.target.curves
    deviation = np.linalg.norm(fit.decomposition[1][start : start + 2], axis=1)
    factors = np.array(fit.model.mixing)
    rho = fit.model.mixing.unmix(curves.rho)
    # The stray signal in each channel, against that channel's own.
    size = np.abs(rho).max(axis=1) + 1e-300
    stray = np.abs(factors) * size[::-1] / size
    notable = (np.abs(factors) > 5 * deviation) & (stray > 1e-3)
    parts = [
        f"ρ{own} holds {factor:.2g} × ρ{other} ({percent(part)} of its own signal)"
        for own, other, factor, part, seen in zip(
            ("xx", "xy"), ("xy", "xx"), factors, stray, notable, strict=True
        )
        if seen
    ]
    if not parts:
        return None
    message = (
        f"The measured {' and '.join(parts)}, as from misaligned contacts. This was fitted and "
        "taken out, and the intervals allow for it."
    )
    if curves.bipolar:
        return Finding("contact_mixing", message, "good")
    message += " With one polarity it rests on the lowest fields alone: sweep both to be sure."
    return Finding("contact_mixing", message, "good" if stray.max() < 1 else "caution")


def polarity_finding(fit: Fit) -> Finding | None:
    if fit.target.curves.bipolar:
        return None
    message = (
        "The field has mostly one polarity. Hall signal mixed into ρxx, offsets and drift then "
        "cannot be told from the sample's own response, and the intervals do not allow for them. "
        "Sweep through zero to the opposite field to have them taken out."
    )
    return Finding("one_polarity", message, "good")
