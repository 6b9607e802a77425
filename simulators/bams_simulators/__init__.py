"""A simulated sample, and instruments that speak their real protocols on 127.0.0.1."""

from bams_simulators.audit import Audit
from bams_simulators.clock import Clock, ScaledClock, SteppedClock
from bams_simulators.faults import RIG_FAULTS, Fault
from bams_simulators.models import MODELS
from bams_simulators.rig import Endpoint, SimulatedRig
from bams_simulators.sample.carrier import Carrier
from bams_simulators.sample.geometry import HallBar, VanDerPauw
from bams_simulators.sample.presets import SAMPLE_FAULTS, with_fault
from bams_simulators.sample.sample import Sample
from bams_simulators.shared_clock import SharedClock

__all__ = [
    "MODELS",
    "RIG_FAULTS",
    "SAMPLE_FAULTS",
    "Audit",
    "Carrier",
    "Clock",
    "Endpoint",
    "Fault",
    "HallBar",
    "Sample",
    "ScaledClock",
    "SharedClock",
    "SimulatedRig",
    "SteppedClock",
    "VanDerPauw",
    "with_fault",
]
