"""Reading and analysing many files, on all cores, so that one failure costs no other result."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from bams_lab.analysis.result import Analysis
from bams_lab.errors import InputError
from bams_lab.files.reader import read_sweeps
from bams_lab.sweep import Sweep

Keywords = Mapping[str, Any]
Progress = Callable[[str, int, int], None]
"""Told what is being done, how many are finished, and how many there are."""

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")
# Starting a process takes about as long as this much work.
_SWEEPS_PER_WORKER = 2
_BYTES_PER_WORKER = 10_000_000
_MOST_WORKERS = 32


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
    progress: Progress = lambda activity, done, total: None,
) -> list[FileResult]:
    """`reading` is for `read_sweeps`, and `fitting` for `analyze_sweep`, with the method "all"."""
    results = [FileResult(path) for path in paths]
    size = sum(os.path.getsize(path) for path in paths if os.path.isfile(path))  # noqa: PTH202, PTH113
    read = _map(
        partial(read_sweeps, **reading),
        paths,
        size // _BYTES_PER_WORKER,
        partial(progress, "Reading"),
    )
    owners: list[FileResult] = []
    sweeps: list[Sweep] = []
    for result, answer in zip(results, read, strict=True):
        if isinstance(answer, Exception):
            result.failures.append(_named(answer, result.path))
        else:
            owners += [result] * len(answer)
            sweeps += answer

    workers = len(sweeps) if fitting.get("method") == "all" else len(sweeps) // _SWEEPS_PER_WORKER
    fitted = _map(partial(_analyze, **fitting), sweeps, workers, partial(progress, "Fitting"))
    for result, sweep, methods in zip(owners, sweeps, fitted, strict=True):
        if isinstance(methods, Exception):
            at = "" if sweep.temperature is None else f" at {sweep.temperature:.4g} K"
            result.failures.append(_named(methods, result.path, at))
        else:
            result.sweeps.append(methods)
    return results


def _analyze(sweep: Sweep, *, method: str = "bams", **options: Any) -> dict[str, Analysis]:
    if method != "all":
        from bams_lab.analysis.pipeline import analyze_sweep

        return {method: analyze_sweep(sweep, method=method, **options)}
    from bams_lab.analysis.comparison import compare_methods

    methods = compare_methods(sweep, **options)
    shared = next(iter(methods.values())).sweep
    return {name: replace(analysis, sweep=shared) for name, analysis in methods.items()}


def _named(error: Exception, path: Path, at: str | None = None) -> Exception:
    """With the file's name, which the reader's own refusals have already."""
    if isinstance(error, InputError):
        return error if at is None else InputError(f"{path}{at}: {error}")
    cause = "there is not enough memory" if isinstance(error, MemoryError) else repr(error)
    return RuntimeError(f"{path}{at or ''}: the analysis failed unexpectedly ({cause}).")


def _map(
    work: Callable[[_Item], _Answer],
    items: Sequence[_Item],
    workers: int,
    progress: Callable[[int, int], None],
) -> list[_Answer | Exception]:
    """The answer, or the exception, for each item."""
    progress(0, len(items))
    workers = min(workers, len(items), _cores(), _MOST_WORKERS)
    if workers < 2:
        answers = []
        for item in items:
            answers.append(_attempt(partial(work, item)))
            progress(len(answers), len(items))
        return answers
    with _pool(workers) as pool:
        futures = [pool.submit(work, item) for item in items]
        for done, _ in enumerate(as_completed(futures), 1):
            progress(done, len(items))
    return [_attempt(future.result) for future in futures]


def _attempt(work: Callable[[], _Answer]) -> _Answer | Exception:
    try:
        return work()
    except Exception as error:
        return error


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    # Forking is unsafe once a progress bar has a thread. Ctrl-C is for the parent to handle.
    context = multiprocessing.get_context("spawn")
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(
        workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN)
    ) as pool:
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
