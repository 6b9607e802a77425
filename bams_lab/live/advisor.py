"""Tell a running procedure what the live fit advises."""

from collections.abc import Sequence

from bams_lab.live.outlook import Outlook
from bams_lab.live.track import Track


class LiveAdvisor:
    """Asked on the acquisition thread, so it only looks up what the last fit left on the track."""

    def __init__(self, tracks: Sequence[Track]) -> None:
        self._tracks = tracks

    def reason_to_stop(self, sweep: int) -> str | None:
        return self._outlook(sweep).reason_to_stop

    def next_field(self, sweep: int, field: float, stop: float, points_left: int) -> float | None:
        return None

    def _outlook(self, sweep: int) -> Outlook:
        return self._tracks[sweep - 1].outlook if sweep <= len(self._tracks) else Outlook()
