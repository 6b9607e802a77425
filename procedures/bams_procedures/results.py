"""A run as PyMeasure's worker, manager and windows expect it."""

import io
from typing import Any

import pandas as pd
from pymeasure.experiment import Results
from pymeasure.experiment.results import CSVFormatter

from bams_procedures.procedure import FieldSweep


class RunResults(Results):  # type: ignore[misc]
    """Results that leave the writing to the procedure.

    PyMeasure's own recorder never syncs, hides a full disk and records no end.
    """

    def __init__(self, procedure: FieldSweep) -> None:
        # Results.__init__ would create the file.
        self.procedure = procedure
        self.procedure_class = type(procedure)
        self.parameters = procedure.parameter_objects()
        self.formatter = CSVFormatter(procedure.DATA_COLUMNS)
        self.data_filenames: list[str] = []

    @property
    def data_filename(self) -> str:
        return str(self.procedure.run_file)

    @property
    def data(self) -> Any:
        """The whole rows of the run file, as a DataFrame."""
        if not self.procedure.points:
            return pd.DataFrame(columns=self.procedure.DATA_COLUMNS)
        whole_lines = self.procedure.run_file.read_bytes().rpartition(b"\n")[0]
        return pd.read_csv(io.BytesIO(whole_lines), comment="#")

    def reload(self) -> None:
        """`data` is always fresh."""
