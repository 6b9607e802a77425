"""Reading and analysing many files, on all cores, so that one failure costs no other result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from bams_lab.analysis.result import Analysis
from bams_lab.errors import InputError
from bams_lab.files.reader import read_sweeps
from bams_lab.parallel import Progress, Workers
from bams_lab.sweep import Sweep

Keywords = Mapping[str, Any]
# Starting a process takes about as long as this much work.
_SWEEPS_PER_WORKER = 2
_BYTES_PER_WORKER = 10_000_000


@dataclass
class FileResult:
    path: Path
    sweeps: list[dict[str, Analysis]] = field(default_factory=list)
    """For each sweep, its analysis by each method. The first is the main one."""
    failures: list[Exception] = field(default_factory=list)
    """Of the file, or of single sweeps. Anything but an `InputError` is a fault of ours."""

    @property
    def analyses(self) -> list[Analysis]:
        return [next(iter(methods.values())) for methods in self.sweeps]


def analyze_files(
    paths: Sequence[Path],
    reading: Keywords,
    fitting: Keywords,
    progress: Progress,
    *,
    share: Sequence[str] = (),
    alone: bool = False,
) -> list[FileResult]:
    """`reading` is for `read_sweeps`, and `fitting` for `analyze_sweep`, with the method "all".

    Sweeps that make a series are analysed together, unless `alone`.
    """
    results = [FileResult(path) for path in paths]
    most = min(sum(map(_size, paths)) // _BYTES_PER_WORKER, len(paths))
    with Workers(most, progress) as workers:
        read = workers.attempt_each("Reading", partial(read_sweeps, **reading), paths)
    owners: list[FileResult] = []
    sweeps: list[Sweep] = []
    for result, answer in zip(results, read, strict=True):
        if isinstance(answer, Exception):
            result.failures.append(_named(answer, result.path))
        else:
            owners += [result] * len(answer)
            sweeps += answer

    fitted = _fit(sweeps, fitting, share, alone, progress)
    for result, sweep, methods in zip(owners, sweeps, fitted, strict=True):
        if isinstance(methods, Exception):
            at = f" at {sweep.title}" if sweep.title else ""
            result.failures.append(_named(methods, result.path, at))
        else:
            result.sweeps.append(methods)
    return results


def _fit(
    sweeps: Sequence[Sweep],
    fitting: Keywords,
    share: Sequence[str],
    alone: bool,
    progress: Progress,
) -> Sequence[dict[str, Analysis] | Exception]:
    method = fitting.get("method", "bams")
    if share and (alone or method != "bams"):
        raise InputError("--share ties sweeps together: use it without --alone and --method.")
    most = len(sweeps) if method == "all" else len(sweeps) // _SWEEPS_PER_WORKER
    with Workers(most, progress) as workers:
        if alone or method != "bams" or not sweeps:
            return workers.attempt_each("Fitting", partial(_analyze, **fitting), sweeps)
        from bams_lab.series.joint import analyze_together

        found = analyze_together(sweeps, dict(fitting), share, workers)
    return [one if isinstance(one, Exception) else {method: one} for one in found]


def _analyze(sweep: Sweep, *, method: str = "bams", **options: Any) -> dict[str, Analysis]:
    if method != "all":
        from bams_lab.analysis.pipeline import analyze_sweep

        return {method: analyze_sweep(sweep, method=method, **options)}
    from bams_lab.analysis.comparison import compare_methods

    return compare_methods(sweep, **options)


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0


def _named(error: Exception, path: Path, at: str | None = None) -> Exception:
    """With the file's name, which the reader's own refusals have already."""
    if isinstance(error, InputError):
        return error if at is None else InputError(f"{path}{at}: {error}")
    cause = "there is not enough memory" if isinstance(error, MemoryError) else repr(error)
    return RuntimeError(f"{path}{at or ''}: the analysis failed unexpectedly ({cause}).")
