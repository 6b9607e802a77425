"""Results as CSV, in the units of a paper."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from bams_lab.analysis.result import Analysis
from bams_lab.errors import InputError
from bams_lab.files.branches import directions
from bams_lab.files.derived import DERIVED_HEADINGS, carrier_headings, derived_curves
from bams_lab.physics import CM2_PER_M2, Array
from bams_lab.sweep import Sweep

TABLES = ("carriers", "spectrum", "curves", "oscillations")
TEXT_NAMES = ("carriers.tex", "methods.txt")
FILE_NAMES = (*(f"{name}.csv" for name in TABLES), *TEXT_NAMES)

Row = Sequence[object]
_KEY = ("sweep", "temperature_K", "method")
# Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[=+\-@＝＋－＠])""")


def write_tables(analyses: Sequence[Analysis], folder: Path) -> list[Path]:
    """Each of `TABLES` as CSV."""
    paths = [folder / f"{name}.csv" for name in TABLES]
    for name, path in zip(TABLES, paths, strict=True):
        headings, rows = table_of(name, analyses)
        with writing(path), path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(map(_cell, headings))
            writer.writerows(map(_cell, row) for row in rows)
    return paths


def table_of(name: str, analyses: Sequence[Analysis]) -> tuple[list[str], Iterator[Row]]:
    """The headings and the rows of one of `TABLES`. Its "sweep" column counts from 1."""
    most = max((len(analysis.carriers) for analysis in analyses), default=0)
    derived = [*DERIVED_HEADINGS, *(h for n in range(most) for h in carrier_headings(n + 1))]
    effects = list(dict.fromkeys(key for analysis in analyses for key in analysis.effects))
    tables: dict[str, tuple[Sequence[str], Callable[[Analysis], Iterable[Row]]]] = {
        "carriers": (
            [*_CARRIER_HEADINGS, *(key + end for key in effects for end in ("", "_low", "_high"))],
            partial(_carrier_rows, effects),
        ),
        "spectrum": (_SPECTRUM_HEADINGS, _spectrum_rows),
        "curves": ([*_CURVE_HEADINGS, *derived], partial(_curve_rows, derived)),
        "oscillations": (_OSCILLATION_HEADINGS, _oscillation_rows),
    }
    headings, rows_of = tables[name]
    conditions = dict.fromkeys(name for analysis in analyses for name in analysis.sweep.conditions)
    rows = (
        (
            number,
            one.sweep.temperature,
            one.method,
            *row,
            *map(one.sweep.conditions.get, conditions),
        )
        for number, methods in enumerate(by_sweep(analyses), 1)
        for one in methods
        for row in rows_of(one)
    )
    return [*_KEY, *headings, *conditions], rows


def by_sweep(analyses: Sequence[Analysis]) -> list[list[Analysis]]:
    """Together, the analyses that several methods made of one and the same sweep."""
    groups: dict[Sweep, list[Analysis]] = {}
    for analysis in analyses:
        groups.setdefault(analysis.sweep, []).append(analysis)
    return list(groups.values())


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Make the file's folder, and name the cause if writing fails."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield path
    except OSError as error:
        remedy = "Choose another place."
        if isinstance(error, PermissionError):
            remedy = "Close it if another program has it open, or choose another place."
        raise InputError(f"Cannot write {path}: {error.strerror}. {remedy}") from error


