"""How long a run takes."""

from itertools import groupby

from bams_procedures.lab.limits import plan_ramp
from bams_procedures.lab.schema import Lab
from bams_procedures.readout import readout_for
from bams_procedures.route import Route, length, route_for

_STEP_OVERHEAD = 0.1


def estimate_duration(lab: Lab, field: float = 0.0, temperature: float | None = None) -> float:
    """Real seconds for the whole run, from the present field and temperature.

    It is that of full sweeps, without the live fit's advice or any wait for a person.
    """
    route = route_for(lab, 1, field)
    seconds = (lab.magnet.switch_heating or 0.0) + ramp_time(lab, field, route[0])
    seconds += lead_in_time(lab, route) + time_from(lab, 1, temperature)
    return seconds / lab.clock_speed


def lead_in_time(lab: Lab, route: Route) -> float:
    """Of the leg by which an adaptive sweep reaches an end of its range."""
    has_lead_in = len(route) > 1 + lab.sweep.legs
    return ramp_time(lab, route[0], route[1], lab.sweep.rate) if has_lead_in else 0.0


def time_from(lab: Lab, sweep: int, temperature: float | None) -> float:
    """Seconds on the rig's clock for the sweeps from number `sweep` on, and the end of the run."""
    plan, magnet = lab.sweep, lab.magnet
    seconds = (plan.count - sweep + 1) * sweep_time(lab)
    settings = plan.settings[sweep - 1 :]
    if lab.thermostat and (kelvins := _path(settings, "temperatures")):
        distance = length([temperature or kelvins[0], *kelvins])
        seconds += distance / lab.thermostat.typical_rate + len(kelvins) * lab.thermostat.stable_for
    if lab.gate and (gates := _path(settings, "gates")):
        before = _path(plan.settings[: sweep - 1], "gates")[-1:] or [0.0]
        seconds += length([*before, *gates, 0.0]) / lab.gate.rate + len(gates) * lab.gate.settle
    if lab.rotator:
        seconds += length(_path(settings, "angles")) / lab.rotator.typical_rate
    if magnet.at_end == "zero":
        last_field = plan.stop if plan.count * plan.legs % 2 else plan.start
        seconds += ramp_time(lab, last_field, 0.0) + (magnet.switch_cooling or 0.0)
    return seconds


def _path(settings: list[dict[str, float | str]], name: str) -> list[float]:
    """The values that a variable is set to, one after another."""
    return [float(value) for value, _ in groupby(one[name] for one in settings if name in one)]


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
