"""The public surface as one statement a line. surface.txt holds those that have been released.

python -m tests.compatibility.surface    adds what is new to surface.txt, before a release

"X needs Y" is a demand on the user, such as a required argument. A later version may drop one, but
may add none to an X that has been released. Every other statement must simply stay true.
"""

import ast
import contextlib
import enum
import functools
import inspect
import io
import json
import re
import tempfile
from pathlib import Path
from typing import Literal, get_args, get_origin

import numpy as np
import typer
from pydantic import BaseModel

import bams_drivers
import bams_lab
import bams_procedures
import bams_simulators
from bams_drivers.models import model_names
from bams_drivers.options import LINK_OPTIONS
from bams_lab.carriers.carrier import Average, Budget, Hall, Rival, Shares, Status
from bams_lab.cli import build_app, main
from bams_lab.findings import Finding, Verdict
from bams_lab.options import METHODS, PEAK_SHAPES
from bams_simulators.audit import Audit
from bams_simulators.faults import ALL_FAULTS
from bams_simulators.rig import Endpoint
from bams_simulators.sample.presets import SAMPLE_FAULTS
from tests.samples import Gas, sweep

ROOT = Path(__file__).parents[2]
RELEASED = Path(__file__).with_name("surface.txt")
PAGES = {
    bams_lab: ["python.md", "files.md"],
    bams_drivers: ["architecture.md#Add an instrument"],
    bams_procedures: ["python.md#Run a rig"],
    bams_simulators: ["rig.md#Test against the simulators"],
}
# Users are handed these, but neither import nor make them.
RETURNED = {
    bams_lab: [Average, Budget, Finding, Hall, Rival, Shares],
    bams_simulators: [Audit, Endpoint],
}
NEVER_MADE = {"Analysis", "Carrier", "Spectrum", "Lab", "Outcome", "Point", "Link"}
ROLES = ("Magnet", "LockIn", "Voltmeter", "Source", "Thermostat", "Switch")


def released():
    lines = RELEASED.read_text(encoding="utf-8").splitlines()
    return {line for line in lines if line and not line.startswith("#")}


def present():
    parts = (python_names, commands, outputs, words, warning_codes, lab_keys, instruments)
    return {statement for part in parts for statement in part()}


def broken(promised, now):
    def subject(statement):
        return statement.partition(" needs ")[0]

    gone = {f"no longer true: {s}" for s in promised - now if " needs " not in s}
    new = {s for s in now - promised if " needs " in s and subject(s) in promised}
    return sorted(gone | {f"a new demand: {s}" for s in new})


def page(name):
    """Or, after a #, one section of it."""
    file, _, heading = name.partition("#")
    text = (ROOT / "docs" / file).read_text(encoding="utf-8")
    return text.split(f"## {heading}\n")[1].partition("\n## ")[0] if heading else text


def named_in_manual(package):
    """The words in the code of the package's pages, and the released names, which the reference
    lists."""
    code = re.findall(r"```.*?```|`[^`]+`", "".join(map(page, PAGES[package])), re.DOTALL)
    for statement in released():
        if statement.startswith(package.__name__):
            code += re.findall(r"(?:\.| takes )(\w+)", statement)
    return set(re.findall(r"\w+", re.sub(r"(?<=\w)-(?=\w)", "_", " ".join(code))))


def python_names():
    for package in PAGES:
        named = named_in_manual(package)
        for name in package.__all__:
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            yield path
            if not inspect.isclass(value):
                yield from call(path, value, named)
                continue
            if issubclass(value, enum.Enum):
                yield from (f"{path}.{member.name}" for member in value)
                continue
            if issubclass(value, Exception):
                yield from (f"{path} is a {base.__name__}" for base in value.__mro__[1:-3])
            made = name not in NEVER_MADE or (package, name) == (bams_simulators, "Carrier")
            if made and inspect.isfunction(value.__init__):
                yield from call(path, value.__init__, named)
            yield from _members(path, value, named)
            yield from (f"{path} needs {m}()" for m in getattr(value, "__abstractmethods__", ()))
        for value in RETURNED.get(package, ()):
            yield from _members(f"{package.__name__} returns {value.__name__}", value, named)


_source = functools.cache(inspect.getsource)  # It parses a whole module each time.


def _members(path, cls, named):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("bams_")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    names.update(re.findall(r"\bself\.(\w+)", "".join(map(_source, ours))))
    for name in names & {*named, *getattr(cls, "__abstractmethods__", ())}:
        if not name.startswith("_"):
            yield f"{path}.{name}"
            if inspect.isroutine(member := getattr(cls, name, None)) and callable(member):
                yield from call(f"{path}.{name}", member, named)


