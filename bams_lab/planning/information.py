"""What a reading at a field not yet measured would add to a fit."""

import numpy as np

from bams_lab.analysis.fitting import Account
from bams_lab.analysis.study import Study
from bams_lab.physics import Array, Mask


def usable(study: Study, fields: Array) -> Mask:
    """Which of `fields` the analysis would fit, as far as its field window is known by now."""
    size, settings = np.abs(fields), study.analysis.settings
    low, high = settings.get("min_field") or 0.0, settings.get("max_field") or np.inf
    codes = {finding.code for finding in study.analysis.warnings}
    if study.account and codes & {"quantum_oscillations", "nonpositive_resistance"}:
        fitted, seen = np.abs(study.account.points.curves.field), np.abs(study.prepared.field)
        low = fitted.min() if seen.min() < fitted.min() else low
        high = fitted.max() if seen.max() > fitted.max() else high
    return np.asarray((size >= low) & (size <= high))


def future_equations(account: Account, fields: Array) -> Array:
    """Rows like those of `Fit.equations`, indexed by field, channel and parameter."""
    prediction = account.fit.model.predict(fields, slopes=True)
    noise = _expected_noise(account, prediction.measured) * account.fit.inflation[:, None]
    return np.asarray((prediction.slopes / noise).T)


def _expected_noise(account: Account, signal: Array) -> Array:
    """Each channel's variance is carried on as a constant plus a multiple of the signal squared."""
    curves = account.points.smooth
    variances = []
    for seen, error, ahead in zip(curves.rho**2, curves.error**2, signal**2, strict=True):
        spread = seen - seen.mean()
        growth = max(spread @ error / (spread @ spread + 1e-300), 0.0)
        variances.append(np.maximum(error.mean() + growth * (ahead - seen.mean()), error.min()))
    return np.asarray(np.sqrt(variances))
