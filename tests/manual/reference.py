"""The parts of the manual that are generated from the code.

python -m tests.manual.reference    writes them anew
"""

import ast
import inspect
import itertools
import json
import re
import textwrap
from collections import defaultdict
from dataclasses import fields
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import typer
from pydantic import BaseModel, BeforeValidator

from bams_drivers import find_model
from bams_drivers.borrowed.roles import _BY_ROLE
from bams_drivers.link.wire import LinkOptions
from bams_drivers.models import _BUILT_IN
from bams_drivers.options import LINK_OPTIONS, option_units
from bams_lab.cli import build_app
from bams_lab.findings import Kind
from bams_procedures.lab import schema
from bams_procedures.lab.quantities import to_si
from tests.compatibility import surface

DOCS = Path(__file__).parents[2] / "docs"
PAGES = ("reference.md", "warnings.md")
_REGION = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def wrapped(text, indent=""):
    return textwrap.fill(text, 100, subsequent_indent=indent, break_on_hyphens=False)


def item(text):
    return wrapped(f"- {text}", "  ")


def spans(names):
    return ", ".join(f"`{name}`" for name in names)


def summary(thing):
    text = thing.__doc__ or ""
    is_automatic = text.startswith(f"{thing.__name__}(")  # That of a dataclass.
    return "" if is_automatic else " ".join(text.split("\n\n")[0].split())


def commands():
    """Each flag once, under the commands that take it."""
    takers = defaultdict(list)
    for name, command in typer.main.get_command(build_app()).commands.items():
        words = [name]
        for one in command.params:
            if one.param_type_name == "argument":
                word = one.metavar.strip("[]") + "..." * (one.nargs == -1)
                words.append(word if one.required else f"[{word}]")
                continue
            usage = one.opts[0] if one.is_flag else f"{one.opts[0]} {one.metavar}"
            default = f" [default: {one.default}]" if one.default not in (None, False) else ""
            takers[f"`{usage}`: {' '.join(one.help.split())}{default}"].append(name)
        yield item(f"`{' '.join(words)}`: {command.short_help}")
    groups = defaultdict(list)
    for flag, names in takers.items():
        groups[spans(names)].append(flag)
    for names, flags in groups.items():
        yield f"\n### Flags of {names}\n"
        yield from map(item, flags)


def lab():
    notes, first_of_kind = _key_docstrings(), {}
    for name, field in schema.Lab.model_fields.items():
        table = next(filter(_is_table, (field.annotation, *get_args(field.annotation))), None)
        if table is None:
            continue
        heading = f"[[{name}]]" if get_origin(field.annotation) is tuple else f"[{name}]"
        yield f"\n### `{heading}`" + ", required" * field.is_required() + "\n"
        keys = [key for key in table.model_fields if key not in ("model", "address")]
        twin = first_of_kind.setdefault(table, heading)
        about = [notes.get(("Lab", name)), f"It has the keys of `{twin}`." * (twin != heading)]
        if text := " ".join(filter(None, about)):
            yield wrapped(text) + "\n"
        bare = []
        for key in keys if twin == heading else ():
            owner = next(base for base in table.__mro__ if key in inspect.get_annotations(base))
            bare.append(
                _key(key, table.model_fields[key], get_type_hints(table, include_extras=True))
            )
            if note := notes.get((owner.__name__, key)):
                yield from [item(", ".join(bare[:-1]))] if bare[:-1] else ()
                yield item(f"{bare[-1]}: {note}")
                bare = []
        yield from [item(", ".join(bare))] if bare else ()


def _is_table(kind):
    return get_origin(kind) is None and inspect.isclass(kind) and issubclass(kind, BaseModel)


def _key_docstrings():
    tables = [n for n in ast.parse(inspect.getsource(schema)).body if isinstance(n, ast.ClassDef)]
    return {
        (table.name, key.target.id): " ".join(note.value.value.split())
        for table in tables
        for key, note in itertools.pairwise(table.body)
        if isinstance(key, ast.AnnAssign) and isinstance(note, ast.Expr)
    }


def _key(name, field, hints):
    if field.is_required():
        return f"**`{name}`**"
    if field.default in (None, (), {}):
        return f"`{name}`"
    shown = json.dumps(field.default)
    for extra in field.metadata:
        if isinstance(extra, BeforeValidator):  # A quantity, in the unit of its own example.
            written = inspect.getclosurevars(extra.func).nonlocals
            unit = written["example"].split()[1]
            shown = f'"{field.default / to_si(f"1 {unit}", written["unit"], ""):g} {unit}"'
    return f"`{name}` ({shown}{_others(hints[name], field.default)})"


