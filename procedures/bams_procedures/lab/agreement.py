"""Rules that tie one key of a lab file to another."""

from collections.abc import Iterator

from bams_drivers.bench import Place, station_of
from bams_procedures.lab.limits import limit_mistakes
from bams_procedures.lab.schema import InstrumentTable, Lab

_MOST_SWEEPS = 1000
Mistake = tuple[str, str]
"""A key, and what is wrong with it."""


def disagreements(lab: Lab) -> Iterator[Mistake]:
    yield from limit_mistakes(lab.magnet, lab.sweep)
    yield from _sweep_mistakes(lab)
    yield from _temperature_mistakes(lab)
    yield from _variable_mistakes(lab)
    yield from _probe_mistakes(lab)
    if lab.sample.geometry == "hall_bar":
        yield from _hall_bar_mistakes(lab)
    else:
        yield from _van_der_pauw_mistakes(lab)


def _sweep_mistakes(lab: Lab) -> Iterator[Mistake]:
    sweep = lab.sweep
    if sweep.start == sweep.stop:
        yield "sweep.stop", "it equals sweep.start; a sweep needs a range of field"
    if sweep.placing == "informative" and sweep.mode != "stepped":
        yield "sweep.placing", '"informative" needs sweep.mode = "stepped"'
    if sweep.adaptive and (sweep.precision_goal or sweep.placing != "even"):
        yield (
            "sweep.adaptive",
            "it chooses its points and its end; remove precision_goal and placing",
        )


def _variable_mistakes(lab: Lab) -> Iterator[Mistake]:
    sweep, gate, rotator = lab.sweep, lab.gate, lab.rotator
    if sweep.gates and gate is None:
        yield "sweep.gates", "this needs a [gate] table, with the gate's limits"
    if gate and not sweep.gates:
        yield "sweep.gates", 'missing; with a [gate], give its voltages, such as ["0 V"]'
    for volts in sweep.gates:
        if gate and not gate.min_voltage <= volts <= gate.max_voltage:
            yield "sweep.gates", f"{volts:g} V is beyond gate.min_voltage or gate.max_voltage"
    for angle in sweep.angles:
        if rotator and not rotator.min_angle <= angle <= rotator.max_angle:
            yield "sweep.angles", f"{angle:g}° is beyond rotator.min_angle or rotator.max_angle"
    for name in sweep.by_hand.keys() & type(sweep).model_fields:
        yield f"sweep.by_hand.{name}", "that is a key of [sweep]; give it another name"
    for name in sweep.order:
        if name not in sweep.variables:
            yield (
                "sweep.order",
                f"{name!r} is none of this run's variables ({', '.join(sweep.variables)})",
            )
    if sweep.count > _MOST_SWEEPS:
        yield "sweep", f"its variables make {sweep.count} sweeps, and {_MOST_SWEEPS} is the most"
    if lab.gaussmeter and sweep.mode != "stepped":
        yield "sweep.mode", 'a gaussmeter needs "stepped", because it lags behind a ramp'


def _probe_mistakes(lab: Lab) -> Iterator[Mistake]:
    for number, sample in enumerate(lab.samples, 1):
        for key in ("xx", "xy", "width_over_length"):
            if getattr(sample, key) is None:
                yield f"samples[{number}].{key}", "missing; each sample needs its own"
    for number, pair in enumerate(lab.pairs, 1):
        if pair.xx is None and pair.xy is None:
            yield f"pairs[{number}].xx", "missing; a pair needs a meter as xx, as xy, or both"
    names = [bar.name for bar in lab.bars]
    if len(set(names)) < len(names):
        yield "sample.name", "each sample and each pair needs a name of its own"
    first: dict[tuple[Place, object], str] = {}
    for name, meter in lab.meters.items():
        if (other := first.setdefault(_input(meter), name)) != name:
            yield (
                f"{name}.address",
                f"it is the same input as {other}; use another meter, or another channel",
            )


def _temperature_mistakes(lab: Lab) -> Iterator[Mistake]:
    temperatures, thermostat = lab.sweep.temperatures, lab.thermostat
    if thermostat is None:
        if temperatures:
            yield (
                "sweep.temperatures",
                "this needs a [thermostat] table; to only record one, use sample.temperature",
            )
        return
    if lab.sample.temperature is not None:
        yield (
            "sample.temperature",
            "the thermostat measures this; remove it, or set it with sweep.temperatures",
        )
    if temperatures and max(temperatures) > thermostat.max_temperature:
        yield (
            "sweep.temperatures",
            f"{max(temperatures):g} K is above thermostat.max_temperature "
            f"({thermostat.max_temperature:g} K)",
        )
    if thermostat.stable_for >= thermostat.max_wait:
        yield "thermostat.max_wait", "it must be longer than thermostat.stable_for"


def _hall_bar_mistakes(lab: Lab) -> Iterator[Mistake]:
    if lab.sample.width_over_length is None:
        yield (
            "sample.width_over_length",
            "missing; give the bar's width over the distance between its xx contacts",
        )
    sweep, switch = lab.sweep, lab.switch
    ways = [lab.xy is not None, switch is not None, sweep.successive]
    if not any(ways):
        yield (
            "xy",
            "missing; a Hall bar needs an [xy] table for the meter of the Hall voltage. With one "
            "meter, give a [switch] or sweep.successive = true",
        )
    elif sum(ways) > 1:
        yield "switch" if switch else "xy", "give only one of [xy], [switch] and sweep.successive"
    elif lab.xy is None and (lab.samples or lab.pairs):
        yield "xy", "missing; with several samples or pairs, each signal needs its own meter"
    elif switch is not None:
        for key in ("xx", "xy"):
            if not getattr(switch, key):
                yield (
                    f"switch.{key}",
                    f"missing; list the relays that join the meter to the {key} probes",
                )
        if sweep.mode != "stepped":
            yield "sweep.mode", 'a switch needs "stepped": its readings must share one field'
    if sweep.successive and (sweep.adaptive or sweep.precision_goal or sweep.placing != "even"):
        yield (
            "sweep.successive",
            "both sweeps need the same fields; remove adaptive, precision_goal and placing",
        )


def _input(meter: InstrumentTable) -> tuple[Place, object]:
    return station_of(meter.address, meter.options), str(
        [meter.options.get("channel", 1), *map(meter.options.get, ("read", "x"))]
    )


def _van_der_pauw_mistakes(lab: Lab) -> Iterator[Mistake]:
    if lab.switch is None:
        yield "switch", "missing; van der Pauw needs a [switch] table"
    if lab.xy is not None:
        yield "xy", "van der Pauw reads every voltage with the xx meter; remove this table"
    for key in ("samples", "pairs", "shunt"):
        if getattr(lab, key):
            yield key, "this is for Hall bars; remove it"
    if lab.sweep.successive:
        yield "sweep.successive", "this is for Hall bars; remove it"
    if lab.sample.width_over_length is not None:
        yield "sample.width_over_length", "van der Pauw does not depend on the shape; remove it"
    if lab.uses_lock_ins:
        yield "source.frequency", "van der Pauw uses direct current and a voltmeter; remove it"
    if lab.sweep.mode != "stepped":
        yield "sweep.mode", 'van der Pauw needs "stepped": its readings must share one field'
