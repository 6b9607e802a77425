"""Quantum oscillations: periodic in 1/B, and growing with field as exp(−B_D / B)."""

from dataclasses import dataclass

import numpy as np

from bams_lab.physics import Array
from bams_lab.spectrum.curves import Curves

# Stretches of field that are searched: the top as a part of the highest field, the ratio of top to
# bottom, and the degree of the polynomial in ln B that takes out any smooth curve there.
_STRETCHES = ((1.0, 2.5, 7), (1.0, 8.0, 10), (0.35, 6.0, 9))
_CELLS = 2048
_FEWEST_CELLS = 36
_FEWEST_PERIODS = 3.0
# B_D as a multiple of the stretch's top.
_DAMPINGS = np.array([0.1, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0])
# They begin where their amplitude passes this many standard deviations of one point.
_VISIBLE = 0.5


@dataclass(frozen=True)
class Oscillation:
    frequency: float
    """Tesla."""
    onset: float
    strength: float
    """The fall in χ² that it brings."""


def find_oscillation(curves: Curves) -> Oscillation | None:
    """`curves` should be free of contact mixing, because both polarities are folded together."""
    size = np.abs(curves.field)
    folded = np.array([curves.rho[0], curves.rho[1] * np.sign(curves.field)])
    found = []
    for top, ratio, degree in _STRETCHES:
        high = top * curves.max_field
        inside = (size <= high) & (size > high / ratio)
        for values, error in zip(folded[:, inside], curves.error[:, inside], strict=True):
            found.append(_search(high, ratio, degree, size[inside], values, error))
    return max(filter(None, found), key=lambda oscillation: oscillation.strength, default=None)


def _search(
    high: float, ratio: float, degree: int, size: Array, values: Array, error: Array
) -> Oscillation | None:
    # Averaged in cells even in 1/B, so that a Fourier transform can try every frequency.
    span, weight = ratio - 1, error**-2
    cell = ((high / size - 1) / span * _CELLS).astype(int)
    total = np.bincount(cell, weight)
    filled = np.flatnonzero(total)
    if len(filled) < _FEWEST_CELLS:
        return None
    field, mean = (np.bincount(cell, weight * x)[filled] / total[filled] for x in (size, values))
    root, inverse = np.sqrt(total[filled]), high / field - 1
    logarithm = 1 + 2 * np.log(field / high) / np.log(ratio)
    smooth = np.linalg.qr(np.polynomial.chebyshev.chebvander(logarithm, degree) * root[:, None])[0]
    ripple = mean * root - smooth @ (smooth.T @ (mean * root))
    power, freedom = float(ripple @ ripple), len(filled) - degree - 1
    if power == 0:
        return None

    envelopes = np.exp(-np.outer(_DAMPINGS, inverse)) * root
    gridded = np.zeros((len(_DAMPINGS), _CELLS + 1))
    gridded[:, filled] = envelopes * ripple / np.linalg.norm(envelopes, axis=1, keepdims=True)
    matches = 2 * np.abs(np.fft.rfft(gridded, 4 * _CELLS)) ** 2
    matches[:, : int(4 * _FEWEST_PERIODS)] = 0
    row, column = np.unravel_index(np.argmax(matches), matches.shape)
    if matches[row, column] < 20 * power / max(freedom, 100):
        return None

    # The polynomial has taken up part of a slow oscillation, so the final match allows for it.
    frequency, damping = column / 4 / span, float(_DAMPINGS[row])
    for reach in (1.0, 0.3):
        frequencies = frequency + reach * np.linspace(-1, 1, 7) * max(0.3 / span, damping / 12)
        dampings = damping * 3 ** (reach * np.linspace(-1, 1, 7))
        rates = (2j * np.pi * frequencies[:, None] - dampings).ravel()
        waves = np.exp(np.outer(rates, inverse)) * root
        waves -= waves @ smooth @ smooth.T
        pairs = np.stack([waves.real, waves.imag], axis=1)
        pull = pairs @ ripple
        factors = np.linalg.pinv(pairs @ pairs.transpose(0, 2, 1)) @ pull[:, :, None]
        gains = (factors[:, :, 0] * pull).sum(axis=1)
        best = int(np.argmax(gains))
        frequency, damping = rates[best].imag / (2 * np.pi), -rates[best].real
    gain, amplitude = float(gains[best]), float(np.linalg.norm(factors[best]))
    strength = gain / max(power - gain, 1e-6 * power) * freedom
    if strength < 60 or gain < 0.3 * (power - freedom) or amplitude < 1e-4 * np.abs(mean).max():
        return None
    decay = np.log(max(amplitude / (_VISIBLE * float(np.median(error))), 1.5)) / damping
    if frequency * min(decay, span) < _FEWEST_PERIODS / 2:
        return None
    return Oscillation(float(frequency * high), float(high / (1 + min(decay, span))), gain)
