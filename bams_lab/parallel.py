"""Spreading work over the machine's cores."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any, Self, TypeVar

Progress = Callable[[str, int, int], None]
"""Told what is being done, how many are finished, and how many there are."""

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")
_MOST_WORKERS = 32


class Workers:
    """Processes that serve several rounds of work. Fewer than two mean the caller's own."""

    def __init__(self, most: int = 1, progress: Progress | None = None) -> None:
        """No more than `most` are worth starting."""
        self._count = min(most, cores(), _MOST_WORKERS)
        self._progress = progress or (lambda *_: None)
        self._pool: ProcessPoolExecutor | None = None
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        if self._count > 1:
            self._pool = self._stack.enter_context(_pool(self._count))
        return self

    def __exit__(self, *error: Any) -> None:
        self._pool = None
        self._stack.__exit__(*error)

    def attempt_each(
        self, activity: str, work: Callable[[_Item], _Answer], items: Sequence[_Item]
    ) -> list[_Answer | Exception]:
        """The answer, or the exception, for each item."""
        self._progress(activity, 0, len(items))
        if (futures := self._submitted(work, items)) is not None:
            for done, _ in enumerate(as_completed(futures), 1):
                self._progress(activity, done, len(items))
            return [_attempt(future.result) for future in futures]
        answers = []
        for item in items:
            answers.append(_attempt(partial(work, item)))
            self._progress(activity, len(answers), len(items))
        return answers

    def _submitted(
        self, work: Callable[[_Item], _Answer], items: Sequence[_Item]
    ) -> list[Future[_Answer]] | None:
        # If a process died in an earlier round, what was done there is finished here.
        with suppress(BrokenExecutor):
            if self._pool is not None and len(items) > 1:
                return [self._pool.submit(work, item) for item in items]
        return None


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
