"""bams-lab check"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit

from bams_lab.cli.output import print_error
from bams_lab.errors import InputError
from bams_lab.report.table import printable

if TYPE_CHECKING:
    from bams_procedures import Lab


def check(
    lab_file: Annotated[Path, Argument(metavar="LAB.toml", help="The lab file.")],
) -> None:
    """Validate a lab file and talk to each instrument. Moves and changes nothing."""
    from bams_procedures import LabError, load_lab
    from bams_procedures.cautions import cautions
    from bams_procedures.inspection import InstrumentReport, inspect_rig

    problems: list[str] = []

    def show(report: InstrumentReport) -> None:
        verdict = "ok" if report.problem is None else "FAILED"
        details = ": ".join(filter(None, (report.identity, report.state)))
        print(printable(f"{report.name:<11} {verdict:<7} {details}".rstrip()), flush=True)
        if report.problem is not None:
            problems.append(f"[{report.name}] {report.problem}")

    try:
        lab = load_lab(lab_file)
        print(f"{_describe_limits(lab)}\n{_describe_plan(lab)}\n", flush=True)
        duration = inspect_rig(lab, show)
    except LabError as error:
        raise InputError(str(error)) from None
    print(f"\nEstimated duration: {_spoken(duration)}", end="")
    print(", or less if the precision goal is met." if lab.sweep.precision_goal else ".")
    for caution in cautions(lab):
        print(f"Warning: {caution.message}")
    print("Not ready." if problems else "Ready to run.", "Nothing was changed.", flush=True)
    for problem in problems:
        print_error(problem)
    if problems:
        raise Exit(1)


def _describe_limits(lab: Lab) -> str:
    """In the units of a data sheet, where T/s written for T/min stands out."""
    magnet = lab.magnet
    rates = (f"{limit.rate * 60:g} T/min up to {limit.up_to:g} T" for limit in magnet.rate_limits)
    return f"Magnet limits: {magnet.max_field:g} T; {', '.join(rates)}."


def _describe_plan(lab: Lab) -> str:
    plan = lab.sweep
    words = f"Sweep: {plan.start:g} T to {plan.stop:g} T"
    words += " and back" if plan.out_and_back else ""
    words += f", {plan.mode}, {plan.points} points"
    words += f", {plan.rate * 60:g} T/min" if plan.rate else ", at the magnet's rate limits"
    if plan.temperatures:
        words += f", at {', '.join(f'{kelvin:g}' for kelvin in plan.temperatures)} K"
    ending = "holds its field" if lab.magnet.at_end == "hold" else "ramps to zero"
    return f"{words}. Afterwards the magnet {ending}."


def _spoken(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
