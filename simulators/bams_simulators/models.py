"""The simulated models, by the names that lab files use."""

from collections.abc import Callable

from bams_simulators.cryostat.world import World
from bams_simulators.instruments.lock_ins import SR830, SR860, SR865
from bams_simulators.instruments.sources import Keithley2400, Keithley6221
from bams_simulators.instruments.voltmeters import Keithley2000, Keithley2182A, Keysight34401A
from bams_simulators.magnets.ami430 import AMI430
from bams_simulators.wire.instrument import Instrument

LOCK_INS = {"sr830": SR830, "sr860": SR860, "sr865": SR865}
METERS: dict[str, Callable[[World, str], Instrument]] = {
    **LOCK_INS,
    "keithley2182a": Keithley2182A,
    "keithley2000": Keithley2000,
    "keysight34401a": Keysight34401A,
}
OTHERS: dict[str, dict[str, Callable[[World], Instrument]]] = {
    "magnet": {"ami430": AMI430},
    "source": {"keithley6221": Keithley6221, "keithley2400": Keithley2400},
    "thermostat": {},
    "switch": {},
}

MODELS = {
    "magnet": tuple(OTHERS["magnet"]),
    "meter": tuple(METERS),
    "source": (*OTHERS["source"], *LOCK_INS),
    "thermostat": tuple(OTHERS["thermostat"]),
    "switch": tuple(OTHERS["switch"]),
}
