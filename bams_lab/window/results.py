"""The verdict, the carrier table and the warnings."""

import re
from collections.abc import Sequence
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QTextBrowser

from bams_lab.analysis.result import Analysis
from bams_lab.carriers.carrier import Carrier, Rival
from bams_lab.live.narrowing import narrowing_table
from bams_lab.live.saved import Joint
from bams_lab.live.track import Track
from bams_lab.report.besides import further_lines
from bams_lab.report.table import (
    VERDICT_COLOR,
    VERDICT_MEANING,
    average_lines,
    budget_table,
    carrier_table,
    headline,
    rival_lines,
)
from bams_lab.window import style

_STATUS_COLOR = {
    "resolved": VERDICT_COLOR["good"],
    "uncertain": VERDICT_COLOR["caution"],
    "suspect": style.MUTED,
}
_WHERE_OPTIONS_ARE = (
    "In this window, the dashed lines stand for --min-field and --max-field. The options for "
    "reading are under File → Columns, units and geometry."
)
_GAP = "style='margin-top:8px'"


class ResultsPanel(QTextBrowser):
    """As text, so that it wraps to any width and can be copied into a lab book."""

    def __init__(self) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAcceptDrops(False)
        self.document().setDocumentMargin(10)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 50))
        self._html = ""

    def draw(self, track: Track, file: Joint | None, rival: Rival | None) -> None:
        html = _describe(track, file, rival)
        if html != self._html:
            self._html, scrolled = html, self.verticalScrollBar().value()
            self.setHtml(html)
            self.verticalScrollBar().setValue(scrolled)


def _describe(track: Track, file: Joint | None, rival: Rival | None) -> str:
    parts = [f"<h3 style='margin:0'>{escape(track.label)}</h3>"]
    analysis = track.analysis
    if track.problem is not None:
        parts.append(_notice("no result", track.problem, VERDICT_COLOR["invalid"]))
    elif analysis is None:
        ended = "Fitting…" if track.points else "No point was measured."
        parts.append(_muted(ended if track.complete else "Waiting for enough points…"))
    else:
        bulk = analysis.sweep.bulk
        parts += [_verdict(track, analysis, file), _rival(rival, bulk) if rival else ""]
        parts += [_reading(analysis), _carriers(analysis.carriers, bulk)]
        parts.append(_muted("\n".join(average_lines(analysis))))
        parts += [_paragraph(escape(line)) for line in further_lines(analysis)]
    if file is not None and file.problem:
        parts.append(_notice("series", file.problem, VERDICT_COLOR["caution"]))
    parts += [
        _notice(warning.code, warning.message, VERDICT_COLOR[warning.verdict])
        for warning in track.warnings
    ]
    if any(" --" in warning.message.replace("(", " ") for warning in track.warnings):
        parts.append(_muted(_WHERE_OPTIONS_ARE))
    for table in (narrowing_table(track), budget_table(analysis.carriers if analysis else ())):
        parts.append(_table(table.headings, table.rows))
    return "".join([*parts, _muted(track.sweep.source)])


def _verdict(track: Track, analysis: Analysis, file: Joint | None) -> str:
    verdict = track.verdict
    name = verdict.capitalize() + ("" if track.judged else " so far")
    count = f"{analysis.used.sum()} of {len(analysis.used)} points fitted"
    if track.complete and not track.settled:
        count = "Fitting again…"
    elif track.complete and file is not None and not file.settled:
        count = "Fitted alone so far. Analysing the series as one…"
    return (
        f"<table width='100%' cellpadding='6' bgcolor='{VERDICT_COLOR[verdict]}' "
        f"style='margin-top:6px; color:white'><tr><td><b>{name}</b>: {VERDICT_MEANING[verdict]}"
        f"</td></tr></table>{_muted(count)}"
    )


def _reading(analysis: Analysis) -> str:
    first = headline(analysis)
    lines = filter(None, [first and f"<b>{escape(first)}</b>", escape(analysis.reading)])
    rivals = _muted("\n".join(rival_lines(analysis)[:1]))
    return "".join(map(_paragraph, lines)) + rivals


def _rival(rival: Rival, bulk: bool) -> str:
    said = f"{rival.reading} Its fit and residuals are drawn."
    return (
        _notice(f"Rival reading, {rival.probability:.0%} likely", said, style.FIT_COLOR)
        + _carriers(rival.carriers, bulk, judged=False)
        + _paragraph("<br><b>The best reading,</b> which the spectrum and any export show:")
    )


def _carriers(carriers: Sequence[Carrier], bulk: bool, *, judged: bool = True) -> str:
    """The status goes under the name, so that no number needs to be broken on a small screen."""
    table = carrier_table(carriers, bulk)
    rows = [
        (
            f"<b style='color:{style.CARRIER_COLOR[carrier.type]}'>{kind}</b>"
            + f"<br><span style='color:{_STATUS_COLOR[status]}'>{status}</span>" * judged,
            *map(_unbroken, values),
        )
        for carrier, (kind, *values, status) in zip(carriers, table.rows, strict=True)
    ]
    headings = (heading.replace(" ", "<br>", 1) for heading in table.headings[:-1])
    # A symbol, because its name would take the room that the numbers need.
    return _table([one.replace("Hall<br>factor", "r<sub>H</sub>") for one in headings], rows)


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def cells(row: Sequence[str]) -> str:
        return "".join(f"<td valign='middle'>{cell}</td>" for cell in row)

    body = "".join(f"<tr>{cells(row)}</tr>" for row in rows)
    return body and (
        f"<table width='100%' cellspacing='0' cellpadding='3' {_GAP}>"
        f"<tr bgcolor='#eef1f4'>{cells(headings)}</tr>{body}</table>"
    )


def _unbroken(value: str) -> str:
    """It may wrap before an interval in brackets. A mark such as "given" goes below."""
    number = escape(value).replace(" ", "&nbsp;").replace("&nbsp;(", " (")
    return re.sub("&nbsp;(given|shared)", r"<br><i>\1</i>", number)


def _paragraph(html: str) -> str:
    return f"<p style='margin:4px 0'>{html}</p>"


def _notice(code: str, message: str, color: str) -> str:
    return (
        f"<table width='100%' cellspacing='0' {_GAP}><tr>"
        f"<td width='4' bgcolor='{color}'></td><td style='padding-left:6px'>"
        f"<b style='color:{color}'>{escape(code)}</b><br>{escape(message)}</td></tr></table>"
    )


def _muted(text: str) -> str:
    lines = escape(text).replace("\n", "<br>")
    return f"<p style='color:{style.MUTED}; margin:6px 0'>{lines}</p>" if text else ""
