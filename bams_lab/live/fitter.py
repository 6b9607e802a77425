"""Keep the fits of tracks up to date, without ever waiting for one."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bams_lab.errors import InputError
from bams_lab.live import jobs
from bams_lab.live.process import FitProcess
from bams_lab.live.track import Options, Track
from bams_lab.sweep import Sweep

log = logging.getLogger(__name__)

HUNG_AFTER = 120.0
"""Seconds after which a fit is given up."""
REST_AFTER_FAILURE = 2.0
# Seconds that a point should wait for its carriers, at most. It may just miss one quick analysis
# and then wait for the next, so the spectrum has their process for what two of them leave of this.
_LONGEST_WAIT = 0.7
# However slow they are, the spectrum is asked for in between.
_ONE_TURN = 0.02


@dataclass(frozen=True)
class _Request:
    track: Track
    sweep: Sweep
    options: Options
    job: Callable[..., Any]
    answer: Future[Any]
    made: float


@dataclass(frozen=True)
class _Lead:
    packed: bytes
    points: int
    options: Options

    def serves(self, track: Track) -> bool:
        return self.points < track.points and self.options == track.options


class _Lane:
    """A process with one request at a time. It rests in between, to leave the rig its core."""

    def __init__(self, rest_per_work: float, least_rest: float) -> None:
        self.process = FitProcess()
        self.request: _Request | None = None
        self._rest_per_work, self._least_rest = rest_per_work, least_rest
        self._rests_until = 0.0
        self._last_failure = ""

    @property
    def rested(self) -> bool:
        return time.monotonic() >= self._rests_until

    def ask(self, track: Track, job: Callable[..., Any], *arguments: Any) -> None:
        answer = self.process.submit(job, *arguments)
        self.request = _Request(track, track.sweep, track.options, job, answer, time.monotonic())

    def collect(self) -> _Request | None:
        """The request, once, when it has been answered or has failed."""
        request, now = self.request, time.monotonic()
        if request is None:
            return None
        if not request.answer.done():
            if now - request.made > HUNG_AFTER:
                self.process.interrupt()
            return None
        self.request = None
        rest = max(self._least_rest, self._rest_per_work * (now - request.made))
        error = request.answer.exception()
        if error is not None and not isinstance(error, InputError):
            rest = REST_AFTER_FAILURE
            if str(error) != self._last_failure:
                log.warning("A fit failed (%s). No measured point is affected.", error)
                log.debug("Where it failed:", exc_info=error)
            self._last_failure = str(error)
        self._rests_until = now + rest
        return request


class Fitter:
    """Fits spectra incrementally, many times a second, and analyses in full as time allows.

    Each has a process of its own, so a slow analysis does not freeze the spectrum. The spectrum's
    also lets the carriers catch up with the points that came since. A third does `errands` such as
    reading a file. Tracks change only inside `poll`, on the caller's thread.
    """

    def __init__(self) -> None:
        self.errands = FitProcess()
        self._spectra = _Lane(rest_per_work=0.0, least_rest=0.0)
        self._analyses = _Lane(rest_per_work=1.0, least_rest=0.4)
        self._fed: _Request | None = None
        """The last request whose points the running fit holds."""
        self._serial, self._reach = 0, 0.0
        self._leads: dict[Track, _Lead] = {}
        self._catches_up_at = 0.0

    def __enter__(self) -> Self:
        self._spectra.process.submit(
            jobs.load, "bams_lab.spectrum.live", "bams_lab.analysis.catching_up"
        )
        self._analyses.process.submit(jobs.load, "bams_lab.analysis.pipeline")
        return self

    def __exit__(self, *_: object) -> None:
        for process in (self._spectra.process, self._analyses.process, self.errands):
            process.close()

    def poll(self, tracks: Sequence[Track]) -> None:
        """Hand out the fits that are ready and start the next. Earlier tracks go first."""
        if (request := self._spectra.collect()) is not None:
            is_spectrum = request.job is jobs.refresh_spectrum
            (self._take_spectrum if is_spectrum else self._take_preview)(request)
        self._collect_analysis()
        self._leads = {t: self._leads[t] for t in tracks if t in self._leads and not t.judged}
        if self._spectra.request is None and self._spectra.rested:
            self._ask_for_something_quick(tracks)
        if self._analyses.request is None:
            due = [t for t in tracks if not t.settled and (t.complete or self._analyses.rested)]
            if due:
                # Samples that grow side by side take turns.
                turns = due[:1] if due[0].complete else [t for t in due if not t.complete]
                track = min(turns, key=lambda one: one.searched_points)
                arguments = track.sweep, track.options, track.prospect, not track.complete
                self._analyses.ask(track, jobs.assess, *arguments)

    def _ask_for_something_quick(self, tracks: Sequence[Track]) -> None:
        behind = [
            track
            for track, lead in self._leads.items()
            if lead.serves(track) and track.analysed_points < track.points
        ]
        if behind and time.monotonic() >= self._catches_up_at:
            track = min(behind, key=lambda one: one.analysed_points)
            lead = self._leads[track].packed
            self._spectra.ask(track, jobs.catch_up, lead, track.sweep, track.options)
        elif growing := [track for track in tracks if track.points and not track.complete]:
            self._ask_for_spectrum(growing[0])

    def _take_preview(self, request: _Request) -> None:
        now = time.monotonic()
        self._catches_up_at = now + max(_LONGEST_WAIT - 2 * (now - request.made), _ONE_TURN)
        if request.answer.exception() is None and (analysis := request.answer.result()):
            request.track.preview(request.options, analysis)
        else:
            self._leads.pop(request.track, None)

    def _ask_for_spectrum(self, track: Track) -> None:
        fed, held = self._fed, 0
        if fed is not None and fed.track is track and fed.options == track.options:
            # A file that is read again may have changed its earlier points, or its range.
            held = len(fed.sweep.field)
            is_same = np.array_equal(fed.sweep.rho_xx, track.sweep.rho_xx[:held], equal_nan=True)
            held *= is_same and self._reach == track.reach
        if held == track.points:
            return
        if not 0 < held < track.points:
            self._serial, held = self._serial + 1, 0
        sweep, options, self._reach = track.sweep, track.options, track.reach
        size = np.abs(sweep.field[held:])
        low, high = options.get("min_field") or 0.0, options.get("max_field") or math.inf
        inside = (size >= low) & (size <= high)
        new = [values[held:][inside] for values in (sweep.field, sweep.rho_xx, sweep.rho_xy)]
        self._spectra.ask(track, jobs.refresh_spectrum, self._serial, track.reach, *new)

    def _take_spectrum(self, request: _Request) -> None:
        # After a failure the process may have lost its points: begin again with all of them.
        self._fed = None if request.answer.exception() else request
        track = request.track
        current = self._fed and track.points and not track.complete
        track.live_spectrum = request.answer.result() if current else None

    def _collect_analysis(self) -> None:
        request = self._analyses.collect()
        if request is None:
            return
        track, error = request.track, request.answer.exception()
        self._leads.pop(track, None)
        if error is None:
            analysis, outlook, lead = request.answer.result()
            if lead is not None:
                self._leads[track] = _Lead(lead, len(request.sweep.field), request.options)
            if outlook.failure not in (None, track.outlook.failure):
                log.warning("There is no forecast or advice at present (%s).", outlook.failure)
            track.accept(request.sweep, request.options, analysis, outlook)
            return
        problem: str | None = f"The fit failed ({error})."
        if isinstance(error, InputError):
            # Too few points are no problem while more are coming.
            problem = str(error) if track.complete else None
        track.accept(request.sweep, request.options, None, problem=problem)
