"""The tables and keys of a lab file, in SI units. The manual quotes the keys' docstrings."""

import math
import re
from itertools import product
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    Strict,
    StrictBool,
    StrictFloat,
    StrictInt,
    ValidationInfo,
    field_validator,
)

from bams_procedures.lab.quantities import (
    Amperes,
    Degrees,
    DegreesPerSecond,
    Fraction,
    Hertz,
    Kelvin,
    KelvinPerSecond,
    KelvinStep,
    Metres,
    Ohms,
    Seconds,
    Tesla,
    TeslaPerSecond,
    Volts,
    VoltsPerSecond,
)

LAB_FORMAT = 1
_PLAIN_NUMBER = re.compile(r" *[-+]?\d*\.?\d+ *")
_FASTEST_MAGNET = 1.0  # T/s, which leaves room for an electromagnet


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _as_meant(cls, value: object, info: ValidationInfo) -> object:
        """A choice in any letter case, and a number or a truth in quotes."""
        annotation = cls.model_fields[info.field_name or ""].annotation
        if not isinstance(value, str):
            return value
        if get_origin(annotation) is Literal:
            spelled = re.sub(r"[ -]", "_", value.strip().lower())
            return next(
                (choice for choice in get_args(annotation) if str(choice) == spelled), value
            )
        kinds = {annotation, *get_args(annotation)}
        if annotation is bool:
            return {"true": True, "false": False}.get(value.lower(), value)
        if _PLAIN_NUMBER.fullmatch(value) and (annotation is int or StrictInt in kinds):
            return int(value) if value.strip().isdecimal() else value
        is_bare = StrictFloat in kinds or (
            annotation is float and Strict() in cls.model_fields[info.field_name or ""].metadata
        )
        return float(value) if is_bare and _PLAIN_NUMBER.fullmatch(value) else value


class InstrumentTable(Table):
    """Keys that are not listed here belong to the model's driver, which checks them."""

    model_config = ConfigDict(extra="allow")

    model: str
    address: str = Field(min_length=1)

    @field_validator("model")
    @classmethod
    def _in_any_case(cls, model: str) -> str:
        return model if ":" in model else model.lower()

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class MeterTable(InstrumentTable):
    gain: StrictFloat | None = None
    """Of a preamplifier before the meter, unless a lab's own driver has an option of this name."""


class ShuntTable(MeterTable):
    resistance: Ohms = Field(gt=0)


class LogTable(InstrumentTable):
    name: str = Field(min_length=1, pattern=r"^[ -!$-+\--~]+$")
    """Its column's heading, in ASCII without commas, quotes or #."""


class SwitchTable(InstrumentTable):
    xx: tuple[StrictInt, ...] = ()
    """On a Hall bar in stepped mode, the relays that join the one meter to those probes."""
    xy: tuple[StrictInt, ...] = ()


class GateTable(InstrumentTable):
    min_voltage: Volts = Field(le=0)
    max_voltage: Volts = Field(ge=0)
    rate: VoltsPerSecond = Field(gt=0)
    max_leakage: Amperes = Field(gt=0)
    """More stops the run."""
    settle: Seconds = Field(default=1.0, ge=0)
    """The wait after a ramp."""


class RotatorTable(InstrumentTable):
    min_angle: Degrees
    max_angle: Degrees
    tolerance: Degrees = Field(default=0.2, gt=0)
    typical_rate: DegreesPerSecond = Field(default=1.0, gt=0)
    """A turn may take five times its typical time, plus 60 s."""


class ProbesTable(Table):
    """A further sample in series with the first, or a further pair of probes on it."""

    name: str = Field(min_length=1)
    width_over_length: StrictFloat | None = Field(default=None, gt=0)
    thickness: Metres | None = Field(default=None, gt=0)
    geometry_tolerance: Fraction | None = Field(default=None, ge=0, lt=1)
    gain_tolerance: Fraction | None = Field(default=None, ge=0, lt=1)
    know: tuple[str, ...] = ()
    xx: MeterTable | None = None
    xy: MeterTable | None = None


class SampleTable(Table):
    name: str = "sample"
    """Begins the run file's name."""
    geometry: Literal["hall_bar", "van_der_pauw"] = "hall_bar"
    width_over_length: StrictFloat | None = Field(default=None, gt=0)
    """Required for a Hall bar: its width over the distance between its xx contacts."""
    thickness: Metres | None = Field(default=None, gt=0)
    """Densities are then per volume."""
    temperature: Kelvin | None = Field(default=None, gt=0)
    """Only recorded, on a rig without a thermostat."""
    geometry_tolerance: Fraction | None = Field(default=None, ge=0, lt=1)
    """One standard deviation of W/L; 3 % if left out."""
    gain_tolerance: Fraction | None = Field(default=None, ge=0, lt=1)
    """The same of each meter's gain; 0.5 % if left out."""
    know: tuple[str, ...] = ()
    """The texts of `--know`. The commands check them; `load_lab` does not."""


