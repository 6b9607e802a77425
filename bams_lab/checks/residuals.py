"""What the final fit says about the contacts, and about its own worth."""

import numpy as np

from bams_lab.carriers.fit import Fit
from bams_lab.findings import Finding

# Past this part of the field-dependent signal, misfit leaves nothing to believe.
_HOPELESS = 0.05


def relative_misfit(fit: Fit) -> float:
    """The misfit beyond noise, as a part of how far the field moves the resistivity."""
    curves, mixing = fit.target.curves, fit.model.mixing
    beyond_noise = np.maximum(1 - 1 / fit.variance, 0)[:, None] ** 0.5
    left = mixing.unmix(fit.residual * curves.error * beyond_noise)
    rho = mixing.unmix(curves.rho)
    signal = rho - [[rho[0, np.argmin(np.abs(curves.field))]], [0]]
    width = np.gradient(curves.field)
    return float(
        np.sqrt((left**2).sum(axis=0) @ width / ((signal**2).sum(axis=0) @ width + 1e-300))
    )


def misfit_finding(fit: Fit) -> Finding | None:
    if not fit.misfits:
        return None
    worst, part = int(np.argmax(fit.inflation)), relative_misfit(fit)
    seen = (
        f"The best model misses ρ{('xx', 'xy')[worst]} by {_rounded(fit.variance[worst] ** 0.5)} "
        f"times the noise, or {100 * part:.2g} % of the field-dependent signal. "
    )
    if part > _HOPELESS:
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
        f"ρ{own} holds {factor:.2g} × ρ{other} ({_rounded(100 * part)} % of its own signal)"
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


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"
