"""Reading a run file back, to finish its run."""

import json
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from bams_procedures.errors import LabError
from bams_procedures.run_file.layout import END, FORMATS, POINT_COLUMNS, Note
from bams_procedures.state import Point, RunWarning


@dataclass(frozen=True)
class Record:
    path: Path
    started: datetime
    setup: dict[str, Any]
    columns: list[str]
    header: str
    points: list[Point]
    notes: list[Note]
    """All of them, with those of the End line."""
    end: dict[str, Any] | None
    rows_end: int
    """Bytes up to the end of the last whole row."""
    size: int
    others: list[list[tuple[float, float]]]
    """For each point, ρxx and ρxy of each further sample."""

    @property
    def ended_sweeps(self) -> set[int]:
        return {note["sweep"] for note in self.notes if note["note"] == "sweep_end"}

    @property
    def routes(self) -> dict[int, tuple[float, ...]]:
        """Of the adaptive sweeps that were begun."""
        return {n["sweep"]: tuple(n["fields"]) for n in self.notes if n["note"] == "route"}

    @property
    def warnings(self) -> tuple[RunWarning, ...]:
        return tuple(
            RunWarning(note["code"], note["message"], note["caution"], note["sweep"])
            for note in self.notes
            if note["note"] == "warning"
        )


def read_record(path: Path) -> Record:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise LabError(f"Cannot read {path}: {error.strerror}.") from error
    lines = content.splitlines(keepends=True)
    if lines and not lines[-1].endswith(b"\n"):
        lines.pop()  # Torn.
    texts = [line.decode("utf-8", errors="replace").rstrip("\r\n") for line in lines]
    labels = next((n for n, text in enumerate(texts) if not text.startswith("#")), len(texts))
    metadata = dict(text[2:].partition(": ")[::2] for text in texts[:labels])
    if metadata.get("Format") not in FORMATS:
        raise LabError(f"{path} is not a run file that this version of bams-lab can resume.")

    points: list[Point] = []
    notes: list[Note] = []
    others: list[list[tuple[float, float]]] = []
    end, number = None, labels
    try:
        columns = texts[labels].split(",")
        started, setup = datetime.fromisoformat(metadata["Started"]), json.loads(metadata["Setup"])
        if tuple(columns[: len(POINT_COLUMNS)]) != POINT_COLUMNS:
            raise ValueError
        places = [n for n, name in enumerate(columns) if re.match(r"rho_xx \d", name)]
        for number in range(labels + 1, len(texts)):
            if number == len(texts) - 1 and texts[number].startswith(END):
                end = json.loads(texts[number].removeprefix(END))
                notes += end["notes"]
            else:
                cells, _, comment = texts[number].partition("#")
                points.append(_point(row := cells.split(","), len(columns)))
                others.append([(float(row[n]), float(row[n + 1])) for n in places])
                notes += json.loads(comment or "[]")
    except (ValueError, LookupError, TypeError) as error:
        raise LabError(
            f"{path} is damaged at or before line {number + 1}, so it cannot be resumed. "
            "Start a new run."
        ) from error
    header = "\n".join(texts[: labels + 1]) + "\n"
    rows_end = sum(map(len, lines[: labels + 1 + len(points)]))
    return Record(
        path, started, setup, columns, header, points, notes, end, rows_end, len(content), others
    )


def _point(cells: list[str], width: int) -> Point:
    if len(cells) != width:
        raise ValueError
    time, sweep, leg, temperature, field, rho_xx, rho_xy = map(float, cells[: len(POINT_COLUMNS)])
    return Point(time, int(sweep), int(leg), temperature, field, rho_xx, rho_xy, cells[-1])
