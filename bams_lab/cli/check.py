"""bams-lab check"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from bams_lab.cli.output import print_error
from bams_lab.cli.plan import describe_run, spoken
from bams_lab.errors import InputError
from bams_lab.report.table import printable


def check(
    lab_file: Annotated[Path, Argument(metavar="LAB.toml", help="The lab file.")],
) -> None:
    """Validate a lab file and talk to each instrument. Moves and changes nothing."""
    from bams_lab.cli.labs import checked_lab
    from bams_procedures import LabError
    from bams_procedures.cautions import cautions
    from bams_procedures.inspection import InstrumentReport, inspect_rig

    problems: list[str] = []

    def show(report: InstrumentReport) -> None:
        verdict = "ok" if report.problem is None else "FAILED"
        details = ": ".join(filter(None, (report.identity, report.state)))
        print(printable(f"{report.name:<11} {verdict:<7} {details}".rstrip()), flush=True)
        for change in report.changes:
            print(printable(f"{'':<19} a run sets {change}"), flush=True)
        for lack in report.lacks:
            print(f"{'':<19} it lacks {lack}", flush=True)
        if report.problem is not None:
            problems.append(f"[{report.name}] {report.problem}")

    try:
        lab = checked_lab(lab_file)
        print(f"{describe_run(lab)}\n", flush=True)
        duration = inspect_rig(lab, show)
    except LabError as error:
        raise InputError(str(error)) from None
    print(f"\nEstimated duration: {spoken(duration)}", end="")
    may_end_early = lab.sweep.precision_goal or lab.sweep.adaptive
    print(", or less if the live fit ends a sweep early." if may_end_early else ".")
    for caution in cautions(lab):
        print(f"Warning: {caution.message}")
    print("Not ready." if problems else "Ready to run.", "Nothing was changed.", flush=True)
    for problem in problems:
        print_error(problem)
    if problems:
        raise Exit(1)
