"""`bams-lab view`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from bams_lab.errors import InputError
from bams_lab.window.screen import why_no_window


def view(
    files: Annotated[
        list[Path] | None, Argument(metavar="[FILE]...", help="Saved sweeps to open.")
    ] = None,
) -> None:
    """Open the window, to look at saved sweeps or to queue runs."""
    if reason := why_no_window():
        raise InputError(f"{reason} `bams-lab analyze` needs no window.")
    from bams_lab.cli.session import Session
    from bams_lab.live.fitter import Fitter
    from bams_lab.window.application import new_window
    from bams_procedures import FieldSweep, load_lab

    with Fitter() as fitter:
        window = new_window(fitter, closes_itself=False)
        for file in files or ():
            window.files.open(file)
        status = Session(lambda path: FieldSweep(load_lab(path), out=Path.cwd())).watch(window)
    raise Exit(status)
