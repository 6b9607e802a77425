"""Effects beside the bands. One is named when readings with it clearly beat all those without."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bams_lab.findings import Finding
from bams_lab.judge.posterior import Posterior
from bams_lab.readings.fit import TRACED_AT, Fit
from bams_lab.readings.part import Effect, Part

STILL_IN_FIT = "It is still in the fit, and distorts the carriers."
# The probability that an effect needs. Rough data make nothing surer than the second.
_CLEARLY, _CLEARLY_IF_ROUGH = 0.99, 0.9
# An effect of less than this part of its channel, and of ρxx at zero field, is not worth a warning.
_SLIGHTEST = 0.003


def named_causes(posterior: Posterior) -> dict[Part, list[Finding]]:
    """What each part of the best reading says, as far as nearly all the readings say it too."""
    said = [_said(fit) for fit in posterior.fits]
    codes = [{finding.code for own in one.values() for finding in own} for one in said]

    needed = _CLEARLY_IF_ROUGH if posterior.best.target.rough else _CLEARLY

    def is_clear(finding: Finding) -> bool:
        return bool(posterior.probabilities @ [finding.code in one for one in codes] > needed)

    named = {part: list(filter(is_clear, findings)) for part, findings in said[0].items()}
    return {part: own for part, own in named.items() if own and is_sizeable(posterior.best, part)}


def cause_findings(posterior: Posterior, *, rescued: bool) -> list[Finding]:
    return [
        finding if part.classical else _with_outcome(finding, rescued)
        for part, findings in named_causes(posterior).items()
        for finding in findings
    ]


def _said(fit: Fit) -> dict[Part, Sequence[Finding]]:
    return {part: part.describe(_effect(fit, part)) for part in fit.reading.effects}


def _with_outcome(finding: Finding, rescued: bool) -> Finding:
    done = "It was fitted as one extra term, and the carriers rest on that."
    message = f"{finding.message} {done if rescued else STILL_IN_FIT}"
    return replace(finding, message=message, unsettles=not rescued)


def is_sizeable(fit: Fit, part: Part) -> bool:
    change, whole = fit.traces[part]
    return bool((np.abs(change).max(axis=1) > _SLIGHTEST * np.minimum(whole, 1)).any())


def _effect(fit: Fit, part: Part) -> Effect:
    change, whole = fit.traces[part]
    sizes = np.maximum(np.ptp(change, axis=1), np.abs(change[:, 0])) / whole
    channel = int(np.nanargmax(sizes))
    formed = np.abs(change[channel] - change[channel, 0])
    half = float(TRACED_AT[np.argmax(formed > formed.max() / 2)])
    return Effect(fit.reading.parts[part], float(sizes[channel]), half * fit.target.max_field, half)
