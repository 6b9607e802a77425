"""Whether a ramp is going as it was told to."""

import math

from bams_procedures.errors import RunError
from bams_procedures.lab.limits import Stretch

_RUNAWAY_FACTOR = 1.5
_DEADLINE_FACTOR = 3
_STALL_ADVICE = "Check the supply's voltage limit and its front panel."
_OFFSET_ADVICE = "If the supply always reads this far off, raise magnet.tolerance."


def has_strayed(
    field: float, one_end: float, other_end: float, tolerance: float, overshoot: float
) -> bool:
    """Whether `field` is further from between the ends than overshoot and noise can explain."""
    slack = overshoot + 10 * tolerance + 0.01 * max(abs(one_end), abs(other_end))
    return not min(one_end, other_end) - slack <= field <= max(one_end, other_end) + slack


class Progress:
    """Follows one stretch, whose ramp started at some time between `asked` and `confirmed`.

    A slow link blurs every time. Each check takes the bound that favours the magnet.
    """

    def __init__(
        self,
        stretch: Stretch,
        asked: float,
        confirmed: float,
        tolerance: float,
        stall_time: float,
        overshoot: float,
        *,
        keeps_time: bool = True,
    ) -> None:
        """A ramp that we make in steps does not keep time: it is as slow as the links are."""
        self.stretch = stretch
        self.due = confirmed + stretch.duration
        self._asked = asked
        self._tolerance, self._overshoot = tolerance, overshoot
        self._patience = stall_time + 2 * tolerance / stretch.rate
        allowed = _DEADLINE_FACTOR * stretch.duration + 2 * self._patience
        self._deadline = confirmed + allowed if keeps_time else math.inf
        self._furthest, self._advanced = stretch.start, confirmed

    def check_speed(self, field: float, latest: float) -> None:
        """Raise if the set rate cannot have brought the magnet to `field` by then."""
        rate = self.stretch.rate
        reachable = _RUNAWAY_FACTOR * rate * (latest - self._asked) + 10 * self._tolerance
        reachable += self._overshoot
        if abs(field - self.stretch.start) > reachable:
            raise RunError(
                f"The magnet is ramping faster than the {rate * 60:g} T/min it was set to. "
                "Check the supply's units and its field-to-current ratio."
            )

    def check_headway(self, field: float, earliest: float, latest: float) -> None:
        """Raise unless all is well with a `field` that was read between the two times."""
        stop = self.stretch.stop
        if has_strayed(field, self._furthest, stop, self._tolerance, self._overshoot):
            raise RunError(
                f"The magnet is at {field:g} T, off its way from {self._furthest:.4g} T to "
                f"{stop:g} T. Check for a quench, and that nothing else controls the supply."
            )
        if abs(stop - field) < abs(stop - self._furthest) - self._tolerance:
            self._furthest, self._advanced = field, latest
        if earliest - self._advanced > self._patience:
            nearly = self._tolerance < abs(stop - field) < 10 * self._tolerance
            raise RunError(
                f"The ramp to {stop:g} T has stalled at {field:.4f} T for {self._patience:.0f} s "
                f"(magnet.stall_time). {_OFFSET_ADVICE if nearly else _STALL_ADVICE}"
            )
        if earliest > self._deadline:
            raise RunError(
                f"The ramp to {stop:g} T is far behind its rate, at {field:.4f} T. {_STALL_ADVICE}"
            )