def _cell(value: object) -> object:
    if isinstance(value, str):
        return _FORMULA_START.sub(r"\1'", re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


_CARRIER_HEADINGS = (
    "verdict",
    "type",
    "status",
    "conductivity_share",
    "mobility_cm2_per_Vs",
    "mobility_low",
    "mobility_high",
    "density",
    "density_low",
    "density_high",
    "density_unit",
    "warnings",
    "source",
    "hall_factor",
    "reading",
    "carrier",
    "given",
    "shared",
    "known",
    "in_series",
)


def _carrier_rows(effects: Sequence[str], analysis: Analysis) -> Iterable[Row]:
    """A sweep without carriers keeps a row, for its verdict."""
    codes = " ".join(dict.fromkeys(warning.code for warning in analysis.warnings))
    numbers = [
        value
        for one in map(analysis.effects.get, effects)
        for value in ((one.value, *one.interval) if one else (None, None, None))
    ]
    for number, carrier in enumerate(analysis.to_dict()["carriers"] or [{}], 1):
        yield (
            analysis.verdict,
            *map(carrier.get, ("type", "status", "conductivity_share", "mobility_cm2_per_Vs")),
            *(carrier.get("mobility_interval") or (None, None)),
            carrier.get("density"),
            *(carrier.get("density_interval") or (None, None)),
            analysis.density_unit,
            codes,
            analysis.sweep.source,
            carrier.get("hall_factor"),
            analysis.reading,
            number if carrier else None,
            *(" ".join(carrier.get(mark, ())) for mark in ("given", "shared")),
            " and ".join(analysis.given),
            int(analysis.series is not None),
            *numbers,
        )


_OSCILLATION_HEADINGS = (
    *("frequency_T", "frequency_low", "frequency_high"),
    *("degeneracy", "density_per_cm2", "density_of_sphere_per_cm3", "area_per_nm2"),
    *("quantum_mobility_cm2_per_Vs", "quantum_mobility_low", "quantum_mobility_high"),
    *("effective_mass", "effective_mass_low", "effective_mass_high"),
    *("agrees_with_carrier", "check"),
)


def _oscillation_rows(analysis: Analysis) -> Iterable[Row]:
    for one in analysis.to_dict()["oscillations"]:
        yield (
            one["frequency_T"],
            *one["frequency_interval"],
            *map(one.get, ("degeneracy", "density", "density_of_sphere", "area_per_nm2")),
            one["quantum_mobility_cm2_per_Vs"],
            *one["quantum_mobility_interval"],
            one["effective_mass"],
            *(one["effective_mass_interval"] or (None, None)),
            None if (place := one["agrees_with_carrier"]) is None else place + 1,
            one["check"],
        )


_SPECTRUM_HEADINGS = (
    "signed_mobility_cm2_per_Vs",
    "conductivity",
    "conductivity_low",
    "conductivity_high",
    "conductivity_per_decade",
    "conductivity_unit",
)


def _spectrum_rows(analysis: Analysis) -> Iterable[Row]:
    if (spectrum := analysis.spectrum) is None:
        return ()
    band = spectrum.band or _unknown(spectrum.mobility)
    columns = (spectrum.mobility * CM2_PER_M2, spectrum.conductivity, *band, spectrum.per_decade())
    unit = "S/m" if analysis.sweep.bulk else "S"
    return ((*row, unit) for row in np.transpose(columns).tolist())


_CURVE_HEADINGS = (
    "field_T",
    "rho_xx",
    "rho_xy",
    "rho_xx_fit",
    "rho_xy_fit",
    "rho_xx_noise",
    "rho_xy_noise",
    "rho_unit",
    "branch",
    "used",
    "sigma_unit",
)


def _curve_rows(derived: Sequence[str], analysis: Analysis) -> Iterable[Row]:
    sweep, unknown = analysis.sweep, _unknown(analysis.sweep.field)
    model = (*(analysis.fit or unknown), *(analysis.noise or unknown))
    numbers = np.transpose((sweep.field, sweep.rho_xx, sweep.rho_xy, *model))
    curves = derived_curves(analysis)
    further = np.transpose([curves.get(heading, unknown[0]) for heading in derived])
    unit, sigma_unit = ("ohm m", "S/m") if sweep.bulk else ("ohm/sq", "S")
    points = zip(numbers, directions(sweep.field), analysis.used, further, strict=True)
    for row, direction, used, more in points:
        branch = ("", "up", "down")[direction]
        yield (*row.tolist(), unit, branch, int(used), sigma_unit, *more.tolist())


def _unknown(like: Array) -> tuple[Array, Array]:
    return np.full(len(like), np.nan), np.full(len(like), np.nan)