class RateLimit(Table):
    up_to: Tesla = Field(gt=0)
    rate: TeslaPerSecond = Field(gt=0)

    @field_validator("rate")
    @classmethod
    def _is_credible(cls, rate: float) -> float:
        if rate > _FASTEST_MAGNET:
            raise ValueError(f"that is {rate * 60:g} T/min, which no magnet takes; check the unit")
        return rate


class MagnetTable(InstrumentTable):
    max_field: Tesla = Field(gt=0, le=100)
    """The limit on |B|."""
    rate_limits: tuple[RateLimit, ...] = Field(min_length=1)
    """Ranges, each with `up_to` and `rate`, rising to `max_field`."""
    at_end: Literal["hold", "zero"] = "hold"
    """After a complete run."""
    switch_heating: Seconds | None = Field(default=None, gt=0)
    """The wait for a persistent switch, required if one is fitted."""
    switch_cooling: Seconds | None = Field(default=None, gt=0)
    """Likewise."""
    stall_time: Seconds = Field(default=60.0, gt=0)
    """How long a ramp may make no headway."""
    tolerance: Tesla = Field(default=1e-3, gt=0, le=0.01)
    """How near to its target the field must come."""

    @field_validator("switch_heating", "switch_cooling")
    @classmethod
    def _is_credible(cls, wait: float | None) -> float | None:
        if wait is not None and wait < 1:
            raise ValueError("no switch changes in under a second; check the unit")
        return wait


class SourceTable(InstrumentTable):
    current: Amperes = Field(gt=0)
    """The rms value, if it alternates."""
    frequency: Hertz | None = Field(default=None, gt=0)
    """With it the meters are lock-ins, and without it voltmeters."""
    compliance: Volts | None = Field(default=None, gt=0)
    """The voltage limit; left as it is unless given."""


class ThermostatTable(InstrumentTable):
    tolerance: KelvinStep = Field(default=0.1, gt=0)
    """Stable means this near to the target for `stable_for`."""
    stable_for: Seconds = Field(default=60.0, ge=0)
    max_wait: Seconds = Field(default=7200.0, gt=0)
    """A longer wait stops the run."""
    max_temperature: Kelvin = Field(default=325.0, gt=0)
    typical_rate: KelvinPerSecond = Field(default=2 / 60, gt=0)
    """Only for estimating the duration."""


class ReadingTable(Table):
    time_constant: Seconds = Field(default=0.1, gt=0)
    slope: Literal[6, 12, 18, 24] = 12
    """In dB per octave."""
    sensitivity: Volts | None = Field(default=None, gt=0)
    """Without it, lock-ins range by themselves."""
    nplc: StrictFloat = Field(default=1.0, gt=0)
    """Mains cycles for each reading of a voltmeter."""
    delay: Seconds = Field(default=0.05, ge=0)
    """A voltmeter's wait after each change of current."""


class SweepTable(Table):
    start: Tesla
    stop: Tesla
    mode: Literal["continuous", "stepped"] = "continuous"
    points: StrictInt = Field(default=201, ge=2)
    """Each way."""
    rate: TeslaPerSecond | None = Field(default=None, gt=0)
    """Without it, as fast as the limits allow."""
    out_and_back: StrictBool = False
    settle: Seconds = Field(default=1.0, ge=0)
    """The wait before a reading at rest, or the lock-ins' settling time if that is longer."""
    temperatures: tuple[Annotated[Kelvin, Field(gt=0)], ...] = ()
    gates: tuple[Volts, ...] = ()
    angles: tuple[Degrees, ...] = ()
    by_hand: dict[str, Annotated[tuple[str, ...], Field(min_length=1)]] = {}
    """Conditions that a person sets, such as `{ light = ["off", "on"] }`."""
    successive: StrictBool = False
    """Whether the one meter reads ρxx in one sweep, and ρxy in the next."""
    order: tuple[str, ...] = ()
    """Of the conditions, the slowest first, such as `["gates", "temperatures"]`."""
    precision_goal: Fraction | None = Field(default=None, gt=0, lt=1)
    placing: Literal["even", "informative"] = "even"
    adaptive: StrictBool = False
    """Whether the live fit may hasten and end a sweep, at the full sweep's precision."""

    @property
    def reach(self) -> float:
        """The largest |B| of the sweep."""
        return max(abs(self.start), abs(self.stop))

    @property
    def count(self) -> int:
        """How many sweeps the run makes: one for each combination of the outer variables."""
        return math.prod(map(len, self.variables.values()))

    @property
    def variables(self) -> dict[str, tuple[float | str, ...]]:
        """The outer variables and their values, the slowest first."""
        usual: dict[str, tuple[float | str, ...]] = {
            **self.by_hand,
            "temperatures": self.temperatures,
            "angles": self.angles,
            "gates": self.gates,
            "successive": ("xx", "xy") if self.successive else (),
        }
        return {name: usual[name] for name in (*self.order, *usual) if usual.get(name)}

    @property
    def settings(self) -> list[dict[str, float | str]]:
        """For each sweep, the value of each outer variable."""
        names = self.variables
        return [dict(zip(names, values, strict=True)) for values in product(*names.values())]

    @property
    def legs(self) -> int:
        return 2 if self.out_and_back else 1

    @property
    def full_points(self) -> int:
        """Of a whole sweep."""
        return self.legs * (self.points - 1) + 1

    @property
    def step(self) -> float:
        """The distance between evenly placed points."""
        return abs(self.stop - self.start) / (self.points - 1)


