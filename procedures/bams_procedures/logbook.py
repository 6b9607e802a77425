"""Everything that a run notes down: on the disk first, then for the views."""

import logging
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from bams_procedures.errors import LabError, RunError
from bams_procedures.lab.schema import Lab
from bams_procedures.run_file import layout
from bams_procedures.run_file.record import Record
from bams_procedures.run_file.writer import LineWriter
from bams_procedures.state import Outcome, Point, RunState, RunWarning

log = logging.getLogger(__name__)


class Logbook:
    """Written by the acquisition thread alone. Views read `points` and `state` without a lock."""

    def __init__(self, publish: Callable[[dict[str, Any]], None]) -> None:
        self.points: list[Point] = []
        self.others: list[Sequence[tuple[float, float]]] = []
        """For each of `points`, ρxx and ρxy of each further sample."""
        self.routes: dict[int, tuple[float, ...]] = {}
        """Of each sweep, from before its first new point."""
        self.state = RunState()
        self.path: Path | None = None
        self._publish = publish
        self._writer: LineWriter | None = None
        self._header = ""
        self._columns: list[str] = []
        self._notes: list[layout.Note] = []
        self._unsaved = ""
        self._expected_end: float | None = None

    def create(
        self, proposed: Path, lab: Lab, identities: Mapping[str, str], columns: list[str]
    ) -> None:
        self._header = layout.header(lab, identities, datetime.now(UTC).astimezone(), columns)
        self._columns = columns
        try:
            self._writer = LineWriter.create(proposed, self._header)
        except OSError as error:
            raise LabError(
                f"Cannot write the run file in {proposed.parent}: {error.strerror}. "
                "Choose another folder with --out."
            ) from error
        self.path = self._writer.path
        log.info("Recording to %s", self.path)

    def recall(self, record: Record) -> None:
        """Show what an earlier run had measured."""
        self.path, self._header, self._columns = record.path, record.header, record.columns
        self.others += record.others
        self.points += record.points
        self.update(warnings=record.warnings)

    def reopen(self, record: Record, lab: Lab, identities: Mapping[str, str]) -> None:
        try:
            if record.path.stat().st_size != record.size:
                raise LabError(f"{record.path} has changed since it was read. Resume it again.")
            self._writer = LineWriter.reopen(record.path, record.rows_end)
        except OSError as error:
            raise LabError(
                f"Cannot write to {record.path}: {error.strerror}. Is it open in another program?"
            ) from error
        earlier_end = dict(record.end or {"state": "killed"})
        self._notes += earlier_end.pop("notes", [])
        now = datetime.now(UTC).astimezone().isoformat()
        setup = lab.model_dump(mode="json")
        self.note("resumed", time=now, earlier_end=earlier_end, setup=setup, instruments=identities)

    def update(self, **changes: Any) -> None:
        if "activity" in changes and changes["activity"] != self.state.activity:
            log.info("%s", changes["activity"])
        if self._expected_end is not None:
            changes["time_left"] = max(0.0, self._expected_end - time.monotonic())
        self.state = replace(self.state, **changes)

    def see_magnet(self, field: float | None, state: str, heater: str | None, rate: float) -> None:
        self.update(field=field, magnet=state, heater=heater, ramp=rate)

    def expect_end(self, seconds: float) -> None:
        """Count down from this many real seconds."""
        self._expected_end = time.monotonic() + seconds

    def finish(self, outcome: Outcome) -> None:
        self._expected_end = None
        progress = 1.0 if outcome.state == "complete" else self.state.progress
        self.update(activity=outcome.state.capitalize(), progress=progress, time_left=None)

    def note(self, kind: str, **details: Any) -> None:
        """Put a remark in the file, with the next row or the End line."""
        self._notes.append({"note": kind, **details})

    def warn(self, code: str, message: str, *, caution: bool = True) -> None:
        """Warn about the present sweep, once for each code."""
        self.give(RunWarning(code, message, caution, self.state.sweep))

    def give(self, warning: RunWarning) -> None:
        given = self.state.warnings
        if not any((old.code, old.sweep) == (warning.code, warning.sweep) for old in given):
            log.warning("%s", warning.message)
            self.note("warning", **asdict(warning))
            self.update(warnings=(*given, warning))

    def keep(
        self,
        point: Point,
        current: float,
        raw: Sequence[float],
        others: Sequence[tuple[float, float]],
        logged: Sequence[float],
    ) -> None:
        assert self._writer is not None
        raw = (*raw, *(rho for pair in others for rho in pair), *logged)
        line = layout.row(point, current, raw, self._notes)
        try:
            self._writer.write(line)
        except OSError as error:
            self._unsaved = layout.row(point, current, raw, ())
            # A sweep whose last row is missing has not ended.
            self._notes = [note for note in self._notes if note["note"] != "sweep_end"]
            raise RunError(f"Cannot write to {self.path}: {error.strerror}.") from error
        self._notes = []
        self.others.append(others)
        self.points.append(point)
        cells = (*point[:-1], current, *raw, point.flag)
        self._publish(dict(zip(self._columns, cells, strict=True)))

    def close(self, outcome: Outcome) -> str:
        """Record how the run ended. Returns what the user must know if the disk failed."""
        if self._writer is None:
            return ""
        writer, self._writer = self._writer, None
        ending, trouble = layout.ending(outcome, self._notes), ""
        try:
            try:
                writer.write(ending)
            finally:
                writer.close()
        except OSError as error:
            trouble = f"The end of the run could not be noted in the file ({error.strerror})."
        return self._rescue(writer.path, ending) if self._unsaved else trouble

    def _rescue(self, path: Path, ending: str) -> str:
        """Keep the row that did not fit, if need be in the message itself."""
        with suppress(OSError):
            spare = Path(tempfile.gettempdir()) / f"{path.stem}_unsaved.csv"
            writer = LineWriter.create(spare, self._header + self._unsaved + ending)
            writer.close()
            return f"The row that could not be written is in {writer.path}."
        return f"The row that could not be written: {self._unsaved.strip()}"
