"""A simulated sample, and instruments that speak their real protocols on 127.0.0.1."""

from bams_simulators.clock import ScaledClock, SteppedClock
from bams_simulators.rig import SimulatedRig
from bams_simulators.sample.carrier import Carrier
from bams_simulators.sample.geometry import HallBar, VanDerPauw
from bams_simulators.sample.presets import with_fault
from bams_simulators.sample.sample import Sample

__all__ = [
    "Carrier",
    "HallBar",
    "Sample",
    "ScaledClock",
    "SimulatedRig",
    "SteppedClock",
    "VanDerPauw",
    "with_fault",
]
