"""The short answer, which the terminal prints and the report opens on."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

from bams_lab.findings import Finding, Kind, Topic, Verdict
from bams_lab.report.table import (
    CarrierTable,
    carrier_table,
    density_unit,
    hall_cells,
    printable,
    sweep_title,
)

if TYPE_CHECKING:
    from bams_lab.analysis.result import Analysis

MOST_WARNINGS = 3
# A warning's own first sentence is used if, with its code, it fits a terminal of 80 columns.
_LINE = 76
# Where no gist can stand for a warning, its own words are given, up to this length.
_LONGEST = 140
_SEVERITY = ("invalid", "caution", "good")
_GIST_OF_CODE = {kind.code: kind.gist for kind in Kind}


@dataclass(frozen=True)
class Notice:
    """All warnings of one code, in a line."""

    code: str
    verdict: Verdict
    message: str
    where: str
    """Empty for a single sweep."""


def notices(analyses: Sequence[Analysis]) -> list[Notice]:
    """Each code once, those that matter most first. Among equals a run's own lead."""
    found: dict[str, list[tuple[int, Finding]]] = {}
    for place, analysis in enumerate(analyses):
        for warning in analysis.warnings:
            found.setdefault(warning.code, []).append((place, warning))
    names, made = titles(analyses), []
    for code, seen in found.items():
        verdict = min((warning.verdict for _, warning in seen), key=_SEVERITY.index)
        worst = [warning for _, warning in seen if warning.verdict == verdict]
        where = _where({place for place, _ in seen}, names) if len(analyses) > 1 else ""
        made.append(Notice(printable(code), verdict, _gist(worst), where))
    order = {code: place for place, code in enumerate(_GIST_OF_CODE)}
    return sorted(made, key=lambda one: (_SEVERITY.index(one.verdict), order.get(one.code, -1)))


def _gist(warnings: Sequence[Finding]) -> str:
    code = warnings[0].code
    first, *others = dict.fromkeys(
        re.split(r"(?<=\.)\s+(?![a-z(])", printable(warning.message))[0] for warning in warnings
    )
    gist = _GIST_OF_CODE.get(code, Topic())
    if not isinstance(gist, Topic) and (others or len(code) + len(first) > _LINE):
        return gist
    return textwrap.shorten(first, _LONGEST, placeholder=" ...")


def _where(places: set[int], names: Sequence[str]) -> str:
    """Neighbours in the table are given as a range."""
    if len(places) == len(names):
        return "all sweeps"
    parts = []
    for is_there, group in groupby(range(len(names)), places.__contains__):
        run = [names[place] for place in group]
        if is_there:
            parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return ("; " if any("," in name for name in names) else ", ").join(parts)


def titles(analyses: Sequence[Analysis]) -> list[str]:
    """What tells the sweeps apart: their conditions, or else their files, or else their numbers."""
    plain = [sweep_title(one.sweep) for one in analyses]
    files = [printable(one.sweep.source.partition(": ")[0]) for one in analyses]
    with_files = [
        ", ".join(filter(None, [file, printable(one.sweep.title)])) or "Sweep"
        for file, one in zip(files, analyses, strict=True)
    ]
    is_named = all(one.sweep.title for one in analyses)
    for names in (plain, with_files) if is_named or len(analyses) == 1 else (with_files,):
        if len(set(names)) == len(names):
            return names
    return [f"{name} (#{number})" for number, name in enumerate(plain, 1)]


def series_table(analyses: Sequence[Analysis]) -> CarrierTable:
    """A row for each carrier that is worth quoting. A sweep without any keeps one."""
    rows: list[tuple[str, ...]] = []
    is_mixed = len({one.sweep.bulk for one in analyses}) > 1
    for analysis, title in zip(analyses, titles(analyses), strict=True):
        quoted = [carrier for carrier in analysis.carriers if carrier.status != "suspect"]
        quoted.sort(key=lambda carrier: (carrier.type, -abs(carrier.mobility)))
        own = [(*row[:3], row[-1]) for row in carrier_table(quoted, analysis.sweep.bulk).rows]
        if analysis.verdict == "invalid":
            own = []
        elif not own and analysis.hall.density is not None:
            own = [(*hall_cells(analysis), "Hall line")]
        for place, (kind, mobility, density, status) in enumerate(own or [("–",) * 4]):
            unit = f" {density_unit(analysis.sweep.bulk)[0]}" if is_mixed and own else ""
            head = ("", "") if place else (title, analysis.verdict)
            # With a dash for "to", a row fits 80 columns.
            values = (text.replace(" to ", "–") for text in (mobility, density + unit))
            rows.append((*head, kind, *values, status))
    kind, mobility, density, *_ = carrier_table((), any(a.sweep.bulk for a in analyses)).headings
    headings = ("Sweep", "Verdict", kind, mobility, "Density" if is_mixed else density, "Status")
    return CarrierTable(headings, rows, titling=2)
