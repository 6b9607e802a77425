"""Whether a cut-off run can be finished, and with which set-up."""

from collections.abc import Iterator
from typing import Any

from bams_procedures.errors import LabError
from bams_procedures.lab.loading import recorded_lab
from bams_procedures.lab.schema import Lab
from bams_procedures.readout import run_columns
from bams_procedures.run_file.record import Record

# What the rows already in the file depend on. Addresses, limits, rates and the current may have
# to change before a run can go on.
_FIXED_KEYS = {
    "sample": ("name", "geometry", "width_over_length", "thickness", "temperature"),
    "sweep": ("start", "stop", "mode", "points", "out_and_back", "temperatures"),
}
# Those that the first release did not record, with what it meant by that.
_LATER_KEYS = {
    "gates": [],
    "angles": [],
    "by_hand": {},
    "successive": False,
    "order": [],
    "adaptive": False,
}


def lab_for_resuming(record: Record, lab: Lab | None) -> Lab:
    if record.end is not None and record.end.get("state") == "complete":
        raise LabError(f"The run in {record.path} is complete; there is nothing to resume.")
    lab = lab or recorded_lab(record.setup, record.path)
    differences = list(_differences(record.setup, lab.model_dump(mode="json")))
    if not differences and record.columns != run_columns(lab):
        differences = ["its meters"]
    if differences:
        raise LabError(
            f"The lab file differs from the run in {record.path} in {', '.join(differences)}. "
            "Change it back, or start a new run."
        )
    return lab


def _differences(recorded: dict[str, Any], present: dict[str, Any]) -> Iterator[str]:
    for table, keys in _FIXED_KEYS.items():
        for key in keys:
            was = recorded.get(table, {}).get(key)
            if was != present[table][key]:
                yield f"{table}.{key} (it was {was})"
    for key, absent in _LATER_KEYS.items():
        was, now = recorded.get("sweep", {}).get(key, absent), present["sweep"][key]
        # The order of the conditions that are set by hand says which sweep had which.
        if was != now or (isinstance(was, dict) and list(was) != list(now)):
            yield f"sweep.{key} (it was {was})"
    for table in ("samples", "pairs"):
        was, now = (
            [(one["name"], one["width_over_length"]) for one in setup.get(table, [])]
            for setup in (recorded, present)
        )
        if was != now:
            yield f"{table} (they were {was})"
