"""Lines of delimited text, split into cells and read as numbers."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import zip_longest

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bams_lab.errors import InputError
from bams_lab.files import limits
from bams_lab.physics import Array, Indices, Mask

DELIMITERS = ("\t", ";", "|", ",", None)
"""In order of preference. None is any run of spaces."""

# Instruments send 9.9e37 or thereabouts for an overflow.
_OVERFLOW = 1e30
_CHUNK_LINES = 8192
_LEAST_WORDS = 0.3
"""A column with a smaller part of words has remarks or damage, and no labels."""
_NO_READING = re.compile(
    r"(?i)error|err|n/?a|null|none|missing|o\.?l|ovld|ovl|over(?:flow|load|range)?|[-+]?o\.?f|"
    r"-+|\?+|\*+|[-+]?∞|[-+]?1[.,]#\w+|#[a-z/0]+[!?]|#n/[av]|#{3,}"
)
_COMMENT = re.compile(r'\s*"?(?:#(?![A-Z/0]+[!?]|N/[AV])|%|!|//|;\s*[A-Za-z]{2}(?!ROR|N\b))')
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d")
_CLOCK = re.compile(r"\s*(?:\d\d?[./]\d\d?[./]\d+ )?\d\d?:\d\d")
_PLAIN_SIGNS = str.maketrans("−–－＋．，", "---+.,")
_OTHER_NEGATIVES = re.compile(r"\((\d[\d.,eE+-]*)\)|(\d[\d.,]*(?:[eE][-+]?\d+)?)-")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:\{other}\d*)?")
    for mark, other in (",.", ".,")
}


@dataclass(frozen=True)
class Dialect:
    delimiter: str | None
    thousands: str = ""
    """The mark that groups digits. Any other comma or point inside a number is decimal."""

    def split(self, line: str) -> list[str]:
        if '"' not in line:
            return line.split(self.delimiter)
        if self.delimiter is None:
            return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        if line.count('"') % 2:
            return line.replace('"', "").split(self.delimiter)
        return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))

    def number(self, cell: str) -> float | None:
        """NaN for an empty cell or a mark such as ERROR; None for words."""
        cell = cell.strip()
        if not self.thousands:
            with suppress(ValueError):
                return float(cell if cell.endswith(",") else cell.replace(",", "."))
        if not cell or _NO_READING.fullmatch(cell):
            return math.nan
        if _DATE.match(cell):
            return _seconds(cell)
        if not cell.isascii():
            cell = cell.translate(_PLAIN_SIGNS)
        cell = cell.partition("#")[0].strip(" '")
        if negative := _OTHER_NEGATIVES.fullmatch(cell):
            cell = f"-{negative[1] or negative[2]}"
        # Of two marks in one cell the first groups digits, whatever the other cells do.
        thousands = min(",.", key=cell.find) if "," in cell and "." in cell else self.thousands
        if thousands and _GROUPED[thousands].fullmatch(cell):
            cell = cell.replace(thousands, "")
        cell = re.sub(r"(?<=\d)[ '’\xa0\u202f](?=\d{3}(?!\d))", "", cell)
        cell = re.sub(r"(?<=\d)[dD](?=[-+]\d)", "e", re.sub(r",(?=\d)", ".", cell))
        try:
            return float(cell)
        except ValueError:
            return None


@dataclass(frozen=True)
class Cells:
    """Every line of a file, read as a row."""

    columns: dict[int, Array]
    """By position from 0, those that hold a number somewhere. NaN where there is none."""
    is_data: Mask
    is_damaged: Mask
    """Rows of numbers that words have spoiled."""
    date_columns: frozenset[int]
    widths: Indices
    """How many cells each line has, not counting words."""
    labels: dict[int, "Labels"]
    """By position, the columns of words."""


@dataclass(frozen=True)
class Labels:
    words: dict[str, int]
    places: Array
    """Of each line's word among `words`, or NaN."""

    def add(self, span: slice, cells: Sequence[str]) -> None:
        distinct = set(cells)
        if len(self.words) + len(distinct) <= limits.MAX_SWEEPS:
            for cell in dict.fromkeys(cells):
                if cell.strip():
                    self.words.setdefault(cell.strip(), len(self.words))
            known = {cell: self.words.get(cell.strip(), math.nan) for cell in distinct}
            self.places[span] = [known[cell] for cell in cells]


