"""What it takes to repeat a result."""

import hashlib
import platform
import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bams_lab import __version__
from bams_lab.analysis.result import Analysis
from bams_lab.files.units import flag


def versions() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy"))
    return f"bams-lab {__version__} (Python {platform.python_version()}, {libraries})"


def checksums(files: Sequence[Path], reading: Mapping[str, Any]) -> dict[Path, str]:
    """The SHA-256 of each file."""
    found = {}
    for path in map(Path, (*files, *filter(None, [reading.get("xy_file")]))):
        try:
            with path.open("rb") as file:
                found[path] = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            found[path] = f"not known ({error.strerror})"
    return found


def commands(
    files: Sequence[Path], reading: Mapping[str, Any], sweeps: Sequence[Sequence[Analysis]]
) -> list[str]:
    """For each sweep, given by its analyses, the command that repeats it."""
    start = ["bams-lab", "analyze", *(_quoted(str(file)) for file in files), *_flags(reading)]
    return [" ".join((*start, *_flags(_fit_options(methods)))) for methods in sweeps]


def _fit_options(methods: Sequence[Analysis]) -> dict[str, Any]:
    settings, method = methods[0].settings, "all" if len(methods) > 1 else methods[0].method
    electrons, holes = settings.get("anisotropy") or (None, None)
    return {
        "method": None if method == "bams" else method,
        "min_field": settings.get("min_field"),
        "max_field": settings.get("max_field"),
        "carriers": settings.get("carriers"),
        "peak_shape": settings.get("peak_shape"),
        "no_rescue": settings.get("rescue") is False,
        "electron_anisotropy": electrons,
        "hole_anisotropy": holes,
    }


def _flags(options: Mapping[str, Any]) -> list[str]:
    return [
        flag(name) if value is True else f"{flag(name)} {_quoted(str(value))}"
        for name, value in options.items()
        if value is not None and value is not False
    ]


def _quoted(text: str) -> str:
    """Double quotes suit every shell, but do not stop $ and ` from running a file's name."""
    if re.fullmatch(r"[\w.,+/:=-]+", text):
        return text
    if re.search(r'[$`"!]', text):
        return "'" + text.replace("'", "'\\''") + "'"
    return f'"{text}"'
