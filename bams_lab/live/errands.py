"""Reading and exporting on a view's behalf. These run in a `FitProcess`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bams_lab.analysis.result import Analysis
from bams_lab.errors import InputError
from bams_lab.live.track import Options
from bams_lab.sweep import Sweep

if TYPE_CHECKING:
    from bams_lab.files.growing import GrowingPlace, Seen

_followed: dict[Path, "GrowingPlace"] = {}
PREVIEW_ROWS = 5


@dataclass(frozen=True)
class Batch:
    """Sweeps of one file, each with how it is to be fitted."""

    sweeps: Sequence[tuple[Sweep, Options]]
    share: tuple[str, ...] = ()


Results = Sequence[Analysis | Batch]
"""A batch stands for results that are still on their way."""


class ColumnStart(NamedTuple):
    number: int
    heading: str
    cells: list[str]


def read(file: Path, reading: Options) -> list[Sweep]:
    from bams_lab.files.reader import read_sweeps

    return read_sweeps(file, **reading)


def preview(file: Path, reading: Options) -> list[ColumnStart]:
    """The first entries of each column that has any, in the file's longest table."""
    from bams_lab.files.formats import read_sheets
    from bams_lab.files.formats.text.vendors import read_lines
    from bams_lab.files.meaning.tidying import tidied
    from bams_lab.files.options import check_options

    tables = []
    for sheet in read_sheets(file, check_options({"run": reading.get("run")}).run).values():
        with suppress(InputError):
            tables.append(tidied(read_lines(sheet) if isinstance(sheet, list) else sheet))
    starts = []
    for column in max(tables, key=lambda table: table.rows).columns if tables else ():
        values = column.values[~np.isnan(column.values)][:PREVIEW_ROWS]
        if cells := [column.words[int(x)] if column.words else f"{x:.6g}" for x in values]:
            starts.append(ColumnStart(column.number, column.heading, cells))
    return starts


def analyze(batch: Batch) -> list[Analysis | None]:
    """Those that are fitted alike are analysed together. None stands for a failure."""
    from bams_lab.series.joint import analyze_together

    if batch.share and any(options != batch.sweeps[0][1] for _, options in batch.sweeps):
        raise InputError("To share a value, all sweeps of the file need the same field window.")
    found: dict[int, Analysis | None] = {}
    for first, (_, options) in enumerate(batch.sweeps):
        if first not in found:
            alike = {n: sweep for n, (sweep, own) in enumerate(batch.sweeps) if own == options}
            results = analyze_together(list(alike.values()), dict(options), batch.share)
            analyses = (one if isinstance(one, Analysis) else None for one in results)
            found |= zip(alike, analyses, strict=True)
    return [found[n] for n in range(len(batch.sweeps))]


def look(path: Path, reading: Options) -> "Seen | None":
    """At a growing file. What has been read stays in this process."""
    if path not in _followed:
        from bams_lab.files.growing import GrowingPlace
        from bams_lab.files.options import check_options

        _followed[path] = GrowingPlace(path, reading.get("xy_file"), check_options(reading))
    return _followed[path].look()


def export_report(results: Results, path: Path, files: list[Path], reading: Options) -> Path:
    from bams_lab.report.page import write_report

    write_report(_analyses(results), path, files=files, options=reading)
    return path


def export_folder(results: Results, parent: Path, files: list[Path], reading: Options) -> Path:
    """All that `--out` writes, and the report, in a new folder inside `parent`."""
    from bams_lab.report.folder import save_folder
    from bams_lab.report.page import write_report

    analyses = _analyses(results)
    names = (f"{files[0].stem}-results{f'-{n}' if n > 1 else ''}" for n in count(1))
    folder = next(parent / name for name in names if not (parent / name).exists())
    save_folder(analyses, folder, files=files, options=reading)
    write_report(analyses, folder / "report.html", files=files, options=reading)
    return folder


def _analyses(results: Results) -> list[Analysis]:
    each = (analyze(one) if isinstance(one, Batch) else [one] for one in results)
    analyses = [analysis for some in each for analysis in some if analysis is not None]
    if not analyses:
        raise InputError("No sweep gives a result.")
    return analyses
