"""Choosing the longitudinal and the Hall column."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from bams_lab import findings
from bams_lab.errors import InputError
from bams_lab.files.branches import is_sweep, split_branches
from bams_lab.files.errors import MissingOption
from bams_lab.files.meaning.channel import Component
from bams_lab.files.meaning.columns import ambiguous, choose_field, matching, numeric_columns
from bams_lab.files.meaning.factors import is_zero_field_record
from bams_lab.files.options import ReadOptions
from bams_lab.files.table import Column, Table
from bams_lab.files.words.names import SIGNAL_ROLES, Kind, words_of
from bams_lab.files.words.statements import conditions_in, temperature_in
from bams_lab.findings import Finding
from bams_lab.physics import Array

_IN_PHASE = re.compile(r"\b(?:x|re|real|in phase)\b")
_DERIVED = re.compile(r"\b(?:a?sym\w*|anti\w*|odd|even|smooth\w*|corr\w*|interp\w*)\b")
_WORDS = {"xx": "longitudinal signal", "xy": "Hall signal"}


@dataclass(frozen=True)
class Signals:
    xx: Column
    xy: Column
    findings: tuple[Finding, ...] = ()
    tag: str = ""
    """What tells this pair from the others of its table."""
    missing: Component | None = None
    """The signal that the file lacks. The other's column stands in its place."""


def choose_signals(table: Table, options: ReadOptions) -> list[Signals]:
    """Both components from one table: one pair, or one for each tag in the headings."""
    field = choose_field(table, options.field)
    xx, xy = (_stated(table, component, options) for component in ("xx", "xy"))
    xx, xy = _best_kind(xx, options, like=xy), _best_kind(xy, options, like=xx)
    if len(xx) == len(xy) == 1:
        if xx[0] is xy[0]:
            raise InputError(f"{xx[0].label} cannot be both --xx and --xy.")
        return [Signals(xx[0], xy[0])]
    if pairs := pair_tags(_tags(xx), _tags(xy)):
        return [Signals(xx[m], xy[n], tag=xx[m].tag) for m, n in pairs]
    taken = {column.channel for column in xx + xy} - {None}
    others = [c for c in _unnamed(table, field) if c not in xx + xy and c.channel not in taken]
    others = _best_kind(others, options, like=xx + xy)
    if not xx and len(xy + others) == 1 and (ratios := _ratios(table)):
        return [Signals(ratios[0], (xy + others)[0])]
    if len(xx + xy + others) < 2 or (not others and not (xx and xy)):
        raise _one_signal_only(xx + xy + others)
    if len(xx + xy + others) == 2:
        if xx or xy:
            first, second = (xx or others)[0], (xy or others)[0]
            return [Signals(first, second, _said(first, second, "no other column is left"))]
        if found := _by_shape(others[0], others[1], field.values):
            return [found]
    unsettled = {"xx": xx or others, "xy": xy or others}
    raise ambiguous(
        "it is not clear which columns are the longitudinal and the Hall signal",
        {
            option: sorted(found, key=lambda c: _shape(field.values, c.values) != option)
            for option, found in unsettled.items()
            if len(found) > 1 or not xx + xy
        },
    )


def choose_half(table: Table, options: ReadOptions) -> list[Signals]:
    """A signal without its partner, if its name or an option says which it is."""
    xx, xy = (_best_kind(_stated(table, one, options), options) for one in ("xx", "xy"))
    own, field = xx or xy, choose_field(table, options.field)
    unnamed = [column for column in _unnamed(table, field) if column not in own]
    is_chosen = options.xx is not None or options.xy is not None
    if bool(xx) == bool(xy) or (unnamed and not is_chosen) or len(set(_tags(own))) < len(own):
        return []
    if any(column.meaning.kind == "conductivity" for column in own) or options.conductivity:
        return []
    return [Signals(c, c, tag=c.tag * (len(own) > 1), missing="xy" if xx else "xx") for c in own]


def choose_signal(table: Table, component: Component, options: ReadOptions) -> list[Column]:
    """One component, where the other is elsewhere: a column, or one for each tag."""
    field = choose_field(table, options.field)
    found = _best_kind(_stated(table, component, options) or _unnamed(table, field), options)
    found = found or (_ratios(table)[:1] if component == "xx" else [])
    is_series = all(
        temperature_in(c.tag) or conditions_in(c.tag) or c.meaning.role == component for c in found
    )
    if len(found) == 1 or (is_series and len(set(_tags(found))) == len(found) > 1):
        return found
    others = [column for column in numeric_columns(table) if column is not field]
    raise ambiguous(
        f"it is not clear which column is the {_WORDS[component]}", {component: found or others}
    )


def pair_tags(xx: Sequence[Hashable], xy: Sequence[Hashable]) -> list[tuple[int, int]]:
    """Pairs of indices, if both lists hold the same tags. Repeated tags pair in their order."""
    first, second = (
        [(tag, side[:n].count(tag)) for n, tag in enumerate(side)] for side in (xx, xy)
    )
    return (
        [(n, second.index(key)) for n, key in enumerate(first)] if set(first) == set(second) else []
    )


def tag_key(tag: str) -> Hashable:
    """Alike for "5K" and "T = 5.0 K"."""
    stated = (temperature_in(tag), *conditions_in(tag).values())
    return stated if any(value is not None for value in stated) else words_of(tag)


def _tags(columns: list[Column]) -> list[Hashable]:
    return [tag_key(column.tag) for column in columns]


def _ratios(table: Table) -> list[Column]:
    return [column for column in numeric_columns(table) if column.meaning.relative]


