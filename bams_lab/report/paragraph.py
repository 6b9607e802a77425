"""A methods paragraph that says what was done to these sweeps, and nothing else."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bams_lab.analysis.result import Analysis
from bams_lab.files.export import by_sweep
from bams_lab.findings import Kind
from bams_lab.report import provenance
from bams_lab.report.table import printable
from bams_lab.series.result import Series
from bams_lab.sweep import describe_condition
from bams_lab.version import __version__

CITATION = (
    "D. Chrastina, J. P. Hague and D. R. Leadley, \"Application of Bryan's algorithm to the "
    'mobility spectrum analysis of semiconductor devices", J. Appl. Phys. 94, 6583 (2003).'
)
_METHODS = {
    "bams-summed": "Bryan's maximum-entropy algorithm on σxx + σxy [1]",
    "classic": "maximum entropy at the most probable entropy weight, as reviewed in [1]",
    "historic": "maximum entropy with χ² equal to the number of data, as reviewed in [1]",
    "multicarrier": "a least-squares multi-carrier fit, as reviewed in [1]",
    "beck-anderson": "the envelope of Beck and Anderson (1987), rebuilt from the review in [1]",
    "dziuba-gorska": "the iteration of Dziuba and Górska (1992), rebuilt from the review in [1]",
    "qmsa": "QMSA after Antoszewski and others (1995), rebuilt from the review in [1]",
    "iqmsa": "i-QMSA after Vurgaftman and others (1998), rebuilt from the review in [1]",
    "me-msa": "ME-MSA after Kiatgamolchai and others (2002), rebuilt from the review in [1]",
}
_ALLOWED_FOR = {
    Kind.CONTACT_MIXING: "misaligned contacts or a signal's offset",
    Kind.FIELD_OFFSET: "an offset of the field",
    Kind.HYSTERESIS: "a difference between rising and falling field",
    Kind.DRIFT: "drift",
    Kind.OUTLIERS: "outlying points, which were left out",
}
_LAWS = {"power": "a power of temperature", "activation": "activation", "gate": "a plate capacitor"}


def methods_text(
    analyses: Sequence[Analysis], files: Sequence[Path], reading: Mapping[str, Any]
) -> str:
    """The paragraph, and what repeats the result. `files` were read with the keywords `reading`."""
    sweeps = by_sweep(analyses)
    main = [methods[0] for methods in sweeps]
    lines = (
        *dict.fromkeys(provenance.commands(files, reading, sweeps)),
        *dict.fromkeys(filter(None, (one.sweep.source for one in main))),
        *(f"SHA-256 of {k}: {v}" for k, v in provenance.checksums(files, reading, main).items()),
        provenance.versions(),
    )
    return "\n".join((methods_paragraph(main), "", "To repeat it:", *map(printable, lines), ""))


def methods_paragraph(analyses: Sequence[Analysis]) -> str:
    """With its reference. `analyses` has one for each sweep."""
    parts = (_data, _method, _corrections, _knowledge, _further, _limits)
    text = " ".join(sentence for part in parts for sentence in part(analyses))
    return f"{printable(text)}\n\n[1] {CITATION}"


def _data(analyses: Sequence[Analysis]) -> Iterator[str]:
    what = f"{len(analyses)} field sweeps"
    if len(analyses) == 1:
        title = analyses[0].sweep.title
        what = "One field sweep" + f" ({title})" * bool(title)
    elif len(trends := Series(analyses).trends) == 1:
        scan = trends[0].scan
        low, high = (describe_condition(scan.axis, end) for end in scan.values[[0, -1]])
        what += f" ({low} to {high})" * (len(scan.members) == len(analyses))
    what += " was" if len(analyses) == 1 else " were"
    yield f"{what} analysed with bams-lab {__version__}."
    sizes = np.abs(np.concatenate([one.sweep.field[one.used] for one in analyses]))
    if len(sizes):
        total = sum(len(one.used) for one in analyses)
        span = f"{round(float(sizes.min()), 3):.3g} to {sizes.max():.3g} T"
        yield f"Of {total} points, {len(sizes)} were used, with |B| from {span}."


def _method(analyses: Sequence[Analysis]) -> Iterator[str]:
    fitted = [one for one in analyses if one.carriers or one.spectrum]
    if not fitted:
        yield "No mobility spectrum [1] could be fitted."
    elif (method := fitted[0].method) != "bams":
        yield f"Carriers were found by {_METHODS[method]}, with W/L and the gains taken as exact."
    else:
        yield (
            "The mobility spectrum was found by Bryan's maximum-entropy algorithm [1]. Densities "
            "and mobilities come from fits of a few bands, weighted by their Bayesian evidence."
        )
        yield f"Their 95 % intervals include noise, rival fits, and {_tolerances(fitted)}."
        if len(readings := {one.reading for one in fitted}) == 1 and fitted[0].reading:
            yield f"The best fit was: {(reading := readings.pop())[0].lower()}{reading[1:]}"
    if any(not one.carriers and one.hall.density for one in analyses):
        yield "Without fitted carriers, the density is that of a straight Hall line."
    if anisotropy := analyses[0].settings.get("anisotropy"):
        yield "The anisotropy factors were {:g} for electrons and {:g} for holes.".format(
            *anisotropy
        )


def _tolerances(analyses: Sequence[Analysis]) -> str:
    sweeps = [
        one.sweep.with_tolerances(*map(one.settings.get, ("geometry_tolerance", "gain_tolerance")))
        for one in analyses
    ]
    geometry = {sweep.geometry_tolerance for sweep in sweeps}
    text = f"a standard deviation of {_percents(s.gain_tolerance for s in sweeps)} in each gain"
    if stated := geometry - {math.inf}:
        text += f" and of {_percents(stated)} in the width-to-length ratio"
    if math.inf in geometry:
        which = "where not stated, that ratio" if stated else "the width-to-length ratio"
        text += f"; {which} was left free"
    return text


def _percents(fractions: Iterable[float]) -> str:
    return " or ".join(f"{100 * fraction:.3g} %" for fraction in sorted(set(fractions)))


def _corrections(analyses: Sequence[Analysis]) -> Iterator[str]:
    found = [
        words + _how_many(analyses, _warns(kind.code))
        for kind, words in _ALLOWED_FOR.items()
        if any(map(_warns(kind.code), analyses))
    ]
    if found:
        yield f"The analysis allowed for {_listed(found)}."


def _knowledge(analyses: Sequence[Analysis]) -> Iterator[str]:
    if known := dict.fromkeys(text for one in analyses for text in one.given):
        yield f"Given rather than measured were: {'; '.join(known)}."
    if any(map(_warns(Kind.CONTRADICTS_KNOWN.code), analyses)):
        yield "The data contradict what was given or shared."
    if any(one.series is not None for one in analyses):
        yield (
            "Sweeps of a series were analysed together, with a common geometry and with carriers "
            "that keep their identity."
        )
    if shared := dict.fromkeys(name for one in analyses for name in one.series or ()):
        yield f"Each carrier's {' and '.join(shared)} was tied to one value across the series."


def _further(analyses: Sequence[Analysis]) -> Iterator[str]:
    if orbits := [orbit for one in analyses for orbit in one.oscillations]:
        degeneracy = " or ".join(sorted({f"{orbit.degeneracy:g}" for orbit in orbits}))
        yield (
            "Quantum oscillations were fitted in 1/B to the Lifshitz–Kosevich form, and their "
            f"densities assume a degeneracy of {degeneracy}."
        )
    if any("coherence_length_nm" in one.effects for one in analyses):
        yield "The coherence length is from the Hikami–Larkin–Nagaoka form."
    if laws := dict.fromkeys(_LAWS[law.name] for law in Series(analyses).laws):
        yield f"Laws ({_listed(list(laws))}) were fitted over the longest range that follows them."


def _limits(analyses: Sequence[Analysis]) -> Iterator[str]:
    said = {kind.code for kind in _ALLOWED_FOR} | {Kind.CONTRADICTS_KNOWN.code}
    codes = dict.fromkeys(
        w.code
        for one in analyses
        for w in one.warnings
        if w.verdict != "good" and w.code not in said
    )
    if codes:
        names = (code.replace("_", " ") + _how_many(analyses, _warns(code)) for code in codes)
        yield f"The program warned of {_listed(list(names)).replace('hall', 'Hall')}."
    if any(one.verdict == "invalid" for one in analyses):
        which = _how_many(analyses, lambda one: one.verdict == "invalid")
        yield f"It judged that the method does not apply{which or ' to these data'}."


def _warns(code: str) -> Callable[[Analysis], bool]:
    return lambda analysis: any(warning.code == code for warning in analysis.warnings)


def _how_many(analyses: Sequence[Analysis], holds: Callable[[Analysis], bool]) -> str:
    count = sum(map(holds, analyses))
    return "" if count == len(analyses) else f" ({count} of {len(analyses)} sweeps)"


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
