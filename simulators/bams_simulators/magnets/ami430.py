"""American Magnetics Model 430."""

from typing import ClassVar

from bams_simulators.cryostat.coil import MAX_FIELD, MAX_RATE, SWITCH_TIME, TESLA_PER_AMP
from bams_simulators.cryostat.world import World
from bams_simulators.wire.instrument import flag, integer, number
from bams_simulators.wire.scpi import ScpiInstrument, Setting, command


class AMI430(ScpiInstrument):
    """Starts in kilogauss and minutes, with three rate segments, to catch a driver that assumes."""

    identity = "AMERICAN MAGNETICS INC.,MODEL 430,SIMULATED,2.55"
    terminator = "\r\n"
    greeting = ("American Magnetics Model 430 IP Interface", "Hello.")
    errors = ('0,"No errors"', '-101,"Unrecognized command"', '-105,"Out of range"')
    settings: ClassVar[dict[str, Setting]] = {
        "[CONFigure:]FIELD:UNITS": Setting("in_tesla", False),
        "[CONFigure:]RAMP:RATE:UNITS": Setting("per_minute", True),
        "[CONFigure:]RAMP:RATE:SEGments": Setting("segment_count", 3, 1, 10),
    }

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self.coil = world.coil
        self.coil.hurries_leads = True
        self.values["segments"] = [(5.0, 0.01), (10.0, 0.005)] + [(MAX_FIELD, 0.002)] * 8
        self.values["target"] = self.coil.target
        self._zeroing = False
        self.changed()

    @property
    def _field_unit(self) -> float:
        return 1.0 if self.values["in_tesla"] else 0.1

    @property
    def _rate_unit(self) -> float:
        return self._field_unit / (60 if self.values["per_minute"] else 1)

    def changed(self) -> None:
        self.coil.segments = self.values["segments"][: self.values["segment_count"]]
        self.coil.target = 0.0 if self._zeroing else self.values["target"]

    @command("COILconst?")
    def coil_constant(self) -> str:
        return f"{TESLA_PER_AMP / self._field_unit:.10g}"

    @command("CURRent:LIMit?")
    def current_limit(self) -> str:
        return f"{MAX_FIELD / TESLA_PER_AMP:.4f}"

    @command("FIELD:MAGnet?")
    def field(self) -> str:
        return f"{self.coil.field / self._field_unit:.6f}"

    @command("CURRent:SUPPly?")
    def supply_current(self) -> str:
        return f"{self.coil.supply / TESLA_PER_AMP:.5f}"

    @command("CURRent:MAGnet?")
    def magnet_current(self) -> str:
        return f"{self.coil.field / TESLA_PER_AMP:.5f}"

    @command("CONFigure:FIELD:TARGet")
    def set_target(self, field: str) -> None:
        limit = MAX_FIELD / self._field_unit
        self.values["target"] = number(field, -limit, limit) * self._field_unit

    @command("FIELD:TARGet?")
    def target(self) -> str:
        return f"{self.values['target'] / self._field_unit:.6f}"

    @command("CONFigure:RAMP:RATE:FIELD")
    def set_rate(self, segment: str, rate: str, bound: str) -> None:
        index = integer(segment, 1, self.values["segment_count"]) - 1
        self.values["segments"][index] = (
            number(bound, 0, MAX_FIELD / self._field_unit) * self._field_unit,
            number(rate, 1e-9, MAX_RATE / self._rate_unit + 1e-9) * self._rate_unit,
        )

    @command("RAMP:RATE:FIELD:#?")
    def rate(self, segment: str) -> str:
        bound, rate = self.values["segments"][integer(segment, 1, self.values["segment_count"]) - 1]
        return f"{rate / self._rate_unit:.8f},{bound / self._field_unit:.4f}"

    @command("RAMP")
    def ramp(self) -> None:
        self._zeroing = False
        self.coil.go(self.values["target"])

    @command("ZERO")
    def zero(self) -> None:
        self._zeroing = True
        self.coil.go(0.0)

    @command("PAUSE")
    def pause(self) -> None:
        self.coil.hold()

    @command("STATE?")
    def state(self) -> str:
        coil = self.coil
        if coil.report_quench():
            return "7"
        if coil.switch_changing:
            return "9" if coil.heater_on else "10"
        if not coil.running:
            return "3"
        if self._zeroing:
            return "6" if coil.moving else "8"
        return "1" if coil.moving else "2"

    @command("QUench?")
    def quenched(self) -> str:
        return f"{self.coil.report_quench():d}"

    @command("QUench")
    def set_quench(self, state: str) -> None:
        if flag(state):
            self.coil.quench()
        else:
            self.coil.clear_quench()

    @command("PSwitch")
    def set_heater(self, state: str) -> None:
        self.coil.set_heater(flag(state), guarded=False)

    @command("PSwitch?")
    def heater(self) -> str:
        return f"{self.coil.heater_on:d}"

    @command("PSwitch:INSTalled?")
    def switch_installed(self) -> str:
        return f"{self.coil.has_switch:d}"

    @command("PSwitch:HTIME?", "PSwitch:CTIME?")
    def switch_time(self) -> str:
        return f"{SWITCH_TIME:.0f}"

    @command("PERSistent?")
    def persistent(self) -> str:
        return f"{self.coil.persistent:d}"
