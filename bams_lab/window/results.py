"""The verdict, the carrier table and the warnings."""

from html import escape

from PySide6.QtWidgets import QFrame, QTextBrowser

from bams_lab.analysis.result import Analysis
from bams_lab.live.narrowing import describe_narrowing
from bams_lab.live.track import Track
from bams_lab.report.table import VERDICT_COLOR, VERDICT_MEANING, averages_line, carrier_table
from bams_lab.window import style

_STATUS_COLOR = {
    "resolved": VERDICT_COLOR["good"],
    "uncertain": VERDICT_COLOR["caution"],
    "suspect": style.MUTED,
}
_GAP = "style='margin-top:8px'"
_WELCOME = "Open a saved sweep or drop one here, or queue a run on the Queue tab."


class ResultsPanel(QTextBrowser):
    """As text, so that it wraps to any width and can be copied into a lab book."""

    def __init__(self) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAcceptDrops(False)
        self.document().setDocumentMargin(10)
        self._html = _muted(_WELCOME)
        self.setHtml(self._html)

    def draw(self, track: Track) -> None:
        html = _describe(track)
        if html != self._html:
            self._html, scrolled = html, self.verticalScrollBar().value()
            self.setHtml(html)
            self.verticalScrollBar().setValue(scrolled)


def _describe(track: Track) -> str:
    parts = [f"<h3 style='margin:0'>{escape(track.label)}</h3>"]
    analysis = track.analysis
    if track.problem is not None:
        parts.append(_notice("no result", track.problem, VERDICT_COLOR["invalid"]))
    elif analysis is None:
        ended = "Fitting…" if track.points else "No point was measured."
        parts.append(_muted(ended if track.complete else "Waiting for enough points…"))
    else:
        parts += [_verdict(track, analysis), _table(analysis)]
        parts.append(_muted(averages_line(analysis).replace("   ", "\n")))
    parts += [
        _notice(warning.code, warning.message, VERDICT_COLOR[warning.verdict])
        for warning in track.warnings
    ]
    if lines := describe_narrowing(track):
        parts.append(_notice("95 % interval of the mobility", "\n".join(lines), style.MUTED))
    return "".join([*parts, _muted(track.sweep.source)])


def _verdict(track: Track, analysis: Analysis) -> str:
    verdict = track.verdict
    name = verdict.capitalize() + ("" if track.complete else " so far")
    count = f"{analysis.used.sum()} of {len(analysis.used)} points fitted"
    if track.complete and not track.settled:
        count = "Fitting again…"
    return (
        f"<table width='100%' cellpadding='6' bgcolor='{VERDICT_COLOR[verdict]}' "
        f"style='margin-top:6px; color:white'><tr><td><b>{name}</b>: {VERDICT_MEANING[verdict]}"
        f"</td></tr></table>{_muted(count)}"
    )


def _table(analysis: Analysis) -> str:
    if not analysis.carriers:
        return ""
    table = carrier_table(analysis.carriers, analysis.sweep.bulk)
    # The status goes under the name, so that no number needs to be broken on a small screen.
    headings = (heading.replace(" (", "<br>(") for heading in table.headings[:-1])
    rows = ["<tr bgcolor='#eef1f4'>" + "".join(f"<td>{h}</td>" for h in headings) + "</tr>"]
    for carrier, (kind, *values, status) in zip(analysis.carriers, table.rows, strict=True):
        rows.append(
            f"<tr><td><b style='color:{style.CARRIER_COLOR[carrier.type]}'>{kind}</b><br>"
            f"<span style='color:{_STATUS_COLOR[status]}'>{status}</span></td>"
            + "".join(f"<td valign='middle'>{_unbroken(value)}</td>" for value in values)
            + "</tr>"
        )
    return f"<table width='100%' cellspacing='0' cellpadding='4' {_GAP}>{''.join(rows)}</table>"


def _unbroken(value: str) -> str:
    """It may wrap before an interval in brackets, and nowhere else."""
    return escape(value).replace(" ", "&nbsp;").replace("&nbsp;(", " (")


def _notice(code: str, message: str, color: str) -> str:
    return (
        f"<table width='100%' cellspacing='0' {_GAP}><tr>"
        f"<td width='4' bgcolor='{color}'></td><td style='padding-left:6px'>"
        f"<b style='color:{color}'>{escape(code)}</b><br>{_lines(message)}</td></tr></table>"
    )


def _muted(text: str) -> str:
    return f"<p style='color:{style.MUTED}; margin:6px 0'>{_lines(text)}</p>" if text else ""


def _lines(text: str) -> str:
    return escape(text).replace("\n", "<br>")
