"""The report as one web page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from bams_lab.analysis.result import Analysis
from bams_lab.files.export import by_sweep, writing
from bams_lab.findings import Finding
from bams_lab.report import provenance
from bams_lab.report.brief import titles
from bams_lab.report.figures.catalogue import Plate, series_plates, sweep_plates
from bams_lab.report.markup import fill
from bams_lab.report.paragraph import methods_paragraph
from bams_lab.series.result import Series


@dataclass(frozen=True)
class _Section:
    title: str
    methods: list[Analysis]
    warnings: list[Finding]
    """Those that not every sweep has."""
    pictures: list[Plate]
    command: str


def write_report(
    analyses: Sequence[Analysis],
    path: Path,
    *,
    files: Sequence[Path] = (),
    options: Mapping[str, Any] | None = None,
    problems: Sequence[str] = (),
) -> None:
    """`options` are those that `files` were read with, and `problems` what could not be analysed.

    Further analyses of one and the same sweep are shown as a comparison of methods.
    """
    sweeps = by_sweep(analyses)
    main = [methods[0] for methods in sweeps]
    shared = [w for w in main[0].warnings if len(main) > 1 and all(w in a.warnings for a in main)]
    commands = provenance.commands(files, options or {}, sweeps)
    sections = [
        _Section(
            title,
            methods,
            [warning for warning in methods[0].warnings if warning not in shared],
            list(sweep_plates(methods)),
            command,
        )
        for title, methods, command in zip(titles(main), sweeps, commands, strict=True)
    ]
    page = fill(
        "report.html",
        name=files[0].name if len(files) == 1 else f"{len(files)} files" if files else "",
        file_count=len(files),
        sections=sections,
        shared_warnings=shared,
        problems=problems,
        series_pictures=list(series_plates(main)),
        main=main,
        has_powers=any(law.name == "power" for law in Series(main).laws),
        paragraph=methods_paragraph(main),
        commands=list(dict.fromkeys(commands)),
        checksums=provenance.checksums(files, options or {}, main),
        sources=list(dict.fromkeys(filter(None, (analysis.sweep.source for analysis in main)))),
        versions=provenance.versions(),
        written=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"),
    )
    with writing(path):
        path.write_text(page, encoding="utf-8", errors="replace")
