"""Maximum-entropy mobility spectrum analysis, after Kiatgamolchai and others (2002).

The spectrum is exp(−Σ λ·kernel), and each multiplier λ follows its own residual. There is no α
and no weighing by errors: only stopping in time keeps the noise out.
"""

import numpy as np

from bams_lab.methods.line_search import chosen_lines
from bams_lab.methods.opinion import Opinion, Question, read_spectrum
from bams_lab.methods.progress import Progress
from bams_lab.physics import Array
from bams_lab.spectrum.grid import mobility_grid

_PER_DECADE, _MOBILITIES = 15, 200
_STEPS, _STEPS_PER_LOOK = 20_000, 20


def me_msa(question: Question) -> Opinion:
    field, mobility = question.log_fields(_PER_DECADE), mobility_grid(question.curves, _MOBILITIES)
    total, factors = _zero_field_conductivity(question), question.factors(mobility)
    sigma = question.smooth.conductivity(field) / total
    kernel = question.kernel(field, mobility) / factors
    rows, data = np.vstack([kernel.real, kernel.imag]), np.append(sigma.real, sigma.imag)
    # No covariance of the kernel exceeds this, so the steps are stable whatever the spectrum.
    step = 1 / np.max(np.sum((rows - rows.mean(axis=1, keepdims=True)) ** 2, axis=0))

    progress = Progress(question, sigma)
    multipliers = last = np.zeros(len(data))
    for count in range(1, _STEPS + 1):
        # Nesterov's momentum gets as far in n steps as the plain rule does in about n²/8.
        ahead = multipliers + (count - 1) / (count + 2) * (multipliers - last)
        shares = _shares(ahead @ rows)
        last, multipliers = multipliers, ahead - step * (data - rows @ shares)
        if count % _STEPS_PER_LOOK == 0 and progress.done(count, shares, kernel @ shares):
            break
    spectrum = question.spectrum(mobility, total * progress.best / factors)
    return read_spectrum(question, spectrum, progress.finding())


def _shares(exponent: Array) -> Array:
    # Smaller numbers would count for nothing, and slow the arithmetic.
    weights = np.exp(np.maximum(exponent.min() - exponent, -100))
    return np.asarray(weights / weights.sum())


def _zero_field_conductivity(question: Question) -> float:
    """Where the sweep stops short of zero field, a multi-carrier fit must bridge the gap."""
    size = np.sort(np.abs(question.curves.field))
    if size[0] <= size[min(3, len(size) - 1)] - size[0]:
        return float(question.smooth.conductivity(np.zeros(1))[0].real)
    return float(chosen_lines(question).spectrum().complex_conductivity(0.0).real)
