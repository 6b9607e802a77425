"""What a run will do, in words, before it does it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bams_procedures import FieldSweep, Lab

_PREFIXES = ((1.0, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n"), (1e-12, "p"))


def describe_procedure(procedure: FieldSweep) -> str:
    """With its duration, for a person to confirm."""
    from bams_procedures.duration import estimate_duration, ramp_time

    lab = procedure.lab
    assert lab is not None
    if not procedure.only_to_zero:
        return (
            f"Sample: {lab.sample.name}. Files go to {procedure.out}.\n"
            f"{describe_run(lab)}\nFrom zero field it takes about {spoken(estimate_duration(lab))}."
        )
    magnet = lab.magnet
    switching = (magnet.switch_heating or 0.0) + (magnet.switch_cooling or 0.0)
    longest = (ramp_time(lab, magnet.max_field, 0.0) + switching) / lab.clock_speed
    return (
        f"{_describe_limits(lab)}\n"
        "The magnet ramps to zero at its rate limits, after any runs in the queue. "
        "Nothing is measured.\n"
        f"From {magnet.max_field:g} T it takes about {spoken(longest)}."
    )


def describe_run(lab: Lab) -> str:
    return "\n".join(
        (
            _describe_limits(lab),
            _describe_source(lab),
            *_describe_wiring(lab),
            _describe_plan(lab),
            *_describe_adapting(lab),
            *_describe_series(lab),
        )
    )


def _describe_wiring(lab: Lab) -> Iterator[str]:
    if len(lab.bars) > 1:
        named = (
            f"{bar.name} ({'same film, ' * bar.is_pair}W/L {bar.width_over_length:g})"
            for bar in lab.bars
        )
        yield f"Samples: {', '.join(named)}."
    notes = [f"{name} behind a gain of {m.gain:g}" for name, m in lab.meters.items() if m.gain]
    if lab.shunt:
        notes.append(f"the current measured across {lab.shunt.resistance:g} Ω")
    if lab.switch and lab.switch.xx:
        notes.append("one meter, switched between the probes")
    notes += ["the field from the gaussmeter"] * bool(lab.gaussmeter)
    notes += [f"{table.name} logged" for table in lab.log]
    if notes:
        yield f"Wiring: {'; '.join(notes)}."
    if gate := lab.gate:
        yield (
            f"Gate limits: {gate.min_voltage:g} V to {gate.max_voltage:g} V, {gate.rate:g} V/s, "
            f"leakage {gate.max_leakage:g} A. Afterwards it returns to zero."
        )


def _describe_series(lab: Lab) -> Iterator[str]:
    variables = lab.sweep.variables
    if variables.keys() <= {"temperatures"}:
        return
    yield f"{lab.sweep.count} sweeps, the first of these changing most slowly:"
    units = {"temperatures": " K", "gates": " V", "angles": "°"}
    for name, values in variables.items():
        listed = ", ".join(value if isinstance(value, str) else f"{value:g}" for value in values)
        by_hand = name not in units or (name == "angles" and not lab.rotator)
        waits = " (the run waits for you, which its duration leaves out)" * by_hand
        shown = "probes" if name == "successive" else name
        yield f"  {shown}: {listed}{units.get(name, '')}{waits}"


def _describe_source(lab: Lab) -> str:
    source = lab.source
    scale, prefix = next((one for one in _PREFIXES if source.current >= one[0]), _PREFIXES[-1])
    kind = f"rms at {source.frequency:g} Hz" if source.frequency else "direct, reversed"
    compliance = "as it is set" if source.compliance is None else f"{source.compliance:g} V"
    return f"Current: {source.current / scale:g} {prefix}A {kind}; compliance {compliance}."


def _describe_limits(lab: Lab) -> str:
    """In the units of a data sheet, where T/s written for T/min stands out."""
    magnet = lab.magnet
    rates = (f"{limit.rate * 60:g} T/min up to {limit.up_to:g} T" for limit in magnet.rate_limits)
    return f"Magnet limits: {magnet.max_field:g} T; {', '.join(rates)}."


def _describe_plan(lab: Lab) -> str:
    plan = lab.sweep
    words = f"Sweep: {plan.start:g} T to {plan.stop:g} T"
    words += " and back" if plan.out_and_back else ""
    words += f", {plan.mode}, {plan.points} points"
    words += f", {plan.rate * 60:g} T/min" if plan.rate else ", at the magnet's rate limits"
    if plan.temperatures:
        words += f", at {', '.join(f'{kelvin:g}' for kelvin in plan.temperatures)} K"
    ending = "holds its field" if lab.magnet.at_end == "hold" else "ramps to zero"
    return f"{words}. Afterwards the magnet {ending}."


def _describe_adapting(lab: Lab) -> Iterator[str]:
    from bams_procedures.haste import MOST_HASTE, glide_step
    from bams_procedures.route import route_for

    plan = lab.sweep
    if not plan.adaptive:
        return
    route = " to ".join(f"{field:g}" for field in route_for(lab, 1, 0.0))
    yield (
        f"Adaptive: from zero field it measures from {route} T, and ends as soon as the live fit "
        "has the full sweep's precision."
    )
    if plan.count > 1:
        yield (
            "  Each later sweep begins where the last one ended. One that has to turn back can "
            "take longer than the full sweep that is counted here."
        )
    if plan.mode == "continuous" and (step := glide_step(lab)) < plan.step:
        yield f"  Its points are {step:.3g} T apart, to make up for the way that it spares."
    ways = ["steps are wider"] * (plan.mode == "stepped")
    ways += ["the ramp is faster, within the magnet's limits"] * (plan.rate is not None)
    if ways:
        yield f"  Where noise allows, by up to {MOST_HASTE} times: {', and '.join(ways)}."


def spoken(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
