"""Follow a run from its first point to its final result."""

import math
from concurrent.futures import Future
from itertools import groupby
from pathlib import Path

import numpy as np

from bams_lab.live.advisor import LiveAdvisor
from bams_lab.live.conclusion import Conclusion, conclude, how_to_analyze, prepare
from bams_lab.live.feed import Status
from bams_lab.live.process import FitError, FitProcess
from bams_lab.live.recording import Recording
from bams_lab.live.run import Outcome, Run, State
from bams_lab.live.track import Track
from bams_lab.sweep import TEMPERATURE, Sweep

_REFUSED = 2
_SUCCESSIVE = "successive"
_NOT_SHOWN = (_SUCCESSIVE, TEMPERATURE)
_ENDINGS = {"complete": "Finished", "aborted": "Aborted", "failed": "Failed"}


class Measurement:
    """The `Feed` of a run. It copies points out of the procedure, which never waits for it."""

    def __init__(self, run: Run, errands: FitProcess, reports: Path | None = None) -> None:
        """`reports` is the folder for the report, if not that of the run file."""
        self._reports = reports
        assert run.lab is not None
        self.run, self._lab, self._errands = run, run.lab, errands
        self.tracks: list[Track] = []
        self.advisor = LiveAdvisor(self._tracks_of, run.lab.sweep.reach)
        self.conclusion: Conclusion | None = None
        """Set by `poll` a little after the run has ended."""
        self._recordings: dict[int, list[Recording]] = {}
        stated = [{k: v for k, v in one.items() if k != _SUCCESSIVE} for one in run.conditions]
        is_successive = _SUCCESSIVE in run.conditions[0]
        self._steps = [stated.index(one) if is_successive else n for n, one in enumerate(stated)]
        self._copied = 0
        self._preparing: Future[None] | None = None
        self._concluding: Future[Conclusion] | None = None
        self._second_attempt = False
        self.current = self._recordings_of(1)[0].track

    @property
    def file(self) -> Path:
        return self.run.run_file

    def poll(self) -> Status:
        # In this order, so that no point of a sweep can come after its end has been seen.
        outcome, state = self.run.outcome, self.run.state
        if self.conclusion is None:
            self._copy(state)
            if outcome is not None:
                self._conclude(outcome)
            elif state.progress > 0.5 and self._preparing is None:
                self._preparing = self._errands.submit(prepare)
        return Status(
            self._activity(state, outcome),
            state.magnet,
            state.field,
            state.temperature,
            state.progress,
            None if state.request else state.time_left,  # Nobody knows how long a person takes.
            state.request,
            state.heater,
            state.ramp,
        )

    def _activity(self, state: State, outcome: Outcome | None) -> str:
        if outcome is not None:
            return _ENDINGS[outcome.state] if self.conclusion else "Analysing the run file"
        place = f"Sweep {state.sweep} of {state.sweeps}: " if state.sweeps > 1 else ""
        return place + state.activity

    def _recordings_of(self, number: int) -> list[Recording]:
        """One for each sample. Two successive sweeps share theirs."""
        step = self._steps[number - 1]
        if step not in self._recordings:
            stated = {
                k: v for k, v in self.run.conditions[number - 1].items() if k not in _NOT_SHOWN
            }
            bars = self._lab.bars
            self._recordings[step] = [
                Recording(
                    self.file.stem,
                    self._lab,
                    bar,
                    ({"sample": bar.name} if len(bars) > 1 else {}) | stated,
                )
                for bar in bars
            ]
            self.tracks += [recording.track for recording in self._recordings[step]]
        return self._recordings[step]

    def _tracks_of(self, number: int) -> list[Track]:
        return [recording.track for recording in self._recordings.get(self._steps[number - 1], [])]

    def _copy(self, state: State) -> None:
        new = self.run.points[self._copied :]
        others = self.run.other_samples[self._copied : self._copied + len(new)]
        self._copied += len(new)
        for number, group in groupby(zip(new, others, strict=True), key=lambda row: row[0].sweep):
            first, *further = self._recordings_of(number)
            for recording in (first, *further):
                recording.follow(self.run.routes.get(number, ()))
            self.current, rows = first.track, list(group)
            if good := [point for point, _ in rows if point.flag == "ok"]:
                first.extend(good, [(point.rho_xx, point.rho_xy) for point in good])
            for place, recording in enumerate(further):
                if read := [
                    (point, rho[place]) for point, rho in rows if math.isfinite(sum(rho[place]))
                ]:
                    recording.extend(*zip(*read, strict=True))
        # A finished sweep stays on show while the next is awaited.
        to_come = set(self._steps[state.sweep - 1 :])
        for step, recordings in self._recordings.items():
            own = [w for w in state.warnings if w.sweep is None or self._steps[w.sweep - 1] == step]
            for recording in recordings:
                recording.track.name = self.file.stem  # It is numbered if its name was taken.
                recording.warn(own)
                if step not in to_come:
                    recording.track.finish()

    def _conclude(self, outcome: Outcome) -> None:
        # A resumed run has points from the start, which are no news if it is refused.
        if not self.run.points or outcome.exit_status == _REFUSED:
            self._adopt(Conclusion())
        elif self._concluding is None:
            self._concluding = self._errands.submit(conclude, self.file, self._reports)
        elif self._concluding.done():
            answer, self._concluding = self._concluding, None
            try:
                self._adopt(answer.result())
            except FitError as error:
                if self._second_attempt:
                    remedy = how_to_analyze(self.file)
                    self._adopt(Conclusion(remarks=(f"The final fit failed ({error}). {remedy}",)))
                self._second_attempt = True

    def _adopt(self, conclusion: Conclusion) -> None:
        """Show the results of the file in place of the live ones."""
        self.conclusion = conclusion
        for track in self.tracks:
            track.finish()
            for analysis in conclusion.analyses:
                if _same_points(analysis.sweep, track.sweep):
                    track.sweep = analysis.sweep
                    if not track.options:
                        track.accept(analysis.sweep, {}, analysis)


def _same_points(one: Sweep, other: Sweep) -> bool:
    is_alike = one.conditions == other.conditions and np.array_equal(one.field, other.field)
    return is_alike and np.allclose(one.rho_xx, other.rho_xx, rtol=1e-12, atol=0)
