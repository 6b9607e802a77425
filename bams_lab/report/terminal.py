"""Results drawn for a terminal."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from bams_lab.report.table import (
    VERDICT_MEANING,
    averages_line,
    carrier_table,
    printable,
    sweep_title,
)

if TYPE_CHECKING:
    from bams_lab.analysis.result import Analysis
    from bams_lab.carriers.carrier import Carrier

_VERDICT_STYLE = {"good": "green", "caution": "yellow", "invalid": "red"}
_STATUS_STYLE = {"resolved": "", "uncertain": "yellow", "suspect": "dim"}


def rich_carrier_table(carriers: Iterable[Carrier], bulk: bool) -> Table:
    text = carrier_table(carriers, bulk)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in text.headings:
        table.add_column(heading, justify="left" if heading in ("Carrier", "Status") else "right")
    for row in text.rows:
        table.add_row(*row, style=_STATUS_STYLE[row[-1]])
    return table


def describe_analysis(analysis: Analysis) -> RenderableType:
    """The verdict, the warnings, then the carriers."""
    style = _VERDICT_STYLE[analysis.verdict]
    parts: list[RenderableType] = [
        Text.assemble(
            (f"{sweep_title(analysis.sweep)}: ", "bold"),
            (analysis.verdict, f"bold {style}"),
            f" ({VERDICT_MEANING[analysis.verdict]}), "
            f"{analysis.used.sum()} of {len(analysis.used)} points",
        )
    ]
    if analysis.sweep.source:
        parts.append(Text(printable(analysis.sweep.source), "dim"))
    warnings = Table.grid(padding=(0, 1))
    for warning in analysis.warnings:
        code = (f"{warning.code}: ", _VERDICT_STYLE[warning.verdict])
        warnings.add_row("-", Text.assemble(code, printable(warning.message)))
    parts += [warnings, ""]
    if analysis.carriers:
        parts.append(rich_carrier_table(analysis.carriers, analysis.sweep.bulk))
    return Group(*parts, Text(averages_line(analysis)), "")