def detect_dialect(lines: Sequence[str]) -> Dialect:
    """The way of splitting a sample of the lines that leaves most numbers and fewest words."""
    sample = [line[:2000] for line in (*lines[:: len(lines) // 97 + 1], *lines[-5:])]
    sample = [line for line in sample if not _COMMENT.match(line)]

    groupings = [
        mark for mark in _GROUPED if re.search(rf"\d\{mark}\d{{3}}[.,]\d", "\n".join(sample))
    ]

    def score(delimiter: str | None, grouping: str) -> float:
        dialect, total = Dialect(delimiter, grouping), 0.0
        for line in (line for line in sample if (delimiter or "") in line):
            cells = [dialect.number(cell) for cell in dialect.split(line) if cell.strip()]
            numbers = len(cells) - cells.count(None)
            total += numbers / len(cells) if numbers >= 2 else 0
        # Commas and spaces also occur inside cells, so they must do clearly better.
        return total * (0.8 if delimiter in (",", None) else 1)

    dialect = Dialect(
        max(DELIMITERS, key=lambda mark: max(score(mark, g) for g in ("", *groupings)))
    )
    cells = [cell.strip() for line in sample for cell in dialect.split(line)]
    numbers = [cell for cell in cells if re.fullmatch(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?", cell)]
    for mark, other in (",.", ".,"):
        marked = [cell for cell in numbers if mark in cell]
        always_groups = marked and all(_GROUPED[mark].fullmatch(cell) for cell in marked)
        if always_groups and any(other in c and not _GROUPED[other].fullmatch(c) for c in numbers):
            return Dialect(dialect.delimiter, mark)
    return dialect


def read_cells(lines: Sequence[str], dialect: Dialect) -> Cells:
    columns: dict[int, Array] = {}
    words: dict[int, Mask] = {}
    dates: set[int] = set()
    labels: dict[int, Labels] = {}
    widths = np.zeros(len(lines), dtype=np.intp)
    for start in range(0, len(lines), _CHUNK_LINES):
        chunk = lines[start : start + _CHUNK_LINES]
        span = slice(start, start + len(chunk))
        read: Iterable[tuple[int, ArrayLike, Mask | bool]]
        if (numbers := _only_numbers(chunk, dialect)) is not None:
            widths[span] = numbers.shape[1]
            read = ((position, values, False) for position, values in enumerate(numbers.T))
        else:
            widths[span], split = _split_chunk(chunk, dialect)
            filled = {position: cells for position, cells in enumerate(split) if any(cells)}
            dates |= {
                n for n, cells in filled.items() if _DATE.match(cells[len(chunk) // 2].strip())
            }
            read = [(n, *_read_column(cells, dialect)) for n, cells in filled.items()]
            for position, _, is_word in read:
                if position in labels or np.mean(is_word) > _LEAST_WORDS:
                    if position not in labels:
                        labels[position] = Labels({}, np.full(len(lines), np.nan))
                    labels[position].add(span, filled[position])
        for position, values, is_word in read:
            if position not in columns:
                _check_cell_count(len(lines) * (len(columns) + 1))
                columns[position] = np.full(len(lines), np.nan)
                words[position] = np.zeros(len(lines), dtype=bool)
            columns[position][span], words[position][span] = values, is_word
    is_data, is_damaged = _classify_lines(len(lines), columns, words)
    for column in columns.values():
        column[np.abs(column) > _OVERFLOW] = np.nan
    return Cells(
        columns, is_data, is_damaged, frozenset(dates), widths - sum(words.values()), labels
    )


def _only_numbers(lines: Sequence[str], dialect: Dialect) -> Array | None:
    """The quick way, for lines that hold a full row of numbers each."""
    if dialect.thousands or not lines[0].strip():
        return None
    if dialect.delimiter != "," and "," in lines[0]:
        lines = [line.replace(",", ".") for line in lines]
    with suppress(ValueError):
        numbers = np.loadtxt(lines, delimiter=dialect.delimiter, comments=None, ndmin=2)
        if len(numbers) == len(lines) and numbers.shape[1] <= limits.MAX_COLUMNS:
            return numbers
    return None


def _split_chunk(
    lines: Sequence[str], dialect: Dialect
) -> tuple[list[int], Iterable[Sequence[str]]]:
    """The number of cells in each line, and the cells by column."""
    if mark := dialect.delimiter:
        # Rows that are all alike are split at one go, several times faster.
        text, width = mark.join(lines), lines[0].count(mark) + 1
        is_plain = width <= limits.MAX_COLUMNS and not any(sign in text for sign in '"#%!/')
        if is_plain and (mark == ";" or ";" not in text):
            widths = [line.count(mark) + 1 for line in lines]
            if min(widths) == max(widths):
                cells = text.split(mark)
                return widths, (cells[position::width] for position in range(width))
    rows = [dialect.split(line) if line and not _COMMENT.match(line) else () for line in lines]
    widths = list(map(len, rows))
    if max(widths) > limits.MAX_COLUMNS:
        raise InputError(
            f"there are more columns than the limit of {limits.MAX_COLUMNS:,}. "
            "Save the data with one point on each line."
        )
    return widths, zip_longest(*rows, fillvalue="")


def _check_cell_count(count: int) -> None:
    if count > limits.MAX_CELLS:
        raise InputError(
            f"there are more cells than the limit of {limits.MAX_CELLS:,}. "
            "Keep only the columns that are needed."
        )


def _read_column(cells: Sequence[str], dialect: Dialect) -> tuple[Sequence[float], Mask | bool]:
    """The values, and which cells hold words."""
    if not dialect.thousands:
        # All that `Dialect.number` does besides is for rare cells, and ten times slower.
        try:
            if all(cells):
                return list(map(float, cells)), False
            return [float(cell) if cell else math.nan for cell in cells], False
        except ValueError:
            pass
        try:
            return [float(cell.replace(",", ".")) if cell else math.nan for cell in cells], False
        except ValueError:
            pass
    if all(map(_CLOCK.match, cells)):
        return [math.nan] * len(cells), True
    known = {cell: dialect.number(cell) for cell in set(cells)}
    numbers = [known[cell] for cell in cells]
    is_word = np.array([number is None for number in numbers])
    return [math.nan if number is None else number for number in numbers], is_word


def _classify_lines(
    count: int, columns: dict[int, Array], words: dict[int, Mask]
) -> tuple[Mask, Mask]:
    """Judge a line by the columns that mostly hold numbers, so that a comment column is free."""
    numbers: NDArray[np.int16] = np.zeros(count, dtype=np.int16)
    misplaced_words = numbers.copy()
    starts_with_word = np.zeros(count, dtype=bool)
    has_two_numbers = sum((~np.isnan(values) for values in columns.values()), numbers) >= 2
    for position in sorted(columns):
        is_number, is_word = ~np.isnan(columns[position]), words[position]
        if is_number[has_two_numbers].sum() > is_word[has_two_numbers].sum():
            starts_with_word |= is_word & (numbers == 0)
            numbers += is_number
            misplaced_words += is_word
    is_clean = (numbers >= 1) & (misplaced_words == 0)
    is_data = is_clean | (~starts_with_word & (numbers > misplaced_words))
    return is_data, ~is_data & (numbers > misplaced_words)


def _seconds(date: str) -> float | None:
    try:
        moment = datetime.fromisoformat(date.replace("/", "-"))
    except ValueError:
        return None
    return (moment.replace(tzinfo=None) - datetime(1970, 1, 1)).total_seconds()
