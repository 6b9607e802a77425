"""The iterative transform, after Dziuba and Górska (1992).

Each weight is corrected by the residual at its own field, all at once and with no regard to sign.
"""

import numpy as np

from bams_lab.methods.opinion import Opinion, Question, read_spectrum
from bams_lab.methods.paired_grid import PairedGrid
from bams_lab.methods.progress import Progress

_PER_DECADE = 20
# The σxx kernel's eigenvalues are nearly imaginary, so only very short steps converge.
_DAMPING = 1e-6
_DOUBLINGS = 28


def dziuba_gorska(question: Question) -> Opinion:
    grid = PairedGrid(question, question.log_fields(_PER_DECADE))
    sigma, kernel = question.smooth.conductivity(grid.field), grid.kernel
    progress = Progress(question, sigma)
    # A step is linear, so n steps followed by n more cost a few products of matrices.
    carried = np.eye(len(sigma)) - 2 * _DAMPING * np.array([kernel.real, kernel.imag])
    last = mean = 2 * _DAMPING * np.array([sigma.real, sigma.imag])[:, :, None]
    for doubling in range(1, _DOUBLINGS + 1):
        # Single iterates swing about the answer in waves that hardly decay. Their mean does not.
        mean = (mean + last + carried @ mean) / 2
        last, carried = last + carried @ last, carried @ carried
        weights = mean[:, :, 0]
        predicted = kernel.real @ weights[0] + 1j * kernel.imag @ weights[1]
        if progress.done(2**doubling, weights, predicted):
            break
    return read_spectrum(question, grid.spectrum(progress.best), progress.finding())
