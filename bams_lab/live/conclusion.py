"""The final result of a run. It comes from the run file alone, just as `analyze`'s does."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from bams_lab.analysis.result import Analysis
from bams_lab.errors import InputError
from bams_lab.live import jobs
from bams_lab.live.track import Options
from bams_lab.report.table import sweep_title
from bams_lab.sweep import Sweep


@dataclass(frozen=True)
class Conclusion:
    analyses: tuple[Analysis, ...] = ()
    report: Path | None = None
    remarks: tuple[str, ...] = ()
    """What is missing from it, and why."""


def how_to_analyze(run_file: Path) -> str:
    return f'For the result, run: bams-lab analyze "{run_file}"'


def prepare() -> None:
    """Load what `conclude` needs while the sweep is still going."""
    jobs.load("bams_lab.files.reader", "bams_lab.series.joint", "bams_lab.report.page")


def conclude(run_file: Path, folder: Path | None = None) -> Conclusion:
    """In a `FitProcess`: analyse a run file, and write the report beside it or in `folder`."""
    from bams_lab.files.reader import read_sweeps

    try:
        conclusion = analyze_each(read_sweeps(run_file), {})
    except InputError as error:
        return Conclusion(remarks=(str(error),))
    if not conclusion.analyses:
        return conclusion
    # The report of an earlier part of the run is kept.
    names = (f"{run_file.stem}{f'_{n}' if n > 1 else ''}.html" for n in count(1))
    report = next(
        path for name in names if not (path := (folder or run_file.parent) / name).exists()
    )
    try:
        from bams_lab.report.page import write_report

        write_report(conclusion.analyses, report, files=[run_file])
    except Exception as error:  # A full disk, say, must not cost the result too.
        return replace(conclusion, remarks=(*conclusion.remarks, f"There is no report: {error}"))
    return replace(conclusion, report=report)


def analyze_each(sweeps: Sequence[Sweep], options: Options) -> Conclusion:
    """A sweep that was cut off after a few points does not cost the others their results."""
    from bams_lab.series.joint import analyze_together

    analyses, remarks = [], []
    for sweep, result in zip(sweeps, analyze_together(sweeps, dict(options)), strict=True):
        if isinstance(result, Analysis):
            analyses.append(result)
        else:
            cause = result if isinstance(result, InputError) else f"the fit failed ({result!r})."
            remarks.append(f"{sweep_title(sweep)} was not analysed: {cause}")
    return Conclusion(tuple(analyses), remarks=tuple(remarks))
