"""`bams-lab run`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from bams_lab.cli.options import JsonFlag
from bams_lab.cli.watching import HeadlessFlag
from bams_lab.errors import InputError


def run(
    lab_file: Annotated[
        Path | None, Argument(metavar="LAB.toml", help="The rig, the sample and the sweep.")
    ] = None,
    resume: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Finish the run that was cut off in this run file. Without LAB.toml, the set-up "
            "recorded in the file is used.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="The folder for the run file and its report.  [default: .]"),
    ] = None,
    headless: HeadlessFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Sweep the magnet and watch the mobility spectrum form.

    Abort, Ctrl-C or closing the window holds the magnet and turns the source off.
    """
    if lab_file is None and resume is None:
        raise InputError("Name a lab file: bams-lab run LAB.toml. `bams-lab init` writes one.")
    from bams_lab.cli.session import Session
    from bams_procedures import FieldSweep, LabError, load_lab

    def new_run(path: Path) -> FieldSweep:
        return FieldSweep(load_lab(path), out=(out or Path()).absolute())

    try:
        if resume is not None:
            lab = None if lab_file is None else load_lab(lab_file)
            procedure = FieldSweep.resuming(resume.absolute(), lab)
        else:
            assert lab_file is not None
            procedure = new_run(lab_file)
    except LabError as error:
        raise InputError(str(error)) from None
    raise Exit(Session(new_run, as_json=as_json).conduct(procedure, headless=headless))