def call(path, function, named=None):
    """With `named`, other optional parameters are not promised."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters, start=1):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        where = "" if parameter.kind is parameter.KEYWORD_ONLY else f", in place {place}"
        if parameter.default is parameter.empty:
            yield f"{path} needs {parameter.name}"
        elif named is not None and parameter.name not in named:
            continue
        yield f"{path} takes {parameter.name}{where}"
        is_wording = isinstance(parameter.default, str) and " " in parameter.default
        if isinstance(parameter.default, str | float | int | None) and not is_wording:
            yield f"{path} defaults to {parameter.name}={parameter.default!r}"


def commands():
    group = typer.main.get_command(build_app())
    for name, command in {"": group, **group.commands}.items():
        path = f"bams-lab {name}".strip()
        yield path
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for parameter in command.params:
            if parameter in arguments:
                names = [f"argument {arguments.index(parameter) + 1}"]
                form = ", repeated" if parameter.nargs == -1 else ""
            else:
                names = [*parameter.opts, *parameter.secondary_opts]
                form = "" if parameter.is_flag else " VALUE" + ", repeated" * parameter.multiple
            yield from (f"{path} takes {one}{form}" for one in names)
            if parameter.required:
                yield f"{path} needs {names[0]}"
            elif parameter.default not in (None, False):
                yield f"{path} defaults to {names[0]} {parameter.default}"


def outputs():
    """What `analyze` prints and writes, for a sweep that leaves no key null and no list empty."""
    data = sweep([Gas(-1.2, 1e15, 0.17)], np.linspace(-9, 9, 60), constant=1e-3)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        np.savetxt("sweep.csv", np.transpose(data), delimiter=",", header="B (T),Rxx,Rxy")
        arguments = "analyze sweep.csv --temperature 77K --method all --json --out tables"
        with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
            main(arguments.split())
        for table in Path("tables").glob("*.csv"):
            headings = table.read_text(encoding="utf-8").partition("\n")[0].split(",")
            yield from (f"{table.name} has the column {heading}" for heading in headings)
    document = json.loads(out.getvalue())
    yield f"JSON format is {document['format']}"
    document["methods"] = [{"bams": entry["bams"]} for entry in document["methods"]]
    yield from _keys("JSON ", document)


def _keys(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _keys(f"{path}.{key}", inner)
        return
    yield f"{path} holds {type(value).__name__}"
    if isinstance(value, list) and value:
        yield from _keys(f"{path}[]", value[0])


def words():
    kinds = {
        "method": METHODS,
        "peak shape": PEAK_SHAPES,
        "verdict": get_args(Verdict),
        "status": get_args(Status),
        "fault of the rig": ALL_FAULTS,
        "fault of the sample": SAMPLE_FAULTS,
    }
    yield from (f"{kind} {name}" for kind, names in kinds.items() for name in names)


def source_nodes():
    for package in (bams_lab, bams_procedures):
        for file in Path(package.__file__).parent.rglob("*.py"):
            yield from ast.walk(ast.parse(file.read_text(encoding="utf-8")))


def documented_codes():
    starts = re.findall(r"^(?:###|-) (`\w+`(?:, `\w+`)*)", page("warnings.md"), re.MULTILINE)
    return set(re.findall(r"\w+", " ".join(starts)))


def warning_codes():
    """Those of the manual that the code can still spell."""
    strings = {node.value for node in source_nodes() if isinstance(node, ast.Constant)}
    yield from (f"warning {code}" for code in documented_codes() & strings)


def lab_keys(path="lab file", table=bams_procedures.Lab):
    yield path
    for key, field in table.model_fields.items():
        yield f"{path} takes {key}"
        if field.is_required():
            yield f"{path} needs {key}"
        elif not isinstance(field.default, BaseModel | None):
            yield f"{path} defaults to {key}={field.default!r}"
        yield from (f"{path} takes {key}={choice!r}" for choice in _choices(field.annotation))
        for kind in (field.annotation, *get_args(field.annotation)):
            if get_origin(kind) is None and inspect.isclass(kind) and issubclass(kind, BaseModel):
                yield from lab_keys(f"{path} [{key}]", kind)


def _choices(hint):
    if get_origin(hint) is Literal:
        return get_args(hint)
    return [choice for inner in get_args(hint) for choice in _choices(inner)]


def instruments():
    yield from (f"every model takes {key}" for key in LINK_OPTIONS)
    for role in (getattr(bams_drivers, name) for name in ROLES):
        for name in model_names(role):
            path, init = f"{role.__name__} {name}", bams_drivers.find_model(role, name).__init__
            yield path
            yield from (line for line in call(path, init) if not re.search(r" link\b", line))
            for key, hint in inspect.get_annotations(init, eval_str=True).items():
                yield from (f"{path} takes {key}={choice!r}" for choice in _choices(hint))


if __name__ == "__main__":
    promised, now = released(), present()
    if faults := broken(promised, now):
        raise SystemExit("\n".join(faults))
    header = "# Released, and so promised for good. Add with surface.py; never remove a line.\n"
    RELEASED.write_text(header + "\n".join(sorted(promised | now)) + "\n", encoding="utf-8")
    print(f"{len(now - promised)} statements added")
