"""The text of a run file."""

import json
from collections.abc import Mapping, Sequence
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bams_procedures.lab.schema import Lab
from bams_procedures.state import Outcome, Point

FORMAT = "bams-lab run 1"
END = "#End: "
POINT_COLUMNS = (
    "Time (s)",
    "Sweep",
    "Leg",
    "Temperature (K)",
    "B (T)",
    "rho_xx (ohm)",
    "rho_xy (ohm)",
)

Note = dict[str, Any]


def columns(raw_columns: Sequence[str]) -> list[str]:
    return [*POINT_COLUMNS, "Current (A)", *raw_columns, "Flag"]


def header(
    lab: Lab, identities: Mapping[str, str], started: datetime, raw_columns: Sequence[str]
) -> str:
    lines = [
        "#Procedure: <bams_procedures.FieldSweep>",
        "#Parameters:",
        f"#\tLab file: {Path(lab.path).name.encode('unicode_escape').decode()}",
        "#Metadata:",
        f"#\tFormat: {FORMAT}",
        f"#\tVersion: {version('bams-lab')}",
        f"#\tStarted: {started.isoformat()}",
        f"#\tSetup: {json.dumps(lab.model_dump(mode='json'))}",
        f"#\tInstruments: {json.dumps(identities)}",
        "#Data:",
        ",".join(columns(raw_columns)),
    ]
    return "\n".join(lines) + "\n"


def row(point: Point, current: float, raw: Sequence[float], notes: Sequence[Note]) -> str:
    # Notes ride on a row: given comment lines between rows, PyMeasure reads some rows twice.
    comment = f"#{json.dumps(notes)}" if notes else ""
    return ",".join(map(str, (*point[:-1], current, *raw, point.flag))) + comment + "\n"


def ending(outcome: Outcome, notes: Sequence[Note]) -> str:
    record = {"state": outcome.state, "message": outcome.message, "notes": notes}
    return END + json.dumps(record) + "\n"
