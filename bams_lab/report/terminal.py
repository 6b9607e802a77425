"""Results drawn for a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, Group, JustifyMethod, RenderableType, RenderResult
from rich.table import Table
from rich.text import Text

from bams_lab.report import besides
from bams_lab.report.brief import MOST_WARNINGS, Notice, notices, series_table, titles
from bams_lab.report.comparison import COMPARISON_KEY, comparison_table, method_warnings
from bams_lab.report.spelling import in_ascii
from bams_lab.report.table import (
    VERDICT_MEANING,
    CarrierTable,
    average_lines,
    budget_table,
    carrier_table,
    headline,
    printable,
    rival_lines,
    sweep_title,
)

if TYPE_CHECKING:
    from bams_lab.analysis.result import Analysis
    from bams_lab.carriers.carrier import Carrier
    from bams_lab.findings import Finding

_VERDICT_STYLE = {"good": "green", "caution": "yellow", "invalid": "red"}
_STATUS_STYLE = {"uncertain": "yellow", "suspect": "dim"}
_WORD_COLUMNS = (
    *("Carrier", "Status", "Method", "Range", "Sweep", "Verdict", "Interval (± %)"),
    *("Narrowed by", "Law", "Fitted", "Orbit", "Agrees with"),
)
_UNBROKEN_COLUMNS = ("Method", "Verdict", "Status")
_GAP = "  "


class _Table:
    """Laid out only once the console is known, because spelling in ASCII changes the widths."""

    def __init__(self, text: CarrierTable) -> None:
        self._text = text

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        spell = in_ascii if options.ascii_only else str
        text = self._text
        headings = [spell(heading) for heading in text.headings]
        rows = [[spell(cell) for cell in row] for row in text.rows]
        widths = [max(map(cell_len, column)) for column in zip(headings, *rows, strict=True)]
        if text.titling and sum(widths) + len(_GAP) * (len(widths) - 1) > options.max_width:
            yield from _under_titles([headings, *rows], widths, text.titling, options.max_width)
            return
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for heading in text.headings:
            justify: JustifyMethod = "left" if heading in _WORD_COLUMNS else "right"
            heading = heading.replace("Hall ", "Hall\n")  # Or the table would pass 80 columns.
            # An ellipsis in a narrow terminal would hide a number's power of ten.
            table.add_column(
                Text(spell(heading)),
                justify=justify,
                overflow="fold",
                no_wrap=heading in _UNBROKEN_COLUMNS,
            )
        for row in rows:
            table.add_row(*map(Text, row), style=_STATUS_STYLE.get(row[-1]))
        yield table


def _under_titles(
    table: Sequence[Sequence[str]], widths: Sequence[int], start: int, room: int
) -> Iterator[Text]:
    """No cell is ever broken. Those that still find no room go on a further line."""
    headings, *rows = table

    def lines(row: Sequence[str]) -> str:
        made, used = "", 0
        for cell, width in zip(row[start:], widths[start:], strict=True):
            if used and used + len(_GAP) + width > room:
                made, used = made.rstrip() + "\n" + _GAP, len(_GAP)
            made += _GAP + cell + " " * (width - cell_len(cell))
            used += len(_GAP) + width
        return made.rstrip()

    yield Text(lines(headings), "bold")
    for row in rows:
        if title := ": ".join(filter(None, row[:start])):
            yield Text(title, "bold")
        yield Text(lines(row), _STATUS_STYLE.get(row[-1], ""))


def rich_carrier_table(carriers: Iterable[Carrier], bulk: bool) -> RenderableType:
    return _Table(carrier_table(carriers, bulk))


def show_results(console: Console, analyses: Sequence[Analysis], *, explain: bool = False) -> None:
    """The short answer, or with `explain` all that is known of each sweep."""
    from bams_lab.files.export import by_sweep

    if sweeps := by_sweep(analyses):
        for part in _in_full(sweeps) if explain else _in_short(sweeps):
            console.print(part, soft_wrap=isinstance(part, Text) and bool(part.no_wrap))


def _in_short(sweeps: Sequence[Sequence[Analysis]]) -> Iterator[RenderableType]:
    main = [methods[0] for methods in sweeps]
    for source in dict.fromkeys(filter(None, (analysis.sweep.source for analysis in main))):
        yield Text(printable(source), "dim")
    yield ""
    found = notices(main)
    first, rest = list(map(_notice_line, found[:MOST_WARNINGS])), found[MOST_WARNINGS:]
    if len(main) == 1:
        yield from (_heading(main[0]), *first, "", *_result(main[0]), "")
    else:
        yield from _series(main)
        yield from first
        if rest:
            yield Text("Also: " + "; ".join(f"{one.code} ({one.where})" for one in rest) + ".")
    for methods, title in zip(sweeps, titles(main), strict=True):
        if len(methods) > 1:
            yield from [Text(f"\n{title}", "bold")] * (len(main) > 1)
            yield _Table(comparison_table(methods))
    if any(len(methods) > 1 for methods in sweeps):
        yield Text(COMPARISON_KEY, "dim")
    more = f" ({len(rest)} more)" if rest and len(main) == 1 else ""
    warnings = f"every warning in full{more}, and " if found else ""
    yield Text(f"--explain gives {warnings}what limits each interval.", "dim")


def _in_full(sweeps: Sequence[Sequence[Analysis]]) -> Iterator[RenderableType]:
    """What holds for many sweeps is said once."""
    source = ""
    said: set[Finding] = set()
    for analysis, *others in sweeps:
        if analysis.sweep.source != source:
            source = analysis.sweep.source
            yield Text(printable(source) + "\n", "dim")
        warnings = _warning_list(warning for warning in analysis.warnings if warning not in said)
        if repeated := dict.fromkeys(w.code for w in analysis.warnings if w in said):
            warnings.add_row("-", Text(printable(f"as above: {', '.join(repeated)}")))
        said.update(analysis.warnings)
        yield from (_heading(analysis), warnings, "", *_result(analysis), "")
        if analysis.rivals:
            yield Text("\n".join(rival_lines(analysis)) + "\n", "dim")
        yield from _tables(budget_table(analysis.carriers))
        if others:
            yield _Table(comparison_table([analysis, *others]))
            yield Text(COMPARISON_KEY, "dim")
            yield Group(_warning_list(method_warnings([analysis, *others])), "")
    if len(sweeps) > 1:
        yield from _series([methods[0] for methods in sweeps])


def _heading(analysis: Analysis) -> Text:
    method = "" if analysis.method == "bams" else f", by {analysis.method}"
    return Text.assemble(
        (f"{sweep_title(analysis.sweep)}: ", "bold"),
        (analysis.verdict, f"bold {_VERDICT_STYLE[analysis.verdict]}"),
        f" ({VERDICT_MEANING[analysis.verdict]}), "
        f"{analysis.used.sum()} of {len(analysis.used)} points{method}",
    )


def _result(analysis: Analysis) -> Iterator[RenderableType]:
    if line := headline(analysis):
        yield Text(line, "bold")
    if analysis.reading:
        yield Text(analysis.reading + "\n")
    if analysis.carriers:
        yield rich_carrier_table(analysis.carriers, analysis.sweep.bulk)
    yield from map(Text, [*average_lines(analysis), *besides.further_lines(analysis)])


def _series(analyses: Sequence[Analysis]) -> Iterator[RenderableType]:
    yield from _tables(series_table(analyses), *besides.further_tables(analyses))
    lines = besides.given_lines(analyses)
    if analyses[0].method != "bams":
        lines.append(f"By {analyses[0].method}.")
    if lines:
        yield Text("\n".join(lines) + "\n")


def _tables(*tables: CarrierTable) -> Iterator[RenderableType]:
    return (Group(_Table(table), "") for table in tables if table.rows)


def _notice_line(notice: Notice) -> Text:
    """Never broken by us, so that it stays one line in a log."""
    code = (notice.code, _VERDICT_STYLE[notice.verdict])
    where = notice.where and f" ({notice.where})"
    return Text.assemble("- ", code, f"{where}: {notice.message}", no_wrap=True)


def _warning_list(findings: Iterable[Finding]) -> Table:
    warnings = Table.grid(padding=(0, 1))
    warnings.add_column()
    warnings.add_column(overflow="fold")
    for warning in findings:
        code = (f"{printable(warning.code)}: ", _VERDICT_STYLE[warning.verdict])
        warnings.add_row("-", Text.assemble(code, printable(warning.message)))
    return warnings
