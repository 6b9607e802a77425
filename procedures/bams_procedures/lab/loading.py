"""Reading a lab file, and naming each mistake in it by its key."""

import codecs
import difflib
import json
import os
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any, cast, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from bams_drivers import BadOption, Wire
from bams_drivers.options import check_options
from bams_procedures.errors import LabError
from bams_procedures.lab.agreement import Mistake, disagreements
from bams_procedures.lab.models import driver_for
from bams_procedures.lab.schema import LAB_FORMAT, Lab
from bams_procedures.lock import canonical_address

_PLAIN_WORDS = {
    "model_type": "it must be a table",
    "tuple_type": "it must be a list in square brackets",
    "too_short": "the list is empty",
    "string_too_short": "it is empty",
    "float_type": "it must be a number, without quotes",
    "int_type": "it must be a whole number, without quotes",
    "bool_type": "it must be true or false, without quotes",
    "string_type": "it must be text in quotes",
}


def load_lab(path: str | os.PathLike[str]) -> Lab:
    """Read and check a lab file without touching an instrument. Raises LabError."""
    path = Path(path)
    try:
        tables = tomllib.loads(_read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise LabError(
            f"{path} is not valid TOML: {error}. Text and quantities go in straight quotes, as in "
            'max_field = "9 T", and text with a backslash in single ones.'
        ) from None
    if isinstance(tables.get("format"), int) and tables["format"] > LAB_FORMAT:
        raise LabError(
            f"{path}: format is {tables['format']!r}, but this bams-lab reads {LAB_FORMAT}. "
            "A newer one wrote the file: upgrade."
        )
    return _checked(tables, str(path), lab_file=str(path.resolve()))


def recorded_lab(setup: Mapping[str, Any], run_file: Path) -> Lab:
    """The set-up in a run file's header. It may name only built-in models."""
    return _checked(setup, f"The set-up in {run_file}", lab_file="")


def _read_text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise LabError(f"There is no lab file {path}. `bams-lab init` writes one.") from None
    except OSError as error:
        raise LabError(f"Cannot read {path}: {error.strerror}.") from None
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise LabError(f"Line {line} of {path} is not UTF-8. Save the file as UTF-8.") from None
    if "\0" in text:
        raise LabError(f"{path} is not UTF-8 text. Save the file as UTF-8.")
    if text.startswith("#Procedure:"):
        raise LabError(f"{path} is a run file, not a lab file. To finish its run, use --resume.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def _checked(tables: Mapping[str, Any], source: str, lab_file: str) -> Lab:
    try:
        lab = Lab.model_validate(tables, context={"si": not lab_file})
    except ValidationError as error:
        details = error.errors()
        # A list whose only item is wrong is also reported as empty.
        shown = [item for item in details if not (item["type"] == "too_short" and item["input"])]
        raise _refusal(source, (_explain(item, tables) for item in shown)) from None
    lab._path = lab_file
    if mistakes := [*disagreements(lab), *_driver_mistakes(lab)]:
        raise _refusal(source, mistakes)
    return lab


def _refusal(source: str, mistakes: Iterable[Mistake]) -> LabError:
    lines = [
        f"{key}: {problem}{'' if problem.endswith(('.', '?')) else '.'}"
        for key, problem in dict.fromkeys(mistakes)
    ]
    if len(lines) == 1:
        return LabError(f"{source}: {lines[0]}")
    return LabError("\n  ".join([f"{source} has {len(lines)} mistakes:", *lines]))


def _driver_mistakes(lab: Lab) -> Iterator[Mistake]:
    first_at: dict[str, tuple[str, Wire]] = {}
    for name, table in lab.instruments.items():
        try:
            driver, options = driver_for(lab, name)
            check_options(driver, options)
        except BadOption as mistake:
            known = type(table).model_fields
            hint = _suggestion(mistake.key, known) if mistake.key in table.options else ""
            yield f"{name}.{mistake.key}", f"unknown key{hint}" if hint else str(mistake)
        else:
            other, wire = first_at.setdefault(canonical_address(table.address), (name, driver.wire))
            if wire != driver.wire:
                yield f"{name}.address", f"it is also that of {other}, which is another model"


def _explain(error: ErrorDetails, tables: Mapping[str, Any]) -> Mistake:
    location, kind = error["loc"], error["type"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)
    key = key.removeprefix(".")
    if kind == "missing":
        what = f"add the table [{key}]" if len(location) == 1 else "it has no default"
        near = difflib.get_close_matches(str(location[-1]), list(error["input"]), n=1, cutoff=0.75)
        return key, f"missing; is {near[0]} a misspelling of it?" if near else f"missing; {what}"
    if kind == "extra_forbidden":
        known = _keys_of(location[:-1])
        hint = _suggestion(str(location[-1]), known)
        return key, "unknown key" + (hint or f"; the keys here are {', '.join(known)}")
    problem = error["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    value = error["input"]
    with suppress(LookupError, TypeError):  # A quantity is quoted as written, not in SI units.
        value = reduce(getitem, location, cast("Any", tables))
    written = json.dumps(value, ensure_ascii=False, default=str)
    return f"{key} = {written}" if len(written) < 40 else key, _PLAIN_WORDS.get(kind, problem)


def _keys_of(location: tuple[int | str, ...]) -> list[str]:
    table: type[BaseModel] = Lab
    for part in location:
        if isinstance(part, str):
            annotation: Any = table.model_fields[part].annotation
            table = (get_args(annotation) or (annotation,))[0]
    return list(table.model_fields)


def _suggestion(key: str, known: Iterable[str]) -> str:
    near = difflib.get_close_matches(key.lower(), list(known), n=1, cutoff=0.75)
    return f"; the nearest is {near[0]}" if near else ""
