"""The settings of a lab file that can be changed in the window, as they are typed there."""

import re
from collections.abc import Mapping
from typing import Any

from bams_lab.live.feed import clock_time
from bams_procedures import Lab, LabError
from bams_procedures.duration import estimate_duration
from bams_procedures.lab.loading import amended

LABELS = {
    "name": "Sample",
    "start": "From (T)",
    "stop": "To (T)",
    "rate": "Rate (T/min)",
    "points": "Points",
    "temperatures": "Temperatures (K)",
    "gates": "Gates (V)",
}
_LISTS = ("temperatures", "gates")
_NONE = "none"


def with_settings(lab: Lab, texts: Mapping[str, str]) -> Lab:
    """An empty text keeps the lab file's value. Raises `LabError`, as beyond the lab's limits."""
    typed = {key: text.strip() for key, text in texts.items() if text.strip()}
    sample = {"name": typed.pop("name")} if "name" in typed else {}
    sweep = {key: _in_si(key, text) for key, text in typed.items()}
    return amended(lab, {"sample": sample, "sweep": sweep}) if sample or sweep else lab


def as_typed(lab: Lab) -> dict[str, str]:
    plan = lab.sweep
    return {
        "name": lab.sample.name,
        "start": f"{plan.start:g}",
        "stop": f"{plan.stop:g}",
        "rate": f"{60 * plan.rate:g}" if plan.rate else "the magnet's limits",
        "points": str(plan.points),
        **{key: ", ".join(f"{x:g}" for x in getattr(plan, key)) or _NONE for key in _LISTS},
    }


def summary(lab: Lab) -> str:
    """One line that tells runs in the queue apart, and which of them cannot be left alone."""
    typed = as_typed(lab)
    lists = (f"{typed[key]} {unit}" for key, unit in zip(_LISTS, "KV", strict=True))
    parts = [typed["name"], f"{typed['start']} to {typed['stop']} T", *lists]
    parts += [clock_time(estimate_duration(lab)), *["waits for you"] * bool(lab.sweep.by_hand)]
    return " · ".join(part for part in parts if not re.fullmatch(f"{_NONE} [KV]", part))


def _in_si(key: str, text: str) -> Any:
    plain = text.replace("−", "-").lower()
    try:
        if key in _LISTS:
            return [] if plain == _NONE else [float(x) for x in re.split(r"[,;\s]+", plain) if x]
        return int(plain) if key == "points" else float(plain) / (60 if key == "rate" else 1)
    except ValueError:
        wanted = "a whole number" if key == "points" else "a number with a decimal point, no unit"
        if key in _LISTS:
            wanted = f"numbers such as 1.5, 4, 10, or the word {_NONE}"
        raise LabError(f'{LABELS[key]}: "{text}" cannot be read. Write {wanted}.') from None
