"""Tell a running procedure what the live fit advises."""

from collections.abc import Callable, Sequence

from bams_lab.live.outlook import Outlook
from bams_lab.live.track import Track
from bams_lab.planning.spacing import usual_fields


class LiveAdvisor:
    """Asked on the acquisition thread, so it only looks up what the last fit left on a track."""

    def __init__(self, tracks_of: Callable[[int], Sequence[Track]], reach: float) -> None:
        """`tracks_of` gives those of a sweep, one for each sample."""
        self._tracks_of, self._reach = tracks_of, reach

    def reason_to_stop(self, sweep: int) -> str | None:
        reasons = [track.outlook.reason_to_stop for track in self._tracks_of(sweep)]
        return reasons[0] if reasons and all(reasons) else None

    def next_field(self, sweep: int, field: float, stop: float, points_left: int) -> float:
        """By the last plan, unless the magnet has overtaken it or it is for the other leg."""
        plan = self._outlook(sweep).next_fields[-points_left:]
        if len(plan) == points_left and plan[-1] == stop and (plan[0] - field) * (stop - field) > 0:
            return plan[0]
        return usual_fields(field, stop, points_left, self._reach)[0]

    def finest_feature(self, sweep: int) -> float | None:
        widths = [track.outlook.finest_feature for track in self._tracks_of(sweep)]
        known = [width for width in widths if width is not None]
        return min(known, default=None) if known == widths else None

    def _outlook(self, sweep: int) -> Outlook:
        return next((track.outlook for track in self._tracks_of(sweep)), Outlook())
