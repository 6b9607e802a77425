"""What it takes to repeat a result."""

import hashlib
import math
import platform
import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from bams_lab.analysis.result import Analysis
from bams_lab.files.words.units import flag
from bams_lab.options import FLAGS
from bams_lab.series.scans import scans
from bams_lab.version import __version__


def versions() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy"))
    return f"bams-lab {__version__} (Python {platform.python_version()}, {libraries})"


def checksums(
    files: Sequence[Path], reading: Mapping[str, Any], analyses: Sequence[Analysis]
) -> dict[str, str]:
    """The SHA-256 of each file, or of the points where no file is known."""
    if not files:
        digest = hashlib.sha256()
        for sweep in (analysis.sweep for analysis in analyses):
            digest.update(np.array([sweep.field, sweep.rho_xx, sweep.rho_xy], "<f8").tobytes())
        return {"the points (B, ρxx and ρxy of each sweep, as float64)": digest.hexdigest()}
    paths = list(map(Path, (*files, *filter(None, [reading.get("xy_file")]))))
    has_namesakes = len({path.name for path in paths}) < len(paths)
    return {str(path) if has_namesakes else path.name: _checksum(path) for path in paths}


def _checksum(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        return f"not known ({error.strerror})"


def commands(
    files: Sequence[Path], reading: Mapping[str, Any], sweeps: Sequence[Sequence[Analysis]]
) -> list[str]:
    """For each sweep, given by its analyses, the command or the Python call that repeats it."""
    if not files:
        return [_call(methods[0]) for methods in sweeps]
    main = [methods[0] for methods in sweeps]
    shared = list(dict.fromkeys(name for analysis in main for name in analysis.series or ()))
    is_apart = all(analysis.series is None for analysis in main) and bool(scans(main))
    return [
        command(files, reading, settings, share=shared, alone=is_apart and "method" not in settings)
        for settings in map(_settings, sweeps)
    ]


def command(
    files: Sequence[Path], reading: Mapping[str, Any], fitting: Mapping[str, Any], **joining: Any
) -> str:
    """From the keywords of `read_sweeps`, of `analyze_sweep`, and for a series."""
    names = (_quoted(str(file)) for file in files)
    flags = _flags({**reading, **_as_typed(fitting), **joining})
    return " ".join(("bams-lab", "analyze", *names, *flags))


def _call(analysis: Analysis) -> str:
    start = "analyze_sweep(sweep" if analysis.series is None else "analyze_series(sweeps"
    keywords = {**analysis.settings, **({"share": analysis.series} if analysis.series else {})}
    # The user's own errors may be arrays as long as the sweep.
    given = (f"{k}={k if k == 'errors' else repr(value)}" for k, value in keywords.items())
    return f"bams_lab.{', '.join((start, *given))})"


def _settings(methods: Sequence[Analysis]) -> dict[str, Any]:
    settings = dict(methods[0].settings)
    for other in methods[1:]:
        settings |= {**other.settings, "method": "all"}
    return settings


def _as_typed(settings: Mapping[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for option, one in FLAGS.items():
        if (value := settings.get(option)) is None:
            continue
        if one.takes == "PERCENT":
            value = "free" if value == math.inf else f"{100 * value:.10g}%"
        values = value if len(one.names) > 1 else [value if one.takes else not value]
        found |= zip(one.names, values, strict=True)
    return found


def _flags(options: Mapping[str, Any]) -> list[str]:
    return [
        flag(name) if value is True else f"{flag(name)} {_quoted(str(value))}"
        for name, given in options.items()
        for value in (given if isinstance(given, list | tuple) else [given])
        if value is not None and value is not False
    ]


def _quoted(text: str) -> str:
    """Double quotes suit every shell, but do not stop $ and ` from running a file's name."""
    if re.fullmatch(r"[\w.,+/:=%-]+", text):
        return text
    if re.search(r'[$`"!]', text):
        return "'" + text.replace("'", "'\\''") + "'"
    return f'"{text}"'
