"""From volts to resistivity: one readout for each way of wiring a sample."""

from bams_procedures.lab.schema import Lab
from bams_procedures.readout.base import Readout
from bams_procedures.readout.lock_ins import LockInHallBar
from bams_procedures.readout.van_der_pauw import VanDerPauw
from bams_procedures.readout.voltmeters import VoltmeterHallBar


def readout_for(lab: Lab) -> type[Readout]:
    if lab.sample.geometry == "van_der_pauw":
        return VanDerPauw
    return LockInHallBar if lab.uses_lock_ins else VoltmeterHallBar
