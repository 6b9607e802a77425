"""One sweep, and the latest that is known about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, get_args

import numpy as np

from bams_lab.analysis.result import Analysis
from bams_lab.findings import Finding, Kind, Verdict
from bams_lab.live.outlook import Milestone, Outlook, Prospect
from bams_lab.physics import Mask
from bams_lab.report.table import sweep_title
from bams_lab.spectrum.result import Spectrum
from bams_lab.sweep import Sweep

Options = Mapping[str, Any]
"""Keywords of `analyze_sweep`."""

# True of every sweep that has not yet passed zero field, so no news until its end.
_ONLY_WHEN_COMPLETE = {Kind.ONE_POLARITY.code, Kind.NO_LOW_FIELDS.code}
# Any other warning of the analysis may stand for a repair that the incremental fit lacks.
_LIVE_FIT_COPES = {Kind.OUTLIERS.code, Kind.CONTACT_MIXING.code, *_ONLY_WHEN_COMPLETE}
_LIVE_FIT_TAKES = {"min_field", "max_field", "geometry_tolerance", "gain_tolerance"}
_MILESTONE_GROWTH = 1.02
"""Milestones are this far apart in points, so that a night's sweep has a few hundred."""
_MOST_LISTED = 8


@dataclass(eq=False)
class Track:
    """A feed sets `sweep`, a `Fitter` sets the results, and views show both.

    Attributes are replaced and never changed in place, so `is` tells whether one is news, and
    another thread may read any of them.
    """

    name: str
    sweep: Sweep
    """The points so far."""
    span: tuple[float, float]
    """The lowest and highest field that the whole sweep will have."""
    complete: bool = False
    options: Options = field(default_factory=dict)
    prospect: Prospect | None = None
    live_spectrum: Spectrum | None = None
    analysis: Analysis | None = None
    """It may be of fewer points than `sweep` has by now."""
    history: tuple[Milestone, ...] = ()
    outlook: Outlook = field(default_factory=Outlook)
    problem: str | None = None
    """Why the last fit gave nothing."""
    _analysed: tuple[Sweep, Options] | None = None
    _previewed: bool = False
    _omission: tuple[Sweep, Mask] | None = None

    @classmethod
    def of_whole(cls, name: str, sweep: Sweep, options: Options) -> "Track":
        span = (float(sweep.field.min()), float(sweep.field.max()))
        return cls(name, sweep, span, complete=True, options=options)

    @property
    def reach(self) -> float:
        return max(map(abs, self.span))

    @property
    def points(self) -> int:
        return len(self.sweep.field)

    @property
    def analysed_points(self) -> int:
        return len(self.analysis.used) if self.analysis else 0

    @property
    def searched_points(self) -> int:
        """Those of the last full analysis."""
        return len(self._analysed[0].field) if self._analysed else 0

    @property
    def whole(self) -> Sweep:
        """With the points that the user has left out."""
        return self._omission[0] if self._omission else self.sweep

    @property
    def omitted(self) -> Mask:
        """Which of `whole` those are."""
        return self._omission[1] if self._omission else np.zeros(self.points, dtype=bool)

    @property
    def label(self) -> str:
        return f"{sweep_title(self.sweep)} · {self.name}" if self.sweep.title else self.name

    @property
    def settled(self) -> bool:
        """Whether the analysis, or its failure, is of the present points and options."""
        if self._analysed is None:
            return not self.points
        return self._analysed[0] is self.sweep and self._analysed[1] == self.options

    @property
    def judged(self) -> bool:
        """Whether there is an analysis of the whole sweep."""
        return self.complete and self.analysed_points == self.points > 0 and not self._previewed

    @property
    def spectrum(self) -> Spectrum | None:
        """The incremental fit's, which is fresher, unless the analysis knows better."""
        analysis = self.analysis
        if analysis is None:
            return self.live_spectrum
        codes = {found.code for found in analysis.warnings if found not in analysis.sweep.warnings}
        plain = codes <= _LIVE_FIT_COPES and self.options.keys() <= _LIVE_FIT_TAKES
        return (self.live_spectrum if plain else None) or analysis.spectrum

    @property
    def warnings(self) -> list[Finding]:
        """The rig's as soon as they are raised, and the analysis's."""
        found = (*self.sweep.warnings, *(self.analysis.warnings if self.analysis else ()))
        return [
            finding
            for finding in dict.fromkeys(found)
            if self.judged or finding.code not in _ONLY_WHEN_COMPLETE
        ]

    @property
    def verdict(self) -> Verdict:
        """The analysis's, or while the sweep grows, what the warnings on show allow."""
        if self.judged and self.analysis is not None:
            return self.analysis.verdict
        verdicts: list[Verdict] = ["good", *(warning.verdict for warning in self.warnings)]
        return max(verdicts, key=get_args(Verdict).index)

    def finish(self) -> None:
        """No more points will come."""
        if not self.complete:
            self.complete, self.prospect = True, None
            self.sweep = replace(self.sweep)  # As news, to be analysed as a whole.

    def refit(self, **changes: Any) -> None:
        """Ask for a fit with some options changed. None stands for an option's default."""
        options = {k: v for k, v in {**self.options, **changes}.items() if v is not None}
        if options != self.options:
            self.history, self.outlook = (), Outlook()
        self.options = options

    def omit(self, points: Mask) -> None:
        """Leave just these points of `whole` out. The result says so. Not for a growing sweep."""
        whole = self.whole
        if np.array_equal(points, self.omitted) or points.all():
            return
        self._omission, self.sweep = (whole, points), whole
        if points.any():
            fields = whole.field[points]
            where = ", ".join(f"{field:.4g}" for field in fields[:_MOST_LISTED])
            if len(fields) > _MOST_LISTED:
                where = f"{fields.min():.4g} to {fields.max():.4g}"
            said = Finding(
                Kind.DROPPED_ROWS.code,
                f"Left out by hand: {len(fields)} of {len(points)} points, at {where} T. "
                "The command line keeps them, so its result may differ.",
                "good",
            )
            self.sweep = replace(whole.select(~points), warnings=(*whole.warnings, said))

    def accept(
        self,
        sweep: Sweep,
        options: Options,
        analysis: Analysis | None,
        outlook: Outlook | None = None,
        problem: str | None = None,
    ) -> None:
        """Take the answer to a request made with `sweep` and `options`."""
        if self._analysed is not None and self.settled:
            return  # A slow answer to an old request.
        self._analysed = (sweep, options)
        if not (self._previewed and len(sweep.field) < self.analysed_points <= self.points):
            self.analysis, self.problem, self._previewed = analysis, problem, False
        if self.complete:
            self.live_spectrum = None
        if options == self.options:
            self.outlook = outlook or Outlook()
            self._remember(len(sweep.field), analysis)

    def preview(self, options: Options, analysis: Analysis) -> None:
        """Take a quick analysis, which stands until there is a full one of as many points."""
        is_news = self.analysed_points < len(analysis.used) <= self.points
        if is_news and options == self.options and not self.settled:
            self.analysis, self._previewed = analysis, True

    def _remember(self, points: int, analysis: Analysis | None) -> None:
        # After a replay is wound back, later milestones lie in the future.
        history = [past for past in self.history if past.points < points]
        if analysis is not None:
            if len(history) > 1 and history[-1].points < _MILESTONE_GROWTH * history[-2].points:
                history.pop()
            history.append(Milestone(points, analysis.carriers))
        self.history = tuple(history)
