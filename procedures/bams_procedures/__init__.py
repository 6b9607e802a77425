"""Field sweeps as a PyMeasure procedure: from a lab file, through the rig, to a run file."""

import logging

from bams_procedures.advisor import Advisor
from bams_procedures.duration import estimate_duration
from bams_procedures.errors import LabError
from bams_procedures.headless import abort_on_signals, run_headless
from bams_procedures.lab.loading import load_lab
from bams_procedures.lab.schema import Lab
from bams_procedures.procedure import FieldSweep
from bams_procedures.results import RunResults
from bams_procedures.state import Outcome, Point, RunState, RunWarning

__all__ = [
    "Advisor",
    "FieldSweep",
    "Lab",
    "LabError",
    "Outcome",
    "Point",
    "RunResults",
    "RunState",
    "RunWarning",
    "abort_on_signals",
    "estimate_duration",
    "load_lab",
    "run_headless",
]

logging.getLogger(__name__).addHandler(logging.NullHandler())
