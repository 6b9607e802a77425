"""The sweeps of our own run files."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bams_lab.errors import InputError
from bams_lab.files.branches import is_sweep
from bams_lab.files.errors import NoSweep
from bams_lab.files.formats import Sheets
from bams_lab.files.formats.text.run_lines import RunLines, split_run
from bams_lab.files.formats.text.vendors import read_lines
from bams_lab.files.options import ReadOptions
from bams_lab.files.sweeps.left_out import UNREADABLE, dropped_rows, in_brief
from bams_lab.files.sweeps.pairing import from_successive
from bams_lab.files.sweeps.uniformity import with_uniformity
from bams_lab.files.table import Column, Table
from bams_lab.files.words.names import words_of
from bams_lab.files.words.units import flag
from bams_lab.findings import Finding, Kind
from bams_lab.knowledge import parse_knowledge
from bams_lab.physics import Array, Mask
from bams_lab.sweep import TEMPERATURE, Sweep

SUCCESSIVE = "successive"
_NEEDED = {"sweep", "b", "rho xx", "rho xy", "flag"}
_MARKED = "marked by the run as overloaded or otherwise unfit"
_TOO_EARLY = "there is no field sweep in it, as the run ended before one was recorded."


@dataclass(frozen=True)
class Run:
    lines: RunLines
    table: Table
    columns: dict[str, Column]
    """By the words of their names."""

    def numbers(self, name: str) -> Array:
        column = self.columns.get(name)
        return column.in_si if column and column.has_numbers else np.full(self.table.rows, np.nan)

    @property
    def samples(self) -> list[dict[str, Any]]:
        setup = self.lines.entries.get("setup")
        first = setup.get("sample") if isinstance(setup, dict) else None
        listed = _tables(self.lines.entries.get("samples"))
        return [(first if isinstance(first, dict) else {}) | one for one in listed or [{}]]

    def conditions(self, number: float) -> dict[str, Any]:
        listed = _tables(self.lines.entries.get("sweeps"))
        stated = listed[int(number) - 1] if 1 <= number <= len(listed) else {}
        return {
            name: value for name, value in stated.items() if isinstance(value, str | int | float)
        }


def run_in(sheets: Sheets) -> Run | None:
    """None for any other file, and for a run file from which our own columns have been deleted."""
    first = next(iter(sheets.values()), [])
    if isinstance(first, Table) or (lines := split_run(first)) is None:
        return None
    try:
        table = read_lines([*lines.table, ""])
    except NoSweep:
        raise NoSweep(_TOO_EARLY) from None
    columns = {words_of(column.meaning.name): column for column in table.columns[::-1]}
    return Run(lines, table, columns) if columns.keys() >= _NEEDED else None


def read_run(run: Run, name: str, options: ReadOptions) -> list[Sweep]:
    numbers, samples = run.numbers("sweep"), run.samples
    steps: dict[tuple[object, ...], list[float]] = {}
    for number in np.unique(numbers[np.isfinite(numbers)]).tolist():
        stated = run.conditions(number)
        key = tuple(item for item in stated.items() if item[0] != SUCCESSIVE)
        steps.setdefault(key if SUCCESSIVE in stated else (number,), []).append(number)
    by_sample = [
        _of_sample(run, n, list(steps.values()), name, options) for n in range(len(samples))
    ]
    sweeps = []
    for at_step in zip(*by_sample, strict=True):
        found = with_uniformity(at_step, [bool(sample.get("is_pair")) for sample in samples])
        absent = [
            Kind.DROPPED_ROWS.finding(
                f"The sample {sample.get('name')} has no result for this sweep: too many of its "
                "rows are marked as unfit, or cannot be read."
            )
            for sample, sweep in zip(samples, at_step, strict=True)
            if sweep is None
        ]
        sweeps += [replace(sweep, warnings=(*sweep.warnings, *absent)) for sweep in found]
    if not sweeps:
        raise NoSweep(_TOO_EARLY)
    return sweeps


def _of_sample(
    run: Run, place: int, steps: Sequence[Sequence[float]], name: str, options: ReadOptions
) -> list[Sweep | None]:
    """A sweep for each step: one pass of the field, or two successive ones."""
    sample, suffix = run.samples[place], f" {place + 1}" if place else ""
    scale_xx, scale_xy, origin = _scales(sample, options)
    field, numbers, time = run.numbers("b"), run.numbers("sweep"), run.numbers("time")
    rho_xx, rho_xy = (
        run.numbers(f"rho xx{suffix}") * scale_xx,
        run.numbers(f"rho xy{suffix}") * scale_xy,
    )
    is_successive = SUCCESSIVE in run.conditions(1)
    is_read = np.isfinite(
        field + numbers + (np.fmax(rho_xx, rho_xy) if is_successive else rho_xx + rho_xy)
    )
    # The flag is the first sample's. The others have no numbers where they were unfit.
    is_marked = ~is_read if place else ~_is_ok(run.columns["flag"])
    dropped = Counter(
        {_MARKED: int(is_marked.sum()), UNREADABLE: int(np.sum(~is_read & ~is_marked))}
    )
    dropped[UNREADABLE] += run.table.unreadable_rows + run.lines.is_torn
    bulk = bool(options.thickness or _positive(sample.get("thickness")))
    whole = Sweep(
        field, rho_xx, rho_xy, None, bulk, time if np.isfinite(time[is_read]).all() else None
    )
    whole = whole.with_tolerances(
        *(_fraction(sample.get(f"{key}_tolerance")) for key in ("geometry", "gain"))
    )
    know, unread = _known(sample.get("know"))
    whole = replace(whole, know=know)
    found: list[Sweep | None] = []
    for step in steps:
        rows = is_read & ~is_marked & np.isin(numbers, step)
        sweep = from_successive(whole.select(rows)) if is_successive else whole.select(rows)
        if not is_sweep(sweep.field):
            dropped["of a sweep that had only just begun"] += int(rows.sum())
            found.append(None)
            continue
        conditions = {
            k: v for k, v in run.conditions(step[0]).items() if k not in (SUCCESSIVE, TEMPERATURE)
        }
        kelvin = _median(run.numbers("temperature")[rows]) or _positive(sample.get("temperature"))
        named = {"sample": str(sample.get("name"))} if len(run.samples) > 1 else {}
        warnings = tuple(
            dict.fromkeys(f for number in step for f in _findings(run, number, options))
        )
        found.append(
            replace(
                sweep,
                temperature=options.kelvin or kelvin,
                conditions=named | conditions,
                warnings=warnings,
            )
        )
    source = "; ".join(
        [
            f"{name}: B, rho_xx{suffix} and rho_xy{suffix} of the run file",
            *origin,
            in_brief(dropped),
        ]
    )
    left_out = (*dropped_rows(dropped, int(is_read.sum())), *unread)
    return [
        one and replace(one, source=source, warnings=(*one.warnings, *left_out)) for one in found
    ]


def _known(listed: object) -> tuple[tuple[str, ...], tuple[Finding, ...]]:
    """A run from Python can record a slip here, which must not cost its sweeps."""
    texts = tuple(map(str, listed)) if isinstance(listed, list) else ()
    try:
        parse_knowledge(texts)
    except InputError as error:
        message = f"The lab file's know was not used; give it with --know. {error}"
        return (), (Kind.UNUSED_OPTION.finding(message),)
    return texts, ()


def _scales(sample: Mapping[str, Any], options: ReadOptions) -> tuple[float, float, list[str]]:
    thickness = options.thickness or _positive(sample.get("thickness"))
    scale_xy = scale_xx = (thickness or 1.0) / (options.gain or 1.0)
    origin = [f"over a gain of {options.gain:g}"] if options.gain else []
    if options.width_over_length:
        # It takes the place of the ratio that the run applied.
        scale_xx *= options.width_over_length / (_positive(sample.get("width_over_length")) or 1)
        origin.append(f"W/L {options.width_over_length:.6g}")
    if thickness:
        origin.append(f"thickness {thickness:g} m")
    if options.flip_hall:
        scale_xy = -scale_xy
        origin.append("Hall signal reversed")
    return scale_xx, scale_xy, origin


def _is_ok(flags: Column) -> Mask:
    return np.isin(
        flags.values, [n for n, word in enumerate(flags.words) if words_of(word) == "ok"]
    )


def _findings(run: Run, number: float, options: ReadOptions) -> Iterator[Finding]:
    notes = [note for note in run.lines.notes if note.get("sweep") in (None, number)]
    has_ended, end = (
        any(note.get("note") == "sweep_end" for note in notes),
        run.lines.entries["end"],
    )
    if end.get("state") != "complete":
        how = "The file stops without the run's end: it was cut off, or is still being written."
        if end:
            state, how = str(end.get("state")), str(end.get("message", ""))
            how = how if state in how else f"The run ended early ({state}). {how}"
        effect = (
            "This sweep is whole." if has_ended else "This sweep covers only part of its range."
        )
        yield Kind.INCOMPLETE_RUN.finding(
            f"{how.strip()} {effect}", "good" if has_ended else "caution"
        )
    findings = {
        str(note.get("code")): Finding(
            str(note.get("code")),
            str(note.get("message")),
            "caution" if note.get("caution") else "good",
        )
        for note in notes
        if note.get("note") == "warning"
    }
    if options.width_over_length:
        findings.pop(Kind.ASSUMED_GEOMETRY.code, None)
    yield from findings.values()
    if not run.samples[0]:
        yield Kind.ASSUMED_GEOMETRY.finding(
            "The file's Setup line is damaged, so the sample's thickness is not known. Give it "
            "with --thickness, if it has one."
        )
    for name in ("field_unit", "signal_unit", "current", "conductivity", "by"):
        if getattr(options, name):
            yield Kind.UNUSED_OPTION.finding(
                f"{flag(name)} was not used, because a run file says that itself."
            )


def _tables(value: object) -> list[dict[str, Any]]:
    return [one for one in value if isinstance(one, dict)] if isinstance(value, list) else []


def _positive(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and 1e-30 < value < 1e30 else None


def _fraction(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and 0 <= value < 1 else None


def _median(kelvin: Array) -> float | None:
    known = kelvin[(kelvin > 0) & (kelvin < math.inf)]
    return float(np.median(known)) if len(known) else None
