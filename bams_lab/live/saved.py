"""The sweeps of a file. Each is fitted alone first, and then all together as by `analyze`."""

import logging
from collections.abc import Sequence
from concurrent.futures import Future

from bams_lab.analysis.result import Analysis
from bams_lab.errors import InputError
from bams_lab.live import errands
from bams_lab.live.errands import Batch
from bams_lab.live.process import FitError, FitProcess
from bams_lab.live.track import Track
from bams_lab.sweep import Sweep

log = logging.getLogger(__name__)


class Joint:
    """The tracks of one file. Those that are complete are analysed together."""

    def __init__(self, tracks: Sequence[Track], share: tuple[str, ...] = ()) -> None:
        """The list of `tracks` may grow."""
        self.tracks, self.share = tracks, share
        self.problem: str | None = None
        """Why the sweeps could not be analysed together."""
        self._joined: tuple[Batch, list[Analysis | None]] | None = None

    @property
    def batch(self) -> Batch:
        return Batch([(track.sweep, track.options) for track in self._members], self.share)

    @property
    def ready(self) -> bool:
        """Whether each has been fitted alone."""
        return all(track.settled for track in self._members)

    @property
    def settled(self) -> bool:
        """Whether the results on show are the final ones."""
        is_joined = len(self._members) < 2 or self._joined == (self.batch, self._analyses)
        return is_joined and self.ready

    @property
    def _members(self) -> list[Track]:
        return [track for track in self.tracks if track.complete and track.points]

    @property
    def _analyses(self) -> list[Analysis | None]:
        return [track.analysis for track in self._members]

    def accept(
        self, batch: Batch, analyses: Sequence[Analysis | None], problem: str | None = None
    ) -> None:
        if batch == self.batch and self.ready:
            for track, analysis in zip(self._members, analyses, strict=False):
                track.analysis = analysis or track.analysis
            self._joined, self.problem = (batch, self._analyses), problem


class SavedFile(Joint):
    """One that was opened, so that its sweeps may be questioned."""

    def __init__(self, name: str, sweeps: Sequence[Sweep]) -> None:
        super().__init__([Track.of_whole(name, sweep, {}) for sweep in sweeps])


class Joiner:
    """It has a process of its own, since a long series would hold up every errand."""

    def __init__(self) -> None:
        self._process = FitProcess()
        self._request: tuple[Joint, Batch, Future[list[Analysis | None]]] | None = None

    def poll(self, files: Sequence[Joint]) -> None:
        if self._request is None:
            due = (f for f in files if not f.settled and f.ready)
            if (next_file := next(due, None)) is not None:
                batch = next_file.batch
                self._request = next_file, batch, self._process.submit(errands.analyze, batch)
            return
        file, batch, answer = self._request
        if not answer.done():
            if file not in files or batch != file.batch:
                self._process.interrupt()
                self._request = None
            return
        self._request = None
        try:
            file.accept(batch, answer.result())
        except (InputError, FitError) as error:
            log.info("The sweeps were not analysed together: %s", error)
            file.accept(batch, [], f"The sweeps were not analysed together: {error}")

    def close(self) -> None:
        self._process.close()
