"""Options that several commands share."""

import functools
import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Annotated, Any, get_type_hints

from typer import Option

from bams_lab.errors import InputError
from bams_lab.files.units import parse_field_window, parse_unit, split_quantity
from bams_lab.methods.names import METHODS

JsonFlag = Annotated[bool, Option("--json", help="Print the result as one JSON document.")]


_QUANTITIES = ("--current", "--thickness", "--temperature", "--min-field", "--max-field")


def join_units(arguments: Sequence[str]) -> list[str]:
    """Without its quotes, `--thickness 100 nm` would be 100 metres and a file called nm."""
    joined: list[str] = []
    for word in arguments:
        option, number = ["", "", *joined][-2:]
        if "=" in number:
            option, _, number = number.partition("=")
        parts = split_quantity(number) if option in _QUANTITIES else None
        is_unit = parts and not parts[1] and not word.startswith("-") and parse_unit(word)
        if is_unit and not Path(word).is_file():
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _column(holding: str) -> Any:
    return Option(metavar="COLUMN", help=f"The column of {holding}: its name, or number from 1.")


@dataclass(frozen=True)
class FileOptions:
    """How to read a file, where it does not say."""

    field: Annotated[str | None, _column("the magnetic field")] = None
    xx: Annotated[str | None, _column("the longitudinal signal")] = None
    xy: Annotated[str | None, _column("the Hall signal")] = None
    temperature: Annotated[
        str | None,
        Option(metavar="COLUMN", help='The column of the temperature, or a value such as "77 K".'),
    ] = None
    xy_file: Annotated[
        Path | None, Option(metavar="FILE", help="A second file that holds the Hall signal.")
    ] = None
    field_unit: Annotated[str | None, Option(metavar="UNIT", help="T, mT, G, Oe, kG or kOe.")] = (
        None
    )
    signal_unit: Annotated[
        str | None,
        Option(metavar="UNIT", help='The unit of both signals, such as kohm, "uohm cm" or S/m.'),
    ] = None
    current: Annotated[
        str | None,
        Option(metavar="AMPS", help='The signals are volts at this current, such as "10 uA".'),
    ] = None
    conductivity: Annotated[bool, Option("--conductivity", help="The signals are σxx and σxy.")] = (
        False
    )
    width_over_length: Annotated[
        str | None,
        Option(
            metavar="R",
            help="The Hall bar's width over the spacing of its voltage probes, as 0.4 or 0.2/0.5.",
        ),
    ] = None
    thickness: Annotated[
        str | None,
        Option(metavar="METRES", help='Such as "100 nm". Densities are then per volume.'),
    ] = None
    flip_hall: Annotated[
        bool, Option("--flip-hall", help="Reverse the Hall signal, as for swapped leads.")
    ] = False

    def keywords(self) -> dict[str, Any]:
        """Those that were given, for `read_sweeps`."""
        from bams_lab.files.options import check_options

        given = {k: v for k, v in asdict(self).items() if v is not None and v is not False}
        check_options(**{name: value for name, value in given.items() if name != "xy_file"})
        return given


@dataclass(frozen=True)
class FitOptions:
    """How to analyse a sweep."""

    min_field: Annotated[
        str | None, Option(metavar="T", help="Leave out points with |B| below this.")
    ] = None
    max_field: Annotated[
        str | None, Option(metavar="T", help="Leave out points with |B| above this.")
    ] = None
    method: Annotated[
        str,
        Option(
            metavar="NAME", help=f"{', '.join(METHODS)}; or, with analyze, all to compare them."
        ),
    ] = "bams"
    carriers: Annotated[
        int | None,
        Option(metavar="N", help="With multicarrier: how many to fit. By default the data decide."),
    ] = None
    peak_shape: Annotated[
        str | None,
        Option(
            metavar="SHAPE",
            help="With multicarrier: sharp, or non-degenerate for a thermal spread.",
        ),
    ] = None
    no_rescue: Annotated[
        bool,
        Option("--no-rescue", help="Never narrow the field window or add terms to the model."),
    ] = False
    electron_anisotropy: Annotated[
        float | None, Option(metavar="GAMMA", help="The anisotropy coefficient of electrons.")
    ] = None
    hole_anisotropy: Annotated[
        float | None, Option(metavar="GAMMA", help="The anisotropy coefficient of holes.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Those that were given, for `analyze_sweep`."""
        low, high = parse_field_window(self.min_field, self.max_field)
        given: dict[str, Any] = {}
        if self.min_field is not None:
            given["min_field"] = low
        if self.max_field is not None:
            given["max_field"] = high
        method = self.method.lower()
        if method not in (*METHODS, "all"):
            raise InputError(f'--method takes {", ".join(METHODS)} or all, not "{self.method}".')
        if method != "bams":
            given["method"] = method
        shape = {"carriers": self.carriers, "peak_shape": self.peak_shape}
        if asked := {name: value for name, value in shape.items() if value is not None}:
            from bams_lab.methods.choice import Choice

            # Refused once, and not for each sweep.
            Choice("multicarrier" if method == "all" else method, **asked)  # type: ignore[arg-type]
            given |= asked
        if self.no_rescue:
            given["rescue"] = False
        anisotropy = (self.electron_anisotropy, self.hole_anisotropy)
        if anisotropy != (None, None):
            given["anisotropy"] = tuple(1.0 if gamma is None else gamma for gamma in anisotropy)
            if not all(1 <= gamma < math.inf for gamma in given["anisotropy"]):
                raise InputError("An anisotropy coefficient is 1 for an isotropic band, or more.")
        return given


def expand_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of a `FileOptions` or `FitOptions` parameter in its place."""
    hints = get_type_hints(command, include_extras=True)
    groups = {name: hint for name, hint in hints.items() if hint in (FileOptions, FitOptions)}
    if not groups:
        return command
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [
        parameter.replace(kind=keyword, annotation=hints[name])
        for name, parameter in inspect.signature(command).parameters.items()
        if name not in groups
    ]
    parameters += [
        inspect.Parameter(option.name, keyword, default=option.default, annotation=option.type)
        for group in groups.values()
        for option in fields(group)
    ]

    @functools.wraps(command)
    def expanded(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(
                **{option.name: values.pop(option.name) for option in fields(group)}
            )
        command(**values)

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded
