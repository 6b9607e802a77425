"""Advice from a live fit on when to stop, where to measure and when to hasten."""

import math
from collections.abc import Callable
from typing import Protocol

from bams_procedures.lab.schema import SweepTable


class Advisor(Protocol):
    """Asked on the acquisition thread, so each method must return a stored answer at once."""

    def reason_to_stop(self, sweep: int) -> str | None:
        """Why this sweep can end here, for the run file; None to go on."""

    def next_field(self, sweep: int, field: float, stop: float, points_left: int) -> float | None:
        """Where to measure after `field`; None for an even step. The last point is at `stop`."""

    def finest_feature(self, sweep: int) -> float | None:
        """The curves' least width in tesla, if an adaptive sweep may hasten; None if not."""


class CheckedAdvice:
    """Asks an advisor only what the lab file calls for, and never lets it endanger a run."""

    def __init__(
        self, advisor: Advisor | None, plan: SweepTable, failed: Callable[[str], None]
    ) -> None:
        self._advisor = advisor
        self._plan = plan
        self._failed = failed

    def reason_to_stop(self, sweep: int) -> str | None:
        if self._advisor is None or not (self._plan.precision_goal or self._plan.adaptive):
            return None
        try:
            reason = self._advisor.reason_to_stop(sweep)
            return str(reason) if reason else None
        except Exception as error:
            self._drop(error)
            return None

    def next_field(self, sweep: int, field: float, stop: float, points_left: int) -> float:
        if points_left <= 1:
            return stop
        if self._advisor is not None and self._plan.placing == "informative":
            try:
                advised = self._advisor.next_field(sweep, field, stop, points_left)
                if advised is not None and (field < advised <= stop or stop <= advised < field):
                    return float(advised)
            except Exception as error:
                self._drop(error)
        return field + (stop - field) / points_left

    def finest_feature(self, sweep: int) -> float | None:
        if self._advisor is not None and self._plan.adaptive:
            try:
                finest = self._advisor.finest_feature(sweep)
                if finest is not None and 0 <= finest < math.inf:
                    return float(finest)
            except Exception as error:
                self._drop(error)
        return None

    def _drop(self, error: Exception) -> None:
        self._advisor = None
        self._failed(f"The live fit's advice failed ({error!r}), so the sweep runs in full.")
