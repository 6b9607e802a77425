"""What commands print: results for people or as JSON, and errors."""

from __future__ import annotations

import codecs
import io
import json
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from bams_lab.report.spelling import in_ascii
from bams_lab.report.table import printable

if TYPE_CHECKING:
    from bams_lab.analysis.result import Analysis

JSON_FORMAT = 1
RUN_FAILED = 1
BAD_INPUT = 2


def make_output_safe() -> None:
    """On Windows, redirected output has a code page without Ω or μ. ASCII suits them all."""
    codecs.register_error("spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_unicode = codecs.lookup(stream.encoding).name.startswith("utf")
            stream.reconfigure(encoding=None if is_unicode else "ascii", errors="spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return in_ascii(error.object[error.start : error.end]), error.end


def print_json(analyses: Sequence[Analysis], **extra: Any) -> None:
    """The one document on stdout. It is pure ASCII, so no console can garble it."""
    document = {"format": JSON_FORMAT, "sweeps": [analysis.to_dict() for analysis in analyses]}
    print(json.dumps(document | extra, indent=2, allow_nan=False), flush=True)


def print_results(analyses: Sequence[Analysis], *, stderr: bool = False) -> None:
    from rich.console import Console

    from bams_lab.report.terminal import describe_results

    console = Console(stderr=stderr, highlight=False)
    for part in describe_results(analyses):
        console.print(part)


def print_error(message: str) -> None:
    print(f"Error: {printable(message)}", file=sys.stderr, flush=True)
