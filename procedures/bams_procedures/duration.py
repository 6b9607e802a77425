"""How long a run takes."""

from itertools import pairwise

from bams_procedures.lab.schema import Lab
from bams_procedures.magnet.limits import plan_ramp
from bams_procedures.readout import readout_for

_STEP_OVERHEAD = 0.1


def estimate_duration(lab: Lab, field: float = 0.0, temperature: float | None = None) -> float:
    """Real seconds for the whole run, from the present field and temperature.

    A precision goal can only shorten it.
    """
    plan, magnet = lab.sweep, lab.magnet
    seconds = (magnet.switch_heating or 0.0) + ramp_time(lab, field, plan.start)
    seconds += time_from(lab, 1, temperature)
    return seconds / lab.clock_speed


def time_from(lab: Lab, sweep: int, temperature: float | None) -> float:
    """Seconds on the rig's clock for the sweeps from number `sweep` on, and the end of the run."""
    plan, magnet = lab.sweep, lab.magnet
    seconds = (plan.count - sweep + 1) * sweep_time(lab)
    targets = plan.temperatures[sweep - 1 :]
    if targets and lab.thermostat:
        distance = sum(abs(b - a) for a, b in pairwise((temperature or targets[0], *targets)))
        seconds += distance / lab.thermostat.typical_rate + len(targets) * lab.thermostat.stable_for
    if magnet.at_end == "zero":
        last_field = plan.stop if plan.count * plan.legs % 2 else plan.start
        seconds += ramp_time(lab, last_field, 0.0) + (magnet.switch_cooling or 0.0)
    return seconds


def sweep_time(lab: Lab) -> float:
    plan, readout = lab.sweep, readout_for(lab)
    at_rest = rest_time(lab) + readout.reading_time(lab) + _STEP_OVERHEAD
    rests = plan.points - 1 if plan.mode == "stepped" else 1
    leg = ramp_time(lab, plan.start, plan.stop, plan.rate) + rests * at_rest
    return 2 * readout.settling_time(lab) + at_rest + plan.legs * leg


def rest_time(lab: Lab) -> float:
    """The wait between the magnet's coming to rest and a reading."""
    return max(lab.sweep.settle, readout_for(lab).settling_time(lab))


def ramp_time(lab: Lab, start: float, stop: float, rate: float | None = None) -> float:
    return sum(stretch.duration for stretch in plan_ramp(lab.magnet, start, stop, rate))
