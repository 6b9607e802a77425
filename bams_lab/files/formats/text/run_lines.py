"""Our own run file, as it was written or as a spreadsheet has saved it again.

A spreadsheet cuts each line at its commas, also those of the JSON in comments. It then pads and
quotes the cells, and may change the separator. All that is undone. docs/formats.md has the format.
"""

import csv
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from bams_lab.errors import InputError
from bams_lab.files.formats.text.cells import Dialect

NEWEST_FORMAT = 2
_FORMAT = re.compile(r"(?i)\W*format: bams-lab run (\d{1,4})\b")
_ENTRY = re.compile(r"(?i)\W*#\W*(setup|sweeps|samples|end):")
_HEADER_LINES = 60
_NOTE = "#["
_SEPARATORS = ",;\t|"


@dataclass(frozen=True)
class RunLines:
    table: list[str]
    """The headings and the whole rows, without their notes."""
    entries: dict[str, Any]
    """The JSON of the lines Setup, Sweeps, Samples and End, by their names in lower case."""
    notes: list[dict[str, Any]]
    is_torn: bool


def split_run(lines: list[str]) -> RunLines | None:
    """None unless this is a run file."""
    versions = [int(match[1]) for line in lines[:_HEADER_LINES] if (match := _FORMAT.match(line))]
    if not versions:
        return None
    if versions[0] > NEWEST_FORMAT:
        raise InputError(f"this run file has format {versions[0]}. Update bams-lab to read it.")
    # Every whole line has a line end, unless an editor has taken that of the last away.
    *whole, last = lines
    table, entries, notes = [], {}, []
    for line in (*whole, last if _ENTRY.match(last) else ""):
        if "#" not in line:
            table.append(line)
        elif entry := _ENTRY.match(line):
            entries[entry[1].lower()] = _json(line)
        elif line.lstrip(' \t",;')[0] == "#":
            continue
        elif _NOTE in line:
            headings = next((one for one in table if "flag" in one.lower()), "")
            row, note = _parted(line, headings)
            table.append(row)
            notes += _listed(_json(line) or _json(note))
        else:
            table.append(line)
    end = entries["end"] = entries["end"] if isinstance(entries.get("end"), dict) else {}
    notes = [note for note in (*notes, *_listed(end.get("notes"))) if isinstance(note, dict)]
    return RunLines(table, entries, notes, bool(last.strip()) and "#" not in last[:2])


def _parted(line: str, headings: str) -> tuple[str, str]:
    """A row and its note, which begins in one cell and goes on beyond the last heading."""
    separator = max(_SEPARATORS, key=headings.count)
    width = headings.rstrip(f"{separator} ").count(separator) + 1
    dialect = Dialect(separator)
    with suppress(csv.Error):
        cells = [cell.partition(_NOTE) for cell in dialect.split(line)]
        if begun := [mark + note for _, mark, note in cells[:width] if mark]:
            row = (f'"{cell}"' if separator in cell else cell for cell, _, _ in cells[:width])
            return separator.join(row), ",".join([begun[0], *map("".join, cells[width:])])
    return line.partition(_NOTE)[0], line


def _listed(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def _json(line: str) -> Any:
    """What follows the line's #. None if that is damaged, which must not cost the points."""
    for text in _spellings(line):
        if found := re.search(r"#[^\[{]*([\[{].*[\]}])", text):
            with suppress(ValueError, RecursionError):
                return json.loads(found[1])
    return None


def _spellings(line: str) -> Iterator[str]:
    yield line
    for separator in _SEPARATORS:
        with suppress(csv.Error):
            yield ",".join(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
        with suppress(csv.Error):
            yield ",".join(next(csv.reader([line], delimiter=separator)))
        yield line.replace(separator, ",")
