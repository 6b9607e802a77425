"""The carriers as a LaTeX table that needs no package."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING

from bams_lab.report.besides import given_lines
from bams_lab.report.brief import titles
from bams_lab.report.table import carrier_table, density_unit, hall_cells, printable

if TYPE_CHECKING:
    from bams_lab.analysis.result import Analysis

_DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹₋₀₁₂₃₄₅₆₇₈₉", "-0123456789" * 2)
_LONGEST_TITLE = 12
"""Beside a longer one the numbers would leave the page, so it gets a row of its own."""
_RULE = r"\hline\noalign{\smallskip}"
_SPELLED = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    # After the end of a row, these would be taken for its options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\n": " ",
    "–": "--",
    "−": "$-$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "°": r"$^\circ$",
    "≈": r"$\approx$",
    "⁄": "/",
    # After ? or !, it would turn that upside down.
    "`": "{}`",
    **{
        letter: f"\\{name}{{}}"
        for letter, name in zip(
            "ßøØæÆłŁı", ("ss", "o", "O", "ae", "AE", "l", "L", "i"), strict=True
        )
    },
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0306\u0308\u030a\u030c\u0327", "`'^~u\"rvc", strict=True)
)
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma "
            "tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
        ),
        strict=True,
    )
)


def latex_table(analyses: Sequence[Analysis]) -> str:
    """Rounded as on the screen. Suspects are left out, and so are the numbers of invalid sweeps."""
    is_mixed = len({one.sweep.bulk for one in analyses}) > 1
    headings = carrier_table((), any(one.sweep.bulk for one in analyses)).headings
    columns = (0, 1, 2, 4, 5)
    headings_row = ["Sweep", *(headings[column] for column in columns)]
    if is_mixed:
        headings_row[3] = "Density"
    names = titles(analyses)
    is_beside = len(names) > 1 and max(map(len, names)) <= _LONGEST_TITLE
    start = 0 if is_beside else 1
    head, body = _row(headings_row[start:]), []
    for analysis, title in zip(analyses, names, strict=True):
        quoted = [carrier for carrier in analysis.carriers if carrier.status != "suspect"]
        table = carrier_table(quoted, analysis.sweep.bulk)
        own = [[row[column] for column in columns] for row in table.rows]
        if not own and analysis.hall.density is not None:
            own = [[*hall_cells(analysis), "–", "Hall line"]]
        for row in own if is_mixed else ():
            row[2] += f" {density_unit(analysis.sweep.bulk)[0]}"
        if analysis.verdict == "invalid" or not own:
            own = [["–", "–", "–", "–", analysis.verdict]]
        if len(names) > 1 and not is_beside:
            body.append(rf"\multicolumn{{{len(columns)}}}{{l}}{{\emph{{{as_latex(title)}}}}} \\")
        body += [_row(["" if place else title, *row][start:]) for place, row in enumerate(own)]
    at = f" at {names[0]}" if len(names) == 1 and analyses[0].sweep.title else ""
    caption = [f"Carriers{at}, with 95 % intervals and their shares of the conductivity."]
    lines = (
        r"\begin{table*}",
        r"\centering",
        rf"\caption{{{as_latex(' '.join(caption + given_lines(analyses)))}}}",
        r"\smallskip\small\setlength{\tabcolsep}{3.5pt}",
        rf"\begin{{tabular}}{{{'llrrrl'[start:]}}}",
        *(_RULE, head, _RULE, *body, r"\hline"),
        r"\end{tabular}",
        r"\end{table*}",
    )
    return "\n".join(lines) + "\n"


def _row(cells: Sequence[str]) -> str:
    return " & ".join(map(as_latex, cells)) + r" \\"


def as_latex(text: str) -> str:
    """In ASCII, and such that no text from a file becomes a command."""
    parts = re.findall(
        "([⁻⁰¹²³⁴-⁹]+)|([₋₀-₉]+)|(.)", unicodedata.normalize("NFC", printable(text)), re.S
    )
    return "".join(
        _character(plain)
        if plain
        else f"${'^' if up else '_'}{{{(up or down).translate(_DIGITS)}}}$"
        for up, down, plain in parts
    )


def _character(character: str) -> str:
    if character in _SPELLED or character.isascii():
        return _SPELLED.get(character, character)
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if base in _GREEK:
        return f"$\\{_GREEK[base]}$"
    if not base.isascii():
        return "?"
    if marks and marks[0] in _ACCENTS and base.isalpha():
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return "".join(_character(one) for one in (base, *marks) if not unicodedata.combining(one))
