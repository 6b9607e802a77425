"""How far an adaptive sweep may hasten where noise is not the limit.

`finest` is the width in tesla of the curves' feature at zero field, or None for no haste. Further
out, classical curves bend on the scale of the field itself.
"""

import math

from bams_procedures.lab.limits import plan_ramp
from bams_procedures.lab.schema import Lab
from bams_procedures.readout import readout_for
from bams_procedures.route import Route, length

MOST_HASTE = 3
"""The largest factor on the rate and on the steps. The live fit rehearses as much."""
MOST_BLUR = 0.005
"""The part of the sweep's reach that a reading may average over."""
STRETCH = 0.05
"""A ramp keeps its rate for this part of the reach, since each change takes a hold."""
# Parts of the curves' scale. Averaging over the first shifts a reading by about its square, and
# across steps wider than the second, the bends would pass for noise.
_BLUR, _WIDEST_STEP = 0.01, 0.14
# The shortest way of a sweep through zero then has the full sweep's points, with some to spare.
_DENSER = 2
# Readings so many averaging times apart share little of their noise.
_INDEPENDENT = 3


def ramp_rate(lab: Lab, field: float, finest: float | None) -> float | None:
    """For the stretch from `field`. None stands for the magnet's rate limits."""
    plan, factor = lab.sweep, MOST_HASTE
    if finest is None or plan.rate is None:
        return plan.rate
    if plan.mode == "continuous":
        lowest = max(abs(field) - STRETCH * plan.reach, 0)
        blur = min(_BLUR * math.hypot(lowest, finest), MOST_BLUR * plan.reach)
        factor = min(max(int(blur / (averaging_time(lab) * plan.rate)), 1), factor)
    limits = [stretch.rate for stretch in plan_ramp(lab.magnet, plan.start, plan.stop, None)]
    return None if factor * plan.rate >= max(limits) else min(factor * plan.rate, *limits)


def glide_step(lab: Lab) -> float:
    """Between the points of a continuous sweep. They cost no magnet time, so an adaptive one takes
    those of the way that it hopes to spare on the way that it goes, if the meters can.
    """
    plan = lab.sweep
    if not plan.adaptive:
        return plan.step
    fastest = max(stretch.rate for stretch in plan_ramp(lab.magnet, plan.start, plan.stop, None))
    fastest = min(fastest, MOST_HASTE * (plan.rate or fastest))
    apart = _INDEPENDENT * averaging_time(lab) + readout_for(lab).reading_time(lab)
    return min(max(plan.step / _DENSER, fastest * apart), plan.step)


def step_width(lab: Lab, route: Route, field: float, finest: float | None) -> float:
    """Without haste, the whole route has as many points as the full sweep."""
    usual = length(route) / (lab.sweep.full_points - 1)
    if finest is None:
        return usual
    return min(max(_WIDEST_STEP * math.hypot(field, finest), usual), MOST_HASTE * usual)


def averaging_time(lab: Lab) -> float:
    """A reading averages over about so many seconds to either side."""
    if lab.uses_lock_ins:
        return math.sqrt(lab.reading.slope // 6) * lab.reading.time_constant
    return readout_for(lab).reading_time(lab) / 2