def _others(hint, default):
    choices = get_args(hint) if get_origin(hint) is Literal else ()
    others = ", ".join(json.dumps(one) for one in choices if one != default)
    return others and f"; or {others}"


def models():
    defaults = {one.name: one.default for one in fields(LinkOptions)}
    link = (
        _option(key, defaults[key], hint, {"timeout": "s"}) for key, hint in LINK_OPTIONS.items()
    )
    yield wrapped(f"Every model takes {', '.join(link)}.")
    for role, names in _BUILT_IN.items():
        yield f"\n### {role.__name__}\n"
        drivers = {name: find_model(role, name) for name in names}
        if role in _BY_ROLE:
            drivers["pymeasure:maker.Class"] = _BY_ROLE[role]
        alike = defaultdict(list)
        for name, driver in drivers.items():
            alike[_own_options(driver)].append(name)
        for options, group in alike.items():
            yield item(spans(group) + (f" with {options}" if options else ""))


def _own_options(driver):
    hints = get_type_hints(driver.__init__)
    return ", ".join(
        _option(one.name, one.default, hints.get(one.name), option_units(driver))
        for one in inspect.signature(driver.__init__).parameters.values()
        if one.kind is one.KEYWORD_ONLY
    )


def _option(name, default, hint, units):
    if default is inspect.Parameter.empty:
        return f"**`{name}`**"
    if default in (None, (), {}, ""):
        return f"`{name}`"
    unit = units.get(name, "")
    if unit.endswith("/s"):  # Labs quote their ramps by the minute.
        default, unit = 60 * default, f"{unit[:-1]}min"
    shown = f'"{default:g} {unit}"' if unit else json.dumps(default)
    return f"`{name}` ({shown}{_others(hint, default)})"


def python():
    """What the surface promises, so that the two cannot differ."""
    statements = list(surface.python_names())

    def following(start):
        rests = (one.removeprefix(start) for one in statements if one.startswith(start))
        return list(dict.fromkeys(re.match(r"\w+", rest)[0] for rest in rests))

    def signature(path, name, value):
        needed = following(f"{path} needs ")
        taken = [one + "=" * (one not in needed) for one in following(f"{path} takes ")]
        is_called = taken or inspect.isfunction(value)
        return f"`{name}({', '.join(taken)})`" if is_called else f"`{name}`"

    for package in surface.PAGES:
        yield f"\n### `{package.__name__}`\n"
        things = {f"{package.__name__}.{n}": getattr(package, n) for n in package.__all__}
        for one in surface.RETURNED.get(package, ()):
            things[f"{package.__name__} returns {one.__name__}"] = one
        for path, thing in things.items():
            members = []
            for name in sorted({*following(f"{path}.")} - {*following(f"{path} takes ")}):
                member = signature(f"{path}.{name}", name, getattr(thing, name, None))
                is_needed = name in getattr(thing, "__abstractmethods__", ())
                members.append(f"**{member}**" if is_needed else member)
            head = signature(path, thing.__name__, thing) + ", in a result" * (" " in path)
            has = f"It has {', '.join(members)}." * bool(members)
            yield item(f"{head}: {summary(thing)} {has}".replace(":  ", ": ").rstrip(": "))


def warnings():
    pictured = [kind for kind in Kind if (DOCS / f"images/warnings/{kind.code}.png").exists()]
    texts = {kind: f"{kind.gist} {kind.advice}".strip() for kind in Kind}
    for kind in pictured:
        yield f"\n### `{kind.code}`\n\n{wrapped(texts[kind])}\n"
        yield f"![{kind.code}](images/warnings/{kind.code}.png)"
    yield "\n### Of files, known values and other methods\n"
    yield from (item(f"`{kind.code}`: {texts[kind]}") for kind in Kind if kind not in pictured)


def renewed(page):
    def fill(region):
        part = {one.__name__: one for one in (commands, lab, models, python, warnings)}[region[2]]
        text = re.sub(r"\n{3,}", "\n\n", "\n".join(part())).strip()
        return f"{region[1]}\n{text}\n\n{region[3]}"

    return _REGION.sub(fill, (DOCS / page).read_text(encoding="utf-8"))


if __name__ == "__main__":
    for page in PAGES:
        (DOCS / page).write_text(renewed(page), encoding="utf-8", newline="\n")
