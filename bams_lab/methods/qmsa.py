"""Quantitative mobility spectrum analysis, after Antoszewski and others (1995).

Dziuba and Górska's update, made one field at a time and kept from turning any weight negative.
"""

import numpy as np

from bams_lab.methods.envelope import best_envelope
from bams_lab.methods.line_search import chosen_lines
from bams_lab.methods.opinion import Opinion, Question, read_spectrum
from bams_lab.methods.paired_grid import PairedGrid
from bams_lab.methods.progress import Progress
from bams_lab.physics import Array, ComplexArray

_PER_DECADE = 30
# The data are carried on to this multiple of the highest field, to reach slower carriers.
_EXTRAPOLATION = 30.0
_RELAXATION = 0.03
# The first sweeps still show the envelope more than the method.
_SWEEPS, _FIRST_SWEEPS = 3000, 600


def qmsa(question: Question) -> Opinion:
    measured = question.log_fields(_PER_DECADE)
    steps = np.arange(1, _PER_DECADE * np.log10(_EXTRAPOLATION) + 1)
    beyond = measured[-1] * 10 ** (steps / _PER_DECADE)
    grid = PairedGrid(question, np.append(measured, beyond))
    extrapolated = chosen_lines(question).spectrum().complex_conductivity(beyond)
    sigma = np.append(question.smooth.conductivity(measured), extrapolated)

    kernel, weights = grid.kernel, _from_envelope(question, grid, sigma)
    even, odd = kernel.real.copy(), kernel.imag.copy()
    rows = list(zip(even, odd, sigma.real.tolist(), sigma.imag.tolist(), strict=True))
    progress = Progress(question, sigma[: len(measured)])
    for count in range(1, _SWEEPS + 1):
        _sweep(rows, weights, question.anisotropy or (1.0, 1.0))
        predicted = even @ weights[0] + 1j * (odd @ weights[1])
        if count > _FIRST_SWEEPS and progress.done(count, weights, predicted[: len(measured)]):
            break
    spectrum = grid.spectrum(progress.best)
    spectrum.conductivity.clip(min=0, out=spectrum.conductivity)
    return read_spectrum(question, spectrum, progress.finding())


def _from_envelope(question: Question, grid: PairedGrid, sigma: ComplexArray) -> Array:
    envelope = best_envelope(question)
    holes, electrons = envelope.at(1 / grid.field), envelope.at(-1 / grid.field)
    weights = np.array([holes + electrons, holes - electrons])
    return np.asarray(weights * sigma[0].real / (grid.kernel.real[0] @ weights[0]))


def _sweep(
    rows: list[tuple[Array, Array, float, float]], weights: Array, factors: tuple[float, float]
) -> None:
    (total, net), (for_electrons, for_holes) = weights, factors
    for i, (even, odd, sigma_xx, sigma_xy) in enumerate(rows):
        new_total = total.item(i) + 2 * _RELAXATION * (sigma_xx - float(even.dot(total)))
        new_net = net.item(i) + 2 * _RELAXATION * (sigma_xy - float(odd.dot(net)))
        holes = (new_total + for_electrons * new_net) / (for_electrons + for_holes)
        holes, electrons = max(holes, 0.0), max(holes - new_net, 0.0)
        total[i], net[i] = for_holes * holes + for_electrons * electrons, holes - electrons
