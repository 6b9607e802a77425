"""From a sweep as measured to points that carriers might explain, with no fit yet."""

from dataclasses import dataclass, replace

import numpy as np

from bams_lab.analysis.options import Options
from bams_lab.checks.messages import STILL_IN_FIT
from bams_lab.checks.oscillations import find_oscillation
from bams_lab.checks.repairs import History, Repairs, repair_findings
from bams_lab.checks.symmetry import find_repairs
from bams_lab.errors import InputError
from bams_lab.findings import Finding
from bams_lab.physics import Array, Indices, Mask
from bams_lab.spectrum.curves import (
    Curves,
    checked_errors,
    checked_points,
    field_order,
    require_sweep,
    spans_fields,
)
from bams_lab.spectrum.mixing import guess_mixing
from bams_lab.spectrum.noise import effective_noise, running_median
from bams_lab.spectrum.spikes import suspected_spikes
from bams_lab.sweep import Sweep

# A window that leaves fewer points than this rescues nothing.
FEWEST_IN_WINDOW = 20
# Meters report an overload as 9.9e37.
_OVERFLOW = 1e30


@dataclass(frozen=True, eq=False)
class Points:
    """Part of a sweep in order of field, spikes included."""

    curves: Curves
    index: Indices
    """The place of each in the sweep."""
    spikes: Mask
    errors_given: bool

    @classmethod
    def of(cls, field: Array, rho: Array, error: Array | None, index: Indices) -> "Points":
        """The points of the sweep at `index`."""
        index = index[field_order(field[index], rho[:, index])]
        field, rho = field[index], rho[:, index]
        curves = Curves(
            field, rho, effective_noise(field, rho) if error is None else error[:, index]
        )
        return cls(curves, index, suspected_spikes(curves), error is not None)

    @property
    def smooth(self) -> Curves:
        return self.curves.select(~self.spikes)

    def between(self, low: float, high: float) -> "Points | None":
        """Those with |B| in a window, if they still make a sweep."""
        size = np.abs(self.curves.field)
        inside = (size >= low) & (size <= high)
        left = size[inside & ~self.spikes]
        if len(left) < FEWEST_IN_WINDOW or not spans_fields(left):
            return None
        if np.ptp(left) < 0.2 * min(high, size.max()):
            return None
        curves = self.curves.select(inside)
        if not self.errors_given:
            # What was cut off may have passed for noise.
            curves = replace(curves, error=effective_noise(curves.field, curves.rho))
        return Points(curves, self.index[inside], suspected_spikes(curves), self.errors_given)


@dataclass(frozen=True, eq=False)
class Prepared:
    field: Array
    """Of every point of the sweep, corrected for lag."""
    repairs: Repairs
    points: Points
    """Those to be fitted."""
    findings: tuple[Finding, ...]
    resistive_above: float | None = None
    """For a superconductor, the field at which resistance appears."""


def prepare(sweep: Sweep, options: Options) -> Prepared:
    field, rho = checked_points(sweep.field, sweep.rho_xx, sweep.rho_xy)
    finite = np.asarray((np.abs([field, *rho]) < _OVERFLOW).all(axis=0))
    findings = [] if finite.all() else [_nonfinite_finding(finite)]
    size, (low, high) = np.abs(field), options.window
    index = np.flatnonzero(finite & (size >= low) & (size <= high))
    require_sweep(field[index])
    field = np.where(np.abs(field) < _OVERFLOW, field, 0.0)
    error = None if options.errors is None else checked_errors(options.errors, len(field))

    points = Points.of(field, rho, error, index)
    if not rho[0, index].any():
        raise InputError("ρxx is exactly zero at every field. Check which column holds it.")
    history = History.of(field, sweep.time)
    repairs = find_repairs(points.smooth, points.index[~points.spikes], history, field)
    findings += repair_findings(repairs, np.where(finite, rho, 0), "Ω·m" if sweep.bulk else "Ω")
    if repairs.needed:
        field, rho = repairs.undo(field, rho)
        points = Points.of(field, rho, error, index)
    prepared = Prepared(field, repairs, points, tuple(findings))
    prepared = _where_resistive(prepared, options.rescue, low_side=True)
    prepared = _below_oscillations(prepared, options.rescue)
    return _where_resistive(prepared, options.rescue, low_side=False)


