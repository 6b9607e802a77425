"""bams-lab analyze"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from bams_lab.cli.asking import ask_for_columns, with_command
from bams_lab.cli.options import FileOptions, FitOptions, JsonFlag
from bams_lab.cli.output import (
    BAD_INPUT,
    RUN_FAILED,
    ExplainFlag,
    note,
    print_error,
    print_json,
    print_results,
)
from bams_lab.cli.paths import check_destinations, expand_wildcards
from bams_lab.errors import InputError
from bams_lab.options import checked_share

if TYPE_CHECKING:
    from bams_lab.analysis.result import Analysis
    from bams_lab.files.batch import FileResult
    from bams_lab.parallel import Progress

ReportOption = Annotated[
    Path | None, Option(metavar="FILE.html", help="Write a report as one web page.")
]
OutOption = Annotated[
    Path | None,
    Option(metavar="DIR", help="Write tables (CSV, LaTeX), figures (SVG, PDF) and methods here."),
]
ShareOption = Annotated[
    list[str] | None,
    Option(
        metavar="QUANTITY",
        help="density or mobility: one value for each carrier across a series. May be repeated.",
    ),
]
AloneFlag = Annotated[
    bool, Option("--alone", help="Analyse each sweep by itself, and not as part of a series.")
]


def analyze(
    files: Annotated[list[str], Argument(metavar="FILE", hidden=True)],
    *,
    as_json: JsonFlag = False,
    explain: ExplainFlag = False,
    report: ReportOption = None,
    out: OutOption = None,
    share: ShareOption = None,
    alone: AloneFlag = False,
    reading: FileOptions,
    fitting: FitOptions,
) -> None:
    """Find the mobility spectrum and the carriers of saved sweeps.

    A FILE is text, xlsx, a run file, or a PPMS, LabVIEW, QCoDeS, MATLAB, NumPy, HDF5 or NetCDF
    file. Wildcards are expanded. The options for columns and units are needed only where the
    file does not say.

    \b
    bams-lab analyze sweep.dat --width-over-length 0.5 --report sweep.html
    bams-lab analyze ppms.dat --xx "Bridge 1" --xy "Bridge 2" --thickness "100 nm"
    bams-lab analyze rxx.csv --xy-file rxy.csv --current "10 uA"
    """
    from bams_lab.files.batch import analyze_files

    paths = expand_wildcards(files, reading.xy_file)
    read_with, fit_with = reading.keywords(), fitting.keywords()
    check_destinations([*paths, *filter(None, [reading.xy_file])], report, out)
    shared = checked_share(share)
    while True:
        with _progress_bar() as progress:
            results = analyze_files(paths, read_with, fit_with, progress, share=shared, alone=alone)
        if not (answers := ask_for_columns(results, read_with, fit_with)):
            break
        read_with |= answers

    failures = [failure for result in results for failure in result.failures]
    sweeps = [methods for result in results for methods in result.sweeps]
    analyses = [analysis for methods in sweeps for analysis in methods.values()]
    if analyses and as_json:
        _print_document(results, with_methods=fit_with.get("method") == "all")
    elif analyses:
        print_results(analyses, explain=explain)
    for result in results:
        for failure in result.failures:
            print_error(with_command(failure, result.path, read_with, fit_with))
    read = [result.path for result in results if result.sweeps]
    if analyses and report is not None:
        from bams_lab.report.page import write_report

        problems = list(map(str, failures))
        write_report(analyses, report, files=read, options=read_with, problems=problems)
        note(f"Wrote {report}")
    if analyses and out is not None:
        from bams_lab.report.folder import save_folder

        with _progress_bar() as progress:
            written = save_folder(analyses, out, files=read, options=read_with, progress=progress)
        note(f"Wrote {len(written)} tables and figures in {out}")
    if failures:
        raise Exit(BAD_INPUT if all(isinstance(f, InputError) for f in failures) else RUN_FAILED)


def _print_document(results: Sequence["FileResult"], *, with_methods: bool) -> None:
    analyses: list[Analysis] = []
    extra: dict[str, Any] = {"files": []}
    for result in results:
        read_as = list(dict.fromkeys(analysis.sweep.source for analysis in result.analyses))
        for source in read_as:
            note(source)
        extra["files"].append(
            {
                "path": str(result.path),
                "sweeps": list(range(len(analyses), len(analyses) + len(result.sweeps))),
                "read_as": read_as,
                "errors": list(map(str, result.failures)),
            }
        )
        analyses += result.analyses
    if with_methods:
        extra["methods"] = [
            {name: analysis.to_dict() for name, analysis in methods.items()}
            for result in results
            for methods in result.sweeps
        ]
    print_json(analyses, **extra)


@contextmanager
def _progress_bar() -> Iterator["Progress"]:
    """On stderr. In a log it is a line for each quarter of the work."""
    if not sys.stderr.isatty():

        def log(activity: str, done: int, total: int) -> None:
            if total > 3 and done and 4 * done // total > 4 * (done - 1) // total:
                note(f"{activity} {done}/{total}")

        yield log
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("")

        def show(activity: str, done: int, total: int) -> None:
            (bar.update if done else bar.reset)(
                task, description=activity, completed=done, total=total
            )

        yield show
