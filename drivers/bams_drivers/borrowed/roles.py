"""The class that lets a PyMeasure instrument play a role."""

from functools import cache

from bams_drivers.borrowed.base import Borrowed
from bams_drivers.borrowed.finding import pymeasure_class
from bams_drivers.borrowed.meters import BorrowedGaussmeter, BorrowedLockIn, BorrowedVoltmeter
from bams_drivers.borrowed.outputs import BorrowedGate, BorrowedSource
from bams_drivers.borrowed.surroundings import BorrowedRotator, BorrowedThermostat
from bams_drivers.errors import BadOption
from bams_drivers.link.wire import Wire
from bams_drivers.roles.gate import Gate
from bams_drivers.roles.gaussmeter import Gaussmeter
from bams_drivers.roles.lock_in import LockIn
from bams_drivers.roles.rotator import Rotator
from bams_drivers.roles.source import Source
from bams_drivers.roles.thermostat import Thermostat
from bams_drivers.roles.voltmeter import Voltmeter

_BY_ROLE: dict[type, type[Borrowed]] = {
    Voltmeter: BorrowedVoltmeter,
    LockIn: BorrowedLockIn,
    Source: BorrowedSource,
    Gate: BorrowedGate,
    Thermostat: BorrowedThermostat,
    Rotator: BorrowedRotator,
    Gaussmeter: BorrowedGaussmeter,
}


@cache
def borrow(role: type, model: str) -> type[Borrowed]:
    if role not in _BY_ROLE:
        raise BadOption(
            "model",
            f"A {role.__name__.lower()} cannot be borrowed: it needs a driver.",
        )
    found = pymeasure_class(model)
    return type(
        found.__name__, (_BY_ROLE[role],), {"pymeasure": found, "wire": Wire(identity=model)}
    )
