"""The sample's temperature: setting it, waiting for it and keeping an eye on it."""

import math
from collections.abc import Callable

from bams_drivers import Thermostat
from bams_procedures.errors import RunError
from bams_procedures.lab.schema import Lab
from bams_procedures.logbook import Logbook
from bams_procedures.pace import Pace
from bams_procedures.rig import Rig

_DRIFT_IN_TOLERANCES = 3


class Temperature:
    """Without a thermostat, it stands for the temperature that the lab file states, if any."""

    def __init__(self, lab: Lab, rig: Rig, logbook: Logbook, pace: Pace) -> None:
        self._stated = lab.sample.temperature
        self._table = lab.thermostat
        self._rig = rig
        self._logbook = logbook
        self._pace = pace
        self._expected: float | None = None
        logbook.update(temperature=self._stated)

    def read(self) -> float:
        if self._table is None:
            return self._stated or math.nan
        kelvin = float(self._rig.get("thermostat", Thermostat).temperature())
        self._logbook.update(temperature=kelvin)
        return kelvin

    def expect(self, kelvin: float) -> None:
        """Measure drift from here, rather than from the sweep's first reading."""
        self._expected = kelvin

    def stabilise(self, target: float, wait: Callable[[float], None]) -> None:
        """Set `target`, and return once the temperature has stayed near it for long enough."""
        table = self._table
        assert table is not None
        self._logbook.update(activity=f"Waiting for {target:g} K")
        self._rig.get("thermostat", Thermostat).set_temperature(target)
        self.expect(target)
        started = self._pace.now()
        near_since = None
        while True:
            kelvin, now = self.read(), self._pace.now()
            if abs(kelvin - target) > table.tolerance:
                near_since = None
            elif near_since is None:
                near_since = now
            if near_since is not None and now - near_since >= table.stable_for:
                return
            if now - started > table.max_wait:
                raise RunError(
                    f"The temperature is {kelvin:g} K, and has not settled within "
                    f"{table.tolerance:g} K of {target:g} K in {table.max_wait:g} s "
                    "(thermostat.max_wait). Check the heater range and the cooling."
                )
            wait(self._pace.poll_interval)

    def read_during_sweep(self) -> float:
        kelvin = self.read()
        if self._table is not None:
            self._expected = self._expected or kelvin
            if abs(kelvin - self._expected) > _DRIFT_IN_TOLERANCES * self._table.tolerance:
                self._logbook.warn(
                    "temperature_drift",
                    f"The temperature moved from {self._expected:g} K to {kelvin:g} K during "
                    "the sweep, which can pass for magnetoresistance. Try a slower sweep.rate.",
                )
        return kelvin
