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
from bams_lab.planning.spacing import even_legs
from bams_lab.sweep import Conditions, Sweep

_RECENT = 1000
"""The temperature on show is that of so many points."""


class Recording:
    """Keeps a track's points, and what is still to come, at a cost that does not grow."""

    def __init__(self, name: str, lab: Lab, bar: Bar, conditions: Conditions) -> None:
        self._plan, self._thickness = lab.sweep, bar.thickness
        self._held = 0
        self._columns = np.empty((5, 0))
        self._route: tuple[float, ...] = ()
        self._steps: list[int] = []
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
        if self.track.points and self._route:
            self.track.prospect = self._prospect(points[-1])

    def warn(self, warnings: Sequence[RunWarning]) -> None:
        findings = tuple(
            Finding(warning.code, warning.message, "caution" if warning.caution else "good")
            for warning in warnings
        )
        if findings != self.track.sweep.warnings:
            self.track.sweep = replace(self.track.sweep, warnings=findings)

    def follow(self, route: tuple[float, ...]) -> None:
        """Expect the points along this route, once it is known."""
        if route != self._route:
            self._route, legs = route, even_legs(route, self._plan.step)
            self._planned = np.concatenate([np.empty(0), *legs])
            self._steps = [len(leg) for leg in legs]

    def _prospect(self, last: Point) -> Prospect:
        plan, steps = self._plan, self._steps[last.leg - 1]
        before = sum(self._steps[: last.leg - 1])
        origin, end = self._route[last.leg - 1 : last.leg + 1]
        if plan.placing == "informative":
            done = self.track.points - 1
            leg = Leg(last.field, end, before + steps - done)
        else:
            fraction = min(max((last.field - origin) / (end - origin), 0.0), 1.0)
            done, leg = before + round(fraction * steps), None
        full_points = plan.full_points if plan.adaptive else None
        return Prospect(self._planned[done:], plan.precision_goal, leg, full_points)
