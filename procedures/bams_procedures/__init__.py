"""Field sweeps as a PyMeasure procedure: from a lab file, through the rig, to a run file."""

import logging

from bams_procedures.errors import LabError
from bams_procedures.headless import abort_on_signals, run_headless
from bams_procedures.lab.loading import load_lab
from bams_procedures.lab.schema import Lab
from bams_procedures.procedure import FieldSweep
from bams_procedures.results import RunResults
from bams_procedures.state import Outcome, Point

__all__ = [
    "FieldSweep",
    "Lab",
    "LabError",
    "Outcome",
    "Point",
    "RunResults",
    "abort_on_signals",
    "load_lab",
    "run_headless",
]

logging.getLogger(__name__).addHandler(logging.NullHandler())