def _nonfinite_finding(finite: Mask) -> Finding:
    count = int((~finite).sum())
    if count > len(finite) / 2:
        raise InputError(
            f"{count} of {len(finite)} points hold non-finite values (NaN, infinity or overflow). "
            "Check that the right columns were given."
        )
    message = f"{count} points with non-finite values (NaN, infinity or overflow) were left out."
    return Finding("dropped_rows", message, "good")


def _unmixed(points: Points) -> Curves:
    curves = points.smooth
    return replace(curves, rho=guess_mixing(curves).unmix(curves.rho))


def _with(prepared: Prepared, points: Points | None, finding: Finding) -> Prepared:
    return replace(
        prepared, points=points or prepared.points, findings=(*prepared.findings, finding)
    )


def _below_oscillations(prepared: Prepared, rescue: bool) -> Prepared:
    curves, edge = prepared.points.smooth, prepared.resistive_above or 0.0
    # A superconducting transition is left out, with its tail.
    found = find_oscillation(
        curves.select(np.abs(curves.field) >= min(2 * edge, 0.7 * curves.max_field))
    )
    if found is None:
        return prepared
    # Strong oscillations inflate the noise and hide weaker ones, so look again below them.
    below = prepared.points.between(0, found.onset)
    for _ in range(3):
        again = below and find_oscillation(below.smooth)
        lower = again and below and below.between(0, again.onset)
        if not again or not lower:
            break
        found, below = again, lower
    seen = (
        f"Quantum oscillations with a frequency of {found.frequency:.3g} T begin near "
        f"{found.onset:.2g} T. They lie outside the model and would appear as false peaks. "
    )
    if rescue and below:
        done = "Only fields below that were fitted, so slow carriers may be missed. "
    else:
        done = ("" if below else "Too few points lie below that. ") + f"{STILL_IN_FIT} "
    advice = "A higher temperature damps them; more points at low field help too."
    finding = Finding("quantum_oscillations", seen + done + advice)
    return _with(prepared, below if rescue else None, finding)


def _where_resistive(prepared: Prepared, rescue: bool, *, low_side: bool) -> Prepared:
    """Cut off the fields, from zero up or from the top down, at which ρxx is nil or negative."""
    if any(finding.code == "nonpositive_resistance" for finding in prepared.findings):
        return prepared
    curves = _unmixed(prepared.points)
    size, rho_xx = np.abs(curves.field), running_median(curves.rho[0], 5)
    nil = rho_xx <= (2 * curves.error[0] if len(curves) >= FEWEST_IN_WINDOW else 0)
    if not nil.any() or (low_side and not nil[np.argmin(size)]):
        return prepared
    edge = float(size[nil].max() if low_side else size[nil].min())
    window = (edge * 1.001, np.inf) if low_side else (0.0, 0.8 * edge)
    rest = prepared.points.between(*window) if rescue else None
    negative = (rho_xx < -5 * curves.error[0]).sum() > 0.5 * nil.sum()
    where = f"{'up to' if low_side else 'from'} {edge:.3g} T"
    message = (
        f"ρxx is {'negative' if negative else 'zero within its noise'} "
        f"{'at every field' if nil.all() else where}, which no carriers can give. "
    )
    if rest:
        message += f"Only fields {'above' if low_side else 'well below'} that were fitted. "
    if negative:
        message += "Look for swapped voltage leads, an offset, a wrong phase or current jetting."
    else:
        message += "If the sample superconducts, measure above its transition; if not, look for a "
        message += "short or a missing current."
    finding = Finding("nonpositive_resistance", message, "caution" if rest else "invalid")
    return replace(_with(prepared, rest, finding), resistive_above=edge if low_side else None)
