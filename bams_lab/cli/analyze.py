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

if TYPE_CHECKING:
    from bams_lab.files.batch import FileResult, Progress


def analyze(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Saved sweeps. Wildcards are expanded.")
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

    analyses = [analysis for result in results for analysis in result.analyses]
    comparisons = [methods for result in results for methods in result.sweeps]
    if as_json and analyses:
        extra: dict[str, Any] = {"files": list(_file_entries(results))}
        if fitting.method == "all":
            extra["methods"] = [{n: a.to_dict() for n, a in c.items()} for c in comparisons]
        print_json(analyses, **extra)
    every_method = [analysis for methods in comparisons for analysis in methods.values()]
    if not as_json:
        print_results(every_method)
    failures = [failure for result in results for failure in result.failures]
    for failure in failures:
        print_error(str(failure))
    if analyses and out is not None:
        from bams_lab.files.export import write_tables
        from bams_lab.report.page import save_figures

        written = write_tables(every_method, out) + save_figures(every_method, out)
        print(f"Wrote {len(written)} tables and figures in {out}", file=sys.stderr)
    if analyses and report is not None:
        from bams_lab.report.page import write_report

        sources = [result.path for result in results if result.sweeps]
        problems = [str(failure) for failure in failures]
        write_report(every_method, report, files=sources, options=read_with, problems=problems)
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


def _file_entries(results: Sequence["FileResult"]) -> Iterator[dict[str, Any]]:
    first = 0
    for result in results:
        yield {
            "path": str(result.path),
            "sweeps": list(range(first, first + len(result.sweeps))),
            "read_as": list(dict.fromkeys(analysis.sweep.source for analysis in result.analyses)),
            "errors": [str(failure) for failure in result.failures],
        }
        first += len(result.sweeps)


@contextmanager
def _progress_bar() -> Iterator["Progress"]:
    """On stderr. In a log it is a line for each tenth of the work."""
    if not sys.stderr.isatty():

        def log(activity: str, done: int, total: int) -> None:
            if total > 1 and done and 10 * done // total > 10 * (done - 1) // total:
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
