"""All that a paper needs, in one folder."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from bams_lab.analysis.result import Analysis
from bams_lab.files.export import TEXT_NAMES, by_sweep, write_tables, writing
from bams_lab.parallel import Progress, Workers
from bams_lab.report.figures.catalogue import series_plates, sweep_plates
from bams_lab.report.figures.chart import Chart
from bams_lab.report.figures.svg import as_svg
from bams_lab.report.latex import latex_table
from bams_lab.report.paragraph import methods_text

_FIGURES_PER_WORKER = 5
"""Starting a process takes about as long as drawing so many."""


def save_folder(
    analyses: Sequence[Analysis],
    folder: Path,
    *,
    files: Sequence[Path] = (),
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> list[Path]:
    """Returns what was written. With `progress`, the figures are drawn on all cores.

    The other keywords are those of `write_report`.
    """
    written = write_tables(analyses, folder)
    texts = (
        latex_table([methods[0] for methods in by_sweep(analyses)]),
        methods_text(analyses, files, options or {}),
    )
    for name, text in zip(TEXT_NAMES, texts, strict=True):
        with writing(folder / name) as path:
            path.write_text(text, encoding="utf-8", errors="replace")
        written.append(path)
    charts = dict(_charts(analyses))
    with Workers(len(charts) // _FIGURES_PER_WORKER if progress else 1, progress) as workers:
        drawn = workers.attempt_each("Drawing", _as_pdf, list(charts.values()))
    for (stem, chart), pdf in zip(charts.items(), drawn, strict=True):
        if isinstance(pdf, Exception):
            raise pdf
        for kind, content in (("svg", as_svg(chart)), ("pdf", pdf)):
            with writing(folder / f"{stem}.{kind}") as path:
                path.write_bytes(content)
            written.append(path)
    return written


def _charts(analyses: Sequence[Analysis]) -> Iterator[tuple[str, Chart]]:
    """Each with the stem of its files."""
    sweeps = by_sweep(analyses)
    for plate in series_plates([methods[0] for methods in sweeps]):
        yield plate.name + plate.suffix, plate.chart
    for number, methods in enumerate(sweeps, 1):
        title = re.sub(r"[^A-Za-z0-9.+_-]", "", methods[0].sweep.title.replace(", ", "_"))[:60]
        tag = f"-{number:0{len(str(len(sweeps)))}}{title and '-'}{title}" * (len(sweeps) > 1)
        yield from ((plate.name + tag, plate.chart) for plate in sweep_plates(methods))


def _as_pdf(chart: Chart) -> bytes:
    """Only the process that draws loads matplotlib."""
    from bams_lab.report.figures.on_axes import as_pdf

    return as_pdf(chart)
