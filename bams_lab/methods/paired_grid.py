"""The grid μ = 1/B, on which Dziuba–Górska and QMSA pair each field with one mobility."""

from dataclasses import dataclass

import numpy as np

from bams_lab.methods.opinion import Question
from bams_lab.physics import Array, ComplexArray, drude_kernel
from bams_lab.spectrum.result import Spectrum


@dataclass(frozen=True, eq=False)
class PairedGrid:
    """With hole and electron weights p and q, σxx sees only γₕp + γₑq, and σxy only p − q.

    These two sums are the rows of `weights`.
    """

    question: Question
    field: Array
    """Ascending."""

    @property
    def kernel(self) -> ComplexArray:
        """Both parts are ½ on the diagonal."""
        return drude_kernel(self.field, 1 / self.field)

    def spectrum(self, weights: Array) -> Spectrum:
        for_electrons, for_holes = self.question.anisotropy or (1.0, 1.0)
        holes = (weights[0] + for_electrons * weights[1]) / (for_electrons + for_holes)
        mobility = np.append(-1 / self.field, 1 / self.field[::-1])
        return self.question.spectrum(mobility, np.append(holes - weights[1], holes[::-1]))
