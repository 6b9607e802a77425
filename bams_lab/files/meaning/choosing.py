"""Which sheets of a file hold sweeps, and which pairs of their columns."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from bams_lab.errors import InputError
from bams_lab.files.branches import is_sweep
from bams_lab.files.errors import AmbiguousColumns, NoSweep
from bams_lab.files.formats import Sheets
from bams_lab.files.formats.text.vendors import read_lines
from bams_lab.files.meaning.channel import Component
from bams_lab.files.meaning.columns import choose_field
from bams_lab.files.meaning.signals import (
    Signals,
    choose_half,
    choose_signal,
    choose_signals,
    pair_tags,
    tag_key,
)
from bams_lab.files.meaning.tidying import tidied
from bams_lab.files.meaning.van_der_pauw import with_van_der_pauw
from bams_lab.files.options import ReadOptions
from bams_lab.files.table import Column, Table
from bams_lab.files.words.names import role_of_sample, tag_of
from bams_lab.findings import Kind

Placed = tuple[Table, Column]


@dataclass(frozen=True)
class Choice:
    xx: Table
    xy: Table
    signals: Signals


def choose_pairs(tables: Sequence[Table], options: ReadOptions) -> list[Choice]:
    chosen: list[Choice] = []
    refusals: dict[Table, InputError] = {}
    for table in tables:
        try:
            chosen += [Choice(table, table, signals) for signals in choose_signals(table, options)]
        except InputError as refusal:
            refusals[table] = refusal
    chosen += _across_sheets(list(refusals), options)
    lone = [
        t
        for t, refusal in refusals.items()
        if not (chosen or isinstance(refusal, AmbiguousColumns))
    ]
    chosen += [Choice(t, t, signals) for t in lone for signals in choose_half(t, options)]
    if not chosen:
        raise next(iter(refusals.values()))
    used = {table for choice in chosen for table in (choice.xx, choice.xy)}
    notes = tuple(
        Kind.DROPPED_ROWS.finding(f'The sheet "{table.sheet}" was left out: {why}')
        for table, refusal in refusals.items()
        for why in str(refusal).splitlines()[:1]
        if table not in used
    )
    return [
        replace(c, signals=replace(c.signals, findings=(*c.signals.findings, *notes)))
        for c in chosen
    ]


def pair_places(xx: Sequence[Placed], xy: Sequence[Placed]) -> list[Choice]:
    """The only pair, or one for each tag that the headings or the sheets' names give."""
    tags = [[_tag(table, column) for table, column in side] for side in (xx, xy)]
    if len(xx) == len(xy) == 1:
        return [Choice(xx[0][0], xy[0][0], Signals(xx[0][1], xy[0][1]))]
    pairs = pair_tags(*([tag_key(tag) for tag in side] for side in tags))
    return [
        Choice(xx[m][0], xy[n][0], Signals(xx[m][1], xy[n][1], tag=tags[0][m])) for m, n in pairs
    ]


def _tag(table: Table, column: Column) -> str:
    is_stated = isinstance(tag_key(column.tag), tuple)
    return column.tag if is_stated or not table.sheet else tag_of(table.sheet)


def swept_tables(sheets: Sheets, file: str, options: ReadOptions) -> list[Table]:
    """The sheets in which the field is swept."""
    found: dict[Table, Column] = {}
    refusals: list[InputError] = []
    for name, sheet in sheets.items():
        try:
            table = tidied(sheet if isinstance(sheet, Table) else read_lines(sheet))
            table = with_van_der_pauw(replace(table, file=file, sheet=name), options)
            found[table] = _swept_field(table, options)
        except (NoSweep, AmbiguousColumns) as refusal:
            refusals.append(refusal)
    if not found:
        refusals.sort(key=lambda refusal: isinstance(refusal, NoSweep))
        raise refusals[0] if refusals else NoSweep("there is no field sweep in it.")
    # Next to named columns, a bare table of numbers is a sheet of notes.
    return [table for table, field in found.items() if field.meaning.role == "field"] or list(found)


def _swept_field(table: Table, options: ReadOptions) -> Column:
    field = choose_field(table, options.field)
    unit = options.field_unit or field.meaning.unit
    values = field.values[~np.isnan(field.values)] * (unit.scale if unit else 1)
    if is_sweep(values):
        return field
    if not len(values):
        raise NoSweep("there is no field sweep, as the field's column is empty.")
    if np.ptp(values) < max(1e-3, 0.02 * np.abs(values).max()):
        level = f"{round(float(np.median(values)), 3) + 0:g}{' T' if unit else ''}"
        raise NoSweep(f"there is no field sweep, as the field stays at {level}.")
    raise NoSweep("there is no field sweep, as the field takes fewer than five values.")


def _across_sheets(tables: list[Table], options: ReadOptions) -> list[Choice]:
    """Rxx on some sheets and Rxy on others, if their headings or the sheets' names say so."""
    found: dict[Component, list[Placed]] = {"xx": [], "xy": []}
    for table, component in product(tables, found):
        with suppress(InputError):
            for column in choose_signal(table, component, options):
                role = column.meaning.role
                if component == (role if role in found else role_of_sample(table.sheet)):
                    found[component].append((table, column))
    return pair_places(found["xx"], found["xy"]) if len(tables) > 1 else []
