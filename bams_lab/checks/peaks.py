"""Peaks that are in the data, but need not be carriers of their own."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from bams_lab.carriers.carrier import Carrier
from bams_lab.carriers.fit import Fit
from bams_lab.carriers.standing import BROADEST_RESOLVED, log_deviations
from bams_lab.checks.messages import effect_finding, percent, rounded
from bams_lab.findings import Finding
from bams_lab.physics import CM2_PER_M2

# An m-fold warped orbit conducts at 1 + k·m times its mobility.
_HARMONICS = {-3: "fourfold", 5: "fourfold", -5: "sixfold", 7: "sixfold"}
# Mobilities within this logarithm of a ratio are at it, however small their errors.
_SAME, _SAME_WITH_MISFIT, _NEVER_SAME = 0.02, 0.3, 0.4


def check_peaks(fit: Fit, carriers: list[Carrier]) -> tuple[list[Carrier], list[Finding]]:
    """`carriers` are in the order of the fit's peaks. Those in doubt lose their status."""
    carriers, findings = list(carriers), []
    deviation = log_deviations(fit)[:, 0]
    mobility, shares = fit.model.mobility, fit.model.shares

    def at_ratio(main: int, other: int, ratio: float, least: float) -> bool:
        found = mobility[other] / mobility[main] / ratio
        allowed = np.clip(2.5 * np.hypot(deviation[main], deviation[other]), least, _NEVER_SAME)
        return bool(found > 0 and abs(np.log(found)) < allowed)

    for main, other in permutations(range(len(carriers)), 2):
        if shares[other] > shares[main]:
            continue
        if at_ratio(main, other, -1, _SAME_WITH_MISFIT if fit.misfits else _SAME):
            findings.append(_mirror_finding(carriers[main], carriers[other]))
            findings += _cusp_findings(carriers[main], fit.model.max_field)
            # A faint image changes the main carrier's density by no more than its own share.
            for k in (main, other) if shares[other] > 0.05 * shares[main] else (other,):
                if carriers[k].status == "resolved":
                    carriers[k] = replace(carriers[k], status="uncertain")
        precise = np.hypot(deviation[main], deviation[other]) < 0.04
        for ratio, symmetry in _HARMONICS.items():
            if (
                precise
                and shares[other] < 0.3 * shares[main]
                and at_ratio(main, other, ratio, _SAME)
            ):
                findings.append(_harmonic_finding(carriers[main], carriers[other], ratio, symmetry))
    if len(carriers) == 1 and deviation[0] > 0.5 and not fit.misfits:
        message = (
            "The field changes neither ρxx nor ρxy by clearly more than the noise, so it says "
            "little about the carriers. Check the Hall leads, and use more field or more current."
        )
        findings.append(Finding("weak_signal", message))
    for carrier, width in zip(carriers, fit.model.width, strict=True):
        if width >= BROADEST_RESOLVED and not fit.misfits:
            message = (
                f"The peak of {_name(carrier)} is about {100 * width:.0f} % wide. It may be one "
                "band with a spread of mobilities, or two carriers that lie too close to part, "
                "and its numbers are their mean and sum. Less noise or more field can tell."
            )
            findings.append(Finding("broad_peak", message, "good"))
    return carriers, findings


def _name(carrier: Carrier) -> str:
    return f"{carrier.type}s at {rounded(abs(carrier.mobility) * CM2_PER_M2, 3)} cm²/Vs"


def _mirror_finding(main: Carrier, other: Carrier) -> Finding:
    message = (
        f"The {_name(other)} mirror the {_name(main)}. The data cannot tell whether they are real, "
        "as in a compensated semimetal, or the image that anisotropy, inhomogeneity or linear "
        "magnetoresistance makes of a single carrier. Quantum oscillations or the band structure "
        "can decide."
    )
    difference = main.conductivity - other.conductivity
    if difference > 0.3 * main.conductivity:
        factor = (main.conductivity + other.conductivity) / difference
        message += f" For one anisotropic band, try --{main.type}-anisotropy {factor:.3g}."
    return Finding("mirror_peak", message)


def _cusp_findings(main: Carrier, max_field: float) -> list[Finding]:
    """A faint, fast mirror pair adds nothing but a dip in ρxx around zero field."""
    if abs(main.mobility) * max_field < 15 or main.conductivity_share > 0.1:
        return []
    size, done = percent(2 * main.conductivity_share), "Here they are the mirrored pair."
    return [effect_finding("low_field_anomaly", size, done, 1 / abs(main.mobility))]


def _harmonic_finding(main: Carrier, other: Carrier, ratio: int, symmetry: str) -> Finding:
    message = (
        f"The {_name(other)} lie at {ratio} times the mobility of the {_name(main)}, where a band "
        f"with {symmetry} warping has a harmonic. If the band is warped, they are no separate "
        "carriers; the ratio would then hold at every temperature."
    )
    return Finding("band_harmonics", message, "good")
