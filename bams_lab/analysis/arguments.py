"""What a Python caller hands in as a sweep, checked and made into arrays."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bams_lab.errors import InputError
from bams_lab.findings import Finding, Kind
from bams_lab.options import check_tolerances
from bams_lab.spectrum.curves import checked_points, real_vector
from bams_lab.sweep import Sweep

_STRONGEST_MAGNET = 200.0
"""Tesla. Transport is measured in no stronger field, even a pulsed one."""
_NEARLY_SQUARE = 8.0
"""Degrees from 0 or 90, either of which a lab may call normal. It changes a density by 1 %."""


def field_findings(sweep: Sweep) -> Iterator[Finding]:
    """Signs that the sample did not feel the field that the sweep states."""
    highest = np.abs(sweep.field[np.isfinite(sweep.field)]).max(initial=0.0)
    if highest > _STRONGEST_MAGNET:
        seen = (
            f"The field reaches {highest:.5g} T, which no magnet gives. Divide oersted or gauss by "
            "10,000, and millitesla by 1,000: every mobility and density is off by that factor."
        )
        yield Kind.ASSUMED_UNITS.finding(seen, unsettles=True)
    for name, angle in sweep.conditions.items():
        is_angle = name.endswith(("(deg)", "(°)")) and not isinstance(angle, str)
        if is_angle and abs((float(angle) + 45) % 90 - 45) > _NEARLY_SQUARE:
            seen = f"At {angle:g}°, the fit still takes the field to be normal to the sample."
            yield Kind.TILTED_FIELD.finding(seen, unsettles=True)


def checked_sweep(sweep: Sweep) -> Sweep:
    """The same object if it holds arrays already: results are grouped by their sweep."""
    if not isinstance(sweep, Sweep):
        raise InputError(
            f"Give one Sweep, not a {type(sweep).__name__}. read_sweeps(path) returns a list of "
            "them, and analyze(field, rho_xx, rho_xy) takes arrays."
        )
    check_tolerances(sweep.geometry_tolerance, sweep.gain_tolerance)
    field, rho = checked_points(sweep.field, sweep.rho_xx, sweep.rho_xy)
    time = None if sweep.time is None else real_vector("time", sweep.time)
    if time is not None and len(time) != len(field):
        raise InputError(f"time has {len(time)} values, and field {len(field)}. Give as many.")
    columns = (sweep.field, sweep.rho_xx, sweep.rho_xy, sweep.time)
    if all(c is None or (type(c) is np.ndarray and c.dtype == float) for c in columns):
        return sweep
    return replace(sweep, field=field, rho_xx=rho[0], rho_xy=rho[1], time=time)
