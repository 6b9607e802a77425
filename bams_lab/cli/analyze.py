"""bams-lab analyze"""

import glob
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from bams_lab.cli.options import FileOptions, FitOptions, JsonFlag
from bams_lab.cli.output import BAD_INPUT, RUN_FAILED, print_error, print_json, print_results
from bams_lab.errors import InputError
from bams_lab.report.table import printable

if TYPE_CHECKING:
    from bams_lab.analysis.result import Analysis
    from bams_lab.files.batch import FileResult
    from bams_lab.files.parallel import Progress


def analyze(
    files: Annotated[
        list[str], Argument(metavar="FILE", help="Saved sweeps. Wildcards are expanded.")
    ],
    *,
    as_json: JsonFlag = False,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write a report as one web page.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write tables (CSV) and figures (SVG, PDF) in this folder."),
    ] = None,
    reading: FileOptions,
    fitting: FitOptions,
) -> None:
    """Find the mobility spectrum and the carriers of saved sweeps."""
    from bams_lab.files.batch import analyze_files

    paths = expand_wildcards(files)
    read_with, fit_with = reading.keywords(), fitting.keywords()
    if reading.xy_file is not None and len(paths) > 1:
        raise InputError(
            "--xy-file goes with one FILE, the one that holds the longitudinal signal."
        )
    _check_destinations(paths, report, out)
    with _progress_bar() as progress:
        results = analyze_files(paths, read_with, fit_with, progress)

    failures = [failure for result in results for failure in result.failures]
    sweeps = [methods for result in results for methods in result.sweeps]
    analyses = [analysis for methods in sweeps for analysis in methods.values()]
    if analyses and as_json:
        _print_document(results, with_methods=fitting.method == "all")
    elif analyses:
        print_results(analyses)
    for failure in failures:
        print_error(str(failure))
    if analyses and out is not None:
        from bams_lab.files.export import write_tables
        from bams_lab.report.page import save_figures

        with _progress_bar() as progress:
            written = write_tables(analyses, out) + save_figures(analyses, out, progress=progress)
        print(f"Wrote {len(written)} tables and figures in {out}", file=sys.stderr)
    if analyses and report is not None:
        from bams_lab.report.page import write_report

        with _progress_bar() as progress:
            write_report(
                analyses,
                report,
                files=[result.path for result in results if result.sweeps],
                options=read_with,
                problems=list(map(str, failures)),
                progress=progress,
            )
        print(f"Wrote {report}", file=sys.stderr)
    if failures:
        raise Exit(BAD_INPUT if all(isinstance(f, InputError) for f in failures) else RUN_FAILED)


def expand_wildcards(names: Sequence[str]) -> list[Path]:
    """Windows shells leave them to the program. A name that matches nothing is kept, to fail."""
    paths: list[str] = []
    for name in map(os.path.expanduser, names):
        is_pattern = not os.path.lexists(name)
        # Brackets are more often part of a lab's folder names than of a pattern.
        patterns = (name.replace("[", "[[]"), name) if is_pattern else ()
        matches = (sorted(glob.glob(pattern, recursive=True)) for pattern in patterns)  # noqa: PTH207
        paths += list(filter(os.path.isfile, next(filter(None, matches), []))) or [name]
    return list(dict.fromkeys(map(Path, paths)))


def _check_destinations(paths: Sequence[Path], report: Path | None, out: Path | None) -> None:
    """Before the work, and so that a slip of the hand cannot overwrite a measurement."""
    from bams_lab.files.export import TABLE_NAMES

    if report is not None and report.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f'--report takes the name of the page to write, ending in .html, not "{report}".'
        )
    if out is not None and out.exists() and not out.is_dir():
        raise InputError(f"--out takes a folder, and {out} is a file.")
    targets = ([report] if report else []) + ([out / name for name in TABLE_NAMES] if out else [])
    for target in targets:
        if os.path.realpath(target) in map(os.path.realpath, paths):
            raise InputError(f"{target} is one of the files to read. Write the results elsewhere.")


def _print_document(results: Sequence["FileResult"], *, with_methods: bool) -> None:
    analyses: list[Analysis] = []
    extra: dict[str, Any] = {"files": []}
    for result in results:
        read_as = list(dict.fromkeys(analysis.sweep.source for analysis in result.analyses))
        for source in read_as:
            print(printable(source), file=sys.stderr)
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
                print(f"{activity} {done}/{total}", file=sys.stderr, flush=True)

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
