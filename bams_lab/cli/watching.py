"""The choice between the window and the terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from bams_lab.cli.output import note
from bams_lab.window.screen import why_no_window

if TYPE_CHECKING:
    from bams_lab.live.fitter import Fitter
    from bams_lab.window.main_window import MainWindow

HeadlessFlag = Annotated[
    bool, Option("--headless", help="Show progress in the terminal instead of a window.")
]


def open_window(fitter: Fitter, *, closes_itself: bool) -> MainWindow | None:
    """None, after one line on how to get it, where no window can open."""
    if reason := why_no_window():
        note(reason)
        return None
    from bams_lab.window.application import new_window

    return new_window(fitter, closes_itself=closes_itself)