def _stated(table: Table, component: Component, options: ReadOptions) -> list[Column]:
    """The columns that an option, or else their own names, give this role."""
    if (choice := getattr(options, component)) is not None:
        return matching(table, choice, component)
    other: Component = "xy" if component == "xx" else "xx"
    given = getattr(options, other)
    taken = [] if given is None else matching(table, given, other)
    named = [c for c in table.columns if c.meaning.role == component and c not in taken]
    # Of a lock-in's outputs, only the one in phase keeps the sign.
    named = [c for c in named if _IN_PHASE.search(words_of(c.meaning.name))] or named
    # What was worked out from the raw signal has lost the noise, and what the repairs need.
    named = [c for c in named if not is_zero_field_record(c)]
    named = [c for c in named if not _DERIVED.search(words_of(c.heading))] or named
    # A Hall signal of exactly zero is still one.
    return [c for c in named if c.is_filled] or [c for c in named if c.has_numbers]


def _unnamed(table: Table, field: Column) -> list[Column]:
    """The columns that could be either component."""
    columns = [column for column in numeric_columns(table) if column is not field]
    columns = [c for c in columns if not (is_zero_field_record(c) and _ratios(table))]
    signals = [column for column in columns if column.meaning.role == "signal"]
    signals = signals or [column for column in columns if column.meaning.role is None]
    # Beside "X1" or "Lock-in 1 X", its Y, R and θ are not other signals.
    names = [words_of(column.meaning.name) for column in signals]
    outputs = {
        re.sub(r"\bx\b", other, name) for name in names if "x" in name.split() for other in "yr"
    }
    kept = [column for column, name in zip(signals, names, strict=True) if name not in outputs]
    return kept if len(kept) > 1 else signals


def _best_kind(
    columns: list[Column], options: ReadOptions, like: list[Column] | None = None
) -> list[Column]:
    """Of several records of a signal, those that need the fewest assumptions."""
    order: list[Kind | None] = ["resistivity", "resistance", "conductivity", None, "voltage"]
    is_from_instrument = any(column.channel for column in columns)
    if options.width_over_length is not None or is_from_instrument:
        order.insert(0, "resistance")
    if options.current is not None and not is_from_instrument:
        order.insert(0, "voltage")
    if options.conductivity:
        order.insert(0, "conductivity")
    shared = {column.meaning.kind for column in like or []}
    for kind in [*(kind for kind in order if kind in shared), *order]:
        if best := [column for column in columns if column.meaning.kind == kind]:
            columns = best
            break
    # The same numbers twice, perhaps in two units, leave nothing to choose.
    are_copies = all(
        c.meaning.role != "signal"
        and tag_key(c.tag) == tag_key(columns[0].tag)
        and np.allclose(c.in_si, columns[0].in_si, rtol=1e-5, atol=0, equal_nan=True)
        for c in columns
    )
    return columns[:1] if are_copies and columns and columns[0].meaning.role else columns


def _by_shape(first: Column, second: Column, field: Array) -> Signals | None:
    """Tell two unnamed signals apart by their symmetry, or by their order if nothing is named."""
    shapes = [_shape(field, column.values) for column in (first, second)]
    if shapes in (["xx", "xy"], ["xy", "xx"]):
        xx, xy = (first, second) if shapes[0] == "xx" else (second, first)
        return Signals(xx, xy, _said(xx, xy, "that is how they vary with the field"))
    if first.meaning.role in SIGNAL_ROLES:
        return None
    return Signals(first, second, _said(first, second, "that is the usual order", sure=False))


def _shape(field: Array, values: Array) -> Component | None:
    """ρxx is positive and even in the field. ρxy is odd, but for an offset."""
    present = np.isfinite(field + values)
    field, values = field[present], values[present]
    if not is_sweep(field):
        return None
    # One branch only, because another may be at another temperature.
    rows = max(
        split_branches(field), key=lambda rows: round(np.ptp(field[rows]) / np.ptp(field), 1)
    )
    rows = rows[np.argsort(field[rows])]
    field, values = field[rows], values[rows]
    low, high = np.percentile(values, [5, 95])
    reach = min(-field[0], field[-1])
    if reach > 0.1 * (field[-1] - field[0]):
        at = np.linspace(0, reach, 41)
        right, left = np.interp(at, field, values), np.interp(-at, field, values)
        odd = np.median(np.abs(right - left))
        even = np.median(np.abs(right + left - np.median((right + left)[:3])))
        if odd > min(2 * even, 0.2 * abs(low + high)) or low < 0 < high:
            return "xy"
        return "xx" if low > 0 and odd < 0.05 * (low + high) else None
    near_zero = np.median(values[np.argsort(np.abs(field))[:3]])
    if np.abs(field).min() > 0.1 * np.abs(field).max():
        return None
    if abs(near_zero) < 0.1 * max(-low, high) or high < 0:
        return "xy"
    return "xx" if low > 0 else None


def _said(xx: Column, xy: Column, reason: str, *, sure: bool = True) -> tuple[Finding]:
    message = (
        f"The longitudinal signal was taken from {xx.label} and the Hall signal from {xy.label}. "
        f"That is because {reason}. If that is wrong, give --xx and --xy."
    )
    return (findings.Kind.ASSUMED_COLUMNS.finding(message, "good" if sure else "caution"),)


def _one_signal_only(found: list[Column]) -> InputError:
    if not found:
        return InputError("no column holds a signal. Name the two with --xx and --xy.")
    return MissingOption(
        f"it has one signal ({found[0].label}), and two are needed for the carriers. Give the file "
        "that holds the Hall signal with --xy-file; or, to use this one alone, say which it is "
        "with --xx or --xy.",
        "xy_file",
    )
