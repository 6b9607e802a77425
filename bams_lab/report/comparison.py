"""Which carriers each method sees."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import TYPE_CHECKING

from bams_lab.report.table import MOBILITY_SCALE, CarrierTable, format_value

if TYPE_CHECKING:
    from bams_lab.analysis.result import Analysis
    from bams_lab.carriers.carrier import Carrier
    from bams_lab.findings import Finding

COMPARISON_KEY = (
    "Mobility in cm²/Vs (share of the conductivity). A column is one carrier, to within a factor "
    "of 1.5 in mobility; Others counts a method's further peaks. ? marks a suspect, which does not "
    "count as seen, and * a method with a warning of its own."
)
_SAME_CARRIER = math.log(1.5)
# For a terminal 80 characters wide.
_MOST_COLUMNS = 6
_MOST_WITH_SHARES = 4

_Column = dict[str, "Carrier"]
"""One carrier, as each method sees it."""


def comparison_table(methods: Sequence[Analysis]) -> CarrierTable:
    """One row a method and one column a carrier, those that most methods see first."""
    columns = sorted(_match(methods), key=lambda column: (-len(column), -_share(column)))
    # What few methods see is only counted, unless the main one does.
    shown = [c for c in columns if 3 * len(c) > len(methods) or methods[0].method in c]
    shown = shown[:_MOST_COLUMNS]
    rows = []
    for analysis in methods:
        cells = [
            _cell(column.get(analysis.method), len(shown) <= _MOST_WITH_SHARES) for column in shown
        ]
        others = len(analysis.carriers) - sum(analysis.method in column for column in shown)
        is_flagged = any(
            warning.verdict != "good" for warning in method_warnings([methods[0], analysis])
        )
        rows.append((analysis.method + " *" * is_flagged, *cells, str(others or "–")))
    seen = (sum(carrier.status != "suspect" for carrier in column.values()) for column in shown)
    rows.append(("seen by", *(f"{count} of {len(methods)}" for count in seen), ""))
    kinds = (f"{next(iter(column.values())).type.capitalize()}s" for column in shown)
    return CarrierTable(("Method", *kinds, "Others"), rows)


def method_warnings(methods: Sequence[Analysis]) -> list[Finding]:
    """What each further method has to say that the main one does not."""
    known = {warning.code for warning in methods[0].warnings}
    return [
        replace(warning, message=f"{analysis.method}: {warning.message}")
        for analysis in methods[1:]
        for warning in analysis.warnings
        if warning.code not in known
    ]


def _match(methods: Sequence[Analysis]) -> list[_Column]:
    columns: list[_Column] = []
    for analysis in methods:
        for carrier in sorted(analysis.carriers, key=lambda c: -c.conductivity_share):
            free = [column for column in columns if analysis.method not in column]
            nearest = min(free, key=lambda column: _distance(column, carrier), default=None)
            if nearest is None or _distance(nearest, carrier) > _SAME_CARRIER:
                columns.append(nearest := {})
            nearest[analysis.method] = carrier
    return columns


def _distance(column: _Column, carrier: Carrier) -> float:
    usual = median(other.mobility for other in column.values())
    return abs(math.log(carrier.mobility / usual)) if carrier.mobility * usual > 0 else math.inf


def _share(column: _Column) -> float:
    return median(carrier.conductivity_share for carrier in column.values())


def _cell(carrier: Carrier | None, with_share: bool) -> str:
    if carrier is None:
        return "–"
    doubt = "?" if carrier.status == "suspect" else ""
    percent = 100 * carrier.conductivity_share
    share = f"{percent:.0f}" if percent >= 1 else f"{percent:.1g}"
    mobility = format_value(carrier.mobility, None, MOBILITY_SCALE) + doubt
    return f"{mobility} ({share}%)" if with_share else mobility
