"""Spreading work over the machine's cores."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

Progress = Callable[[str, int, int], None]
"""Told what is being done, how many are finished, and how many there are."""

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")
_MOST_WORKERS = 32


def attempt_each(
    activity: str,
    work: Callable[[_Item], _Answer],
    items: Sequence[_Item],
    workers: int,
    progress: Progress,
) -> list[_Answer | Exception]:
    """The answer, or the exception, for each item. At most `workers` are worth starting."""
    progress(activity, 0, len(items))
    workers = min(workers, len(items), cores(), _MOST_WORKERS)
    if workers < 2:
        answers = []
        for item in items:
            answers.append(_attempt(partial(work, item)))
            progress(activity, len(answers), len(items))
        return answers
    with _pool(workers) as pool:
        futures = [pool.submit(work, item) for item in items]
        for done, _ in enumerate(as_completed(futures), 1):
            progress(activity, done, len(items))
    return [_attempt(future.result) for future in futures]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _attempt(work: Callable[[], _Answer]) -> _Answer | Exception:
    try:
        return work()
    except Exception as error:
        return error


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    # Forking is unsafe once a progress bar has a thread.
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _begin_work) as pool:
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _begin_work() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
