"""What commands print: results for people or as JSON, and errors."""

from __future__ import annotations

import json
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from bams_lab.report.table import printable

if TYPE_CHECKING:
    from bams_lab.analysis.result import Analysis

JSON_FORMAT = 1


def print_json(analyses: Sequence[Analysis], **extra: Any) -> None:
    """The one document on stdout. It is pure ASCII, so no console can garble it."""
    document = {"format": JSON_FORMAT, "sweeps": [analysis.to_dict() for analysis in analyses]}
    print(json.dumps(document | extra, indent=2, allow_nan=False), flush=True)


def print_results(analyses: Sequence[Analysis], *, stderr: bool = False) -> None:
    from rich.console import Console

    from bams_lab.report.terminal import describe_analysis

    console = Console(stderr=stderr, highlight=False)
    for analysis in analyses:
        console.print(describe_analysis(analysis))


def print_error(message: str) -> None:
    print(f"Error: {printable(message)}", file=sys.stderr, flush=True)