class SimulationTable(Table):
    clock_speed: StrictFloat = Field(gt=0)
    clock_port: StrictInt | None = Field(default=None, ge=1, le=65535)


class Lab(Table):
    """A lab file. `load_lab` also checks that its tables agree with each other."""

    format: Literal[1] = 1
    sample: SampleTable
    magnet: MagnetTable
    source: SourceTable
    xx: MeterTable
    xy: MeterTable | None = None
    """Left out for van der Pauw, or where one meter reads both signals."""
    switch: SwitchTable | None = None
    thermostat: ThermostatTable | None = None
    gate: GateTable | None = None
    rotator: RotatorTable | None = None
    gaussmeter: InstrumentTable | None = None
    """Gives each point's field, in stepped mode. The run stops if that differs from the supply's
    by a quarter of the largest field."""
    shunt: ShuntTable | None = None
    """A meter across a series resistor gives each point's current. For Hall bars only."""
    samples: tuple[ProbesTable, ...] = ()
    """More Hall bars in series, each with its own W/L, meters and result."""
    pairs: tuple[ProbesTable, ...] = ()
    """More probes on the first bar, whose keys are the defaults. Their difference widens the
    intervals."""
    log: tuple[LogTable, ...] = ()
    """Meters that are only recorded."""
    reading: ReadingTable = ReadingTable()
    sweep: SweepTable
    simulation: SimulationTable | None = None
    """Written by `simulate`, and refused unless the magnet is a simulated one."""

    _path: str = ""

    @property
    def path(self) -> str:
        """The lab file that this was read from; empty if it came from a run file."""
        return self._path

    @property
    def clock_speed(self) -> float:
        return self.simulation.clock_speed if self.simulation else 1.0

    @property
    def uses_lock_ins(self) -> bool:
        return self.source.frequency is not None

    @property
    def instruments(self) -> dict[str, InstrumentTable]:
        """By name, starting with those that a failure must leave safe."""
        tables: dict[str, InstrumentTable | None]
        tables = {"magnet": self.magnet, "source": self.source, "gate": self.gate, **self.meters}
        tables |= {
            name: getattr(self, name) for name in ("switch", "thermostat", "rotator", "gaussmeter")
        }
        tables |= {f"log{number}": table for number, table in enumerate(self.log, 1)}
        return {name: table for name, table in tables.items() if table is not None}

    @property
    def meters(self) -> dict[str, MeterTable]:
        """Those of further samples, and then of further pairs, are "xx2", "xy2" and so on."""
        tables = {"xx": self.xx, "xy": self.xy}
        for number, probes in enumerate((*self.samples, *self.pairs), 2):
            tables |= {f"xx{number}": probes.xx, f"xy{number}": probes.xy}
        return {name: table for name, table in (tables | {"shunt": self.shunt}).items() if table}

    @property
    def bars(self) -> list["Bar"]:
        """Each set of probes that gives a result."""
        own = self.sample.model_dump(exclude={"geometry", "temperature"})
        bars = [Bar(**own)]
        for number, probes in enumerate((*self.samples, *self.pairs), 2):
            is_pair = number > 1 + len(self.samples)
            given = probes.model_dump(exclude={"xx", "xy"}, exclude_defaults=is_pair)
            signals: dict[str, Any] = {
                key: f"{key}{number}" for key in ("xx", "xy") if getattr(probes, key)
            }
            bars.append(Bar(**(own | given | signals), is_pair=is_pair))
        return bars


class Bar(NamedTuple):
    name: str
    width_over_length: float | None
    thickness: float | None
    geometry_tolerance: float | None
    gain_tolerance: float | None
    know: tuple[str, ...]
    xx: str = "xx"
    xy: str = "xy"
    """The signals that it is read by."""
    is_pair: bool = False
    """Whether it is on the same film as the first."""
