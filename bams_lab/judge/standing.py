"""Each carrier's intervals, their budget, and its status."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bams_lab.carriers.carrier import (
    DEVIATIONS,
    Budget,
    Carrier,
    Shares,
    Status,
    interval_about,
)
from bams_lab.findings import Finding
from bams_lab.judge.misfit import misfits
from bams_lab.judge.posterior import Posterior
from bams_lab.judge.unseen import unseen_shifts
from bams_lab.physics import Array
from bams_lab.readings.shapes import SHARP

# A resolved carrier's intervals reach no farther than this in ln |μ| and ln n: 15 and 30 %.
TOLERATED = np.log([1.15, 1.3])
# The probability of being there that a resolved carrier needs, and below which it is suspect.
_SURE, _DOUBTED = 0.95, 0.5
# Beside a misfit, a smaller share of the conductivity may be only what that leaves over.
_SMALLEST_BESIDE_MISFIT = 0.03
# Like bands closer than this factor may be one.
_CLOSEST_RESOLVED = 1.5
# Below this μ·B_max a sweep is a plain Hall measurement, if its magnet reaches this many tesla.
_WEAK_FIELD, _SMALLEST_MAGNET = 0.3, 0.25
# Beyond this μ·B_max, more field shows little more of a band.
_SATURATED = 10.0


def judge_carriers(posterior: Posterior) -> list[Carrier]:
    """One for each band of the best reading."""
    own = posterior.estimates[0]
    if is_plain_hall(posterior):
        # As is the custom, its Hall factor is taken as 1 and no other carrier is supposed.
        margins = posterior.margins(np.zeros((1, 2, 1)))
        reach = DEVIATIONS * own.deviation
    else:
        hidden, likely = unseen_shifts(posterior)
        margins = posterior.margins(likely)
        reach = np.maximum(margins.max(axis=2), hidden)
        if not posterior.best.target.bins.bipolar:
            # The sweep may be unfinished, and then an unseen band is the usual case.
            margins = np.maximum(margins, np.where(hidden > TOLERATED, hidden, 0)[:, :, None])
    ratio = own.mobility[:, None] / own.mobility
    apart = ((ratio > 1 / _CLOSEST_RESOLVED) & (ratio < _CLOSEST_RESOLVED)).sum(axis=1) == 1
    left_over = misfits(posterior.best) & (own.shares < _SMALLEST_BESIDE_MISFIT)
    carriers = []
    for k, (mobility, density) in enumerate(np.exp(own.logarithms).tolist()):
        status: Status = "uncertain"
        if (left_over[k] or posterior.presence[k] < _DOUBTED) and k != np.argmax(own.shares):
            status = "suspect"
        elif (reach[k] < TOLERATED).all() and apart[k] and posterior.presence[k] > _SURE:
            status = "resolved"
        carriers.append(
            Carrier(
                mobility=float(own.signs[k] * mobility),
                density=density,
                conductivity_share=float(own.shares[k]),
                status=status,
                mobility_interval=interval_about(mobility, *margins[k, 0].tolist()),
                density_interval=interval_about(density, *margins[k, 1].tolist()),
                hall_factor=float(own.hall_factors[k]),
                budget=_budget(posterior, k, margins[k].mean(axis=1)),
            )
        )
    return carriers


def is_plain_hall(posterior: Posterior) -> bool:
    """Whether it is a straight Hall line and a flat ρxx, in a field too weak to show more."""
    fit = posterior.best
    band, *others = fit.reading.bands
    plain = band.shape is SHARP and not (others or band.elliptic or fit.reading.effects)
    return plain and abs(band.centroid) < _WEAK_FIELD and fit.target.max_field >= _SMALLEST_MAGNET


def within_findings(carriers: Sequence[Carrier], findings: Sequence[Finding]) -> list[Carrier]:
    """No better than the warnings allow, and the largest share first."""
    if any(finding.verdict == "invalid" for finding in findings):
        carriers = [replace(carrier, status="suspect") for carrier in carriers]
    elif any(finding.unsettles for finding in findings):
        carriers = [unresolved(carrier) for carrier in carriers]
    return sorted(carriers, key=lambda carrier: -carrier.conductivity_share)


def unresolved(carrier: Carrier) -> Carrier:
    return replace(carrier, status="uncertain") if carrier.status == "resolved" else carrier


def _budget(posterior: Posterior, k: int, half_widths: Array) -> Budget:
    own = posterior.estimates[0]
    known = DEVIATIONS * np.array([own.noise[k], own.calibration[k]])
    model = np.sqrt(np.maximum(half_widths**2 - (known**2).sum(axis=0), 0))
    mobility, density = (Shares(*parts) for parts in np.vstack([known, model]).T.tolist())
    return Budget(mobility, density, *(_remedy(posterior, k, one) for one in (mobility, density)))


def _remedy(posterior: Posterior, k: int, shares: Shares) -> str:
    fit = posterior.best
    bins, tolerances = fit.target.bins, fit.target.tolerances
    if shares.limit == "noise":
        return "more points"
    if shares.limit == "calibration":
        # The gains alone give about this much.
        by_gains = 2 * DEVIATIONS * tolerances.gain
        return "measuring W/L" if shares.calibration > by_gains else "calibrating the meters"
    reach = abs(fit.reading.bands[k].centroid)
    if reach * np.abs(bins.field).min() > 1:
        return "lower fields"
    if not bins.bipolar:
        return "both polarities"
    if reach < _SATURATED:
        return "more field"
    # It is then the noise that keeps the rivals alive.
    own = posterior.estimates[0]
    noisy = own.noise[k].sum() > own.systematic[k].sum()
    return "more points" if noisy else "a steadier, more even sample"
