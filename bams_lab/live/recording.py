"""One sweep of a run, gathered point by point."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bams_lab.files.sweeps.pairing import from_successive
from bams_lab.findings import Finding
from bams_lab.live.outlook import Leg, Prospect
from bams_lab.live.run import Bar, Lab, Point, RunWarning
from bams_lab.live.track import Track
from bams_lab.sweep import Conditions, Sweep

_RECENT = 1000
"""The temperature on show is that of so many points."""


class Recording:
    """Keeps a track's points, and what is still to come, at a cost that does not grow."""

    def __init__(self, name: str, lab: Lab, bar: Bar, conditions: Conditions) -> None:
        self._plan, self._thickness = lab.sweep, bar.thickness
        self._held = 0
        self._columns = np.empty((5, 0))
        self._turning_points: tuple[float, ...] = ()
        self._planned = np.empty(0)
        nothing = np.empty(0)
        sweep = Sweep(
            nothing, nothing, nothing, bulk=self._thickness is not None, conditions=conditions
        )
        sweep = replace(sweep, know=bar.know).with_tolerances(
            bar.geometry_tolerance, bar.gain_tolerance
        )
        low, high = sorted((self._plan.start, self._plan.stop))
        self.track = Track(name, sweep, (low, high))

    def extend(self, points: Sequence[Point], rho: Sequence[tuple[float, float]]) -> None:
        """Columns are only ever appended to, so sweeps handed out earlier stay as they were."""
        held, scale = self._held, self._thickness or 1.0
        total = self._held = held + len(points)
        if total > self._columns.shape[1]:
            self._columns = np.hstack([self._columns, np.empty((5, total))])
        self._columns[:, held:total] = np.transpose(
            [
                (p.field, xx * scale, xy * scale, p.time, p.temperature)
                for p, (xx, xy) in zip(points, rho, strict=True)
            ]
        )
        field, rho_xx, rho_xy, time, kelvin = self._columns[:, :total]
        recent = kelvin[-_RECENT:]
        recent = recent[(recent > 0) & (recent < math.inf)]  # As in the run file's reader.
        sweep = replace(
            self.track.sweep,
            field=field,
            rho_xx=rho_xx,
            rho_xy=rho_xy,
            time=time,
            temperature=float(np.median(recent)) if len(recent) else None,
        )
        self.track.sweep = from_successive(sweep) if math.isnan(sum(rho[-1])) else sweep
        if self.track.points:
            if not self._turning_points:
                self._set_out_from(float(self.track.sweep.field[0]))
            self.track.prospect = self._prospect(points[-1])

    def warn(self, warnings: Sequence[RunWarning]) -> None:
        findings = tuple(
            Finding(warning.code, warning.message, "caution" if warning.caution else "good")
            for warning in warnings
        )
        if findings != self.track.sweep.warnings:
            self.track.sweep = replace(self.track.sweep, warnings=findings)

    def _set_out_from(self, field: float) -> None:
        """The sweeps of a series alternate in direction."""
        plan = self._plan
        near, far = sorted((plan.start, plan.stop), key=lambda end: abs(end - field))
        self._turning_points = (near, far, near)
        out = np.linspace(near, far, plan.points)
        self._planned = np.append(out, out[-2::-1]) if plan.legs == 2 else out

    def _prospect(self, last: Point) -> Prospect:
        plan, steps = self._plan, self._plan.points - 1
        origin, end = self._turning_points[last.leg - 1 : last.leg + 1]
        if plan.placing == "informative":
            done = self.track.points - 1
            leg = Leg(last.field, end, last.leg * steps - done)
        else:
            fraction = min(max((last.field - origin) / (end - origin), 0.0), 1.0)
            done, leg = round((last.leg - 1 + fraction) * steps), None
        return Prospect(self._planned[done + 1 :], plan.precision_goal, leg)
