"""Quantum oscillations: periodic in 1/B, and growing with field as exp(−B_D / B)."""

from dataclasses import dataclass

import numpy as np

from bams_lab.physics import Array
from bams_lab.spectrum.curves import Curves
from bams_lab.spectrum.noise import run_length

# Stretches of field that are searched: the top as a part of the highest field, the ratio of top to
# bottom, and the degree of the polynomial in ln B that takes out any smooth curve there.
_STRETCHES = ((1.0, 2.5, 7), (1.0, 8.0, 10), (0.35, 6.0, 9))
_CELLS = 1024
_FEWEST_PERIODS = 2.5
_FEWEST_POINTS_A_PERIOD = 2.5
# B_D as a multiple of the stretch's top.
_DAMPINGS = np.array([0.1, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0])
# They begin where their amplitude passes this many standard deviations of one point.
_VISIBLE = 0.5
# A wave must lower χ² by this many times the variance that is left, explain this part of all that
# exceeds the noise, and reach this part of the signal.
_CLEAR, _DOMINANT, _SLIGHTEST = 100, 0.4, 1e-4
# A rig may wander by this part of the signal. A wave within that needs so many periods.
_WANDER, _FEWEST_FAINT = 3e-3, 4.0
# Fewer cells than this beyond the polynomial's terms cannot show a wave.
_LEAST_FREEDOM = 20


@dataclass(frozen=True)
class Oscillation:
    frequency: float
    """Tesla."""
    onset: float
    gain: float
    """The fall in χ² that it brings."""
    channel: int


def find_oscillation(curves: Curves) -> Oscillation | None:
    size, found = np.abs(curves.field), []
    for top, ratio, degree in _STRETCHES:
        high = top * curves.max_field
        inside = curves.select((size <= high) & (size > high / ratio))
        if len(inside) >= 4 * degree:
            found += [_Stretch(inside, k, high, ratio, degree).oscillation() for k in (0, 1)]
    return max(filter(None, found), key=lambda oscillation: oscillation.gain, default=None)


def _orthonormal(columns: Array) -> Array:
    vectors, values, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(vectors[:, values > 1e-12 * values[0]])


class _Stretch:
    """One channel less its smooth part, averaged in cells even in 1/B.

    `inverse` is B_top / |B| − 1. Frequencies and dampings are in its units.
    """

    def __init__(self, curves: Curves, channel: int, top: float, ratio: float, degree: int) -> None:
        self.top, self.span, self.channel = top, ratio - 1, channel
        self.noise = float(np.median(curves.error[channel]))
        weight = curves.error[channel] ** -2
        cell = ((top / np.abs(curves.field) - 1) / self.span * (_CELLS - 1)).astype(int)
        label = 2 * cell + (curves.field < 0)
        total = np.bincount(label, weight)
        filled = np.flatnonzero(total)
        field, mean = (
            np.bincount(label, weight * values)[filled] / total[filled]
            for values in (curves.field, curves.rho[channel])
        )
        self.cell, self.inverse = filled // 2, top / np.abs(field) - 1
        self.root, self.signal = np.sqrt(total[filled]), float(np.abs(mean).max())
        self.sign = np.sign(field) ** channel
        # Each polarity has its own smooth part, or their difference would pass for a ripple.
        logarithm = 1 + 2 * np.log(np.abs(field) / top) / np.log(ratio)
        powers = np.polynomial.chebyshev.chebvander(logarithm, degree + 4) * self.root[:, None]
        sides = [powers * side[:, None] for side in (field > 0, field < 0) if side.any()]
        self.polarities = len(sides)
        self.finer = np.hstack(sides)
        self.smooth = _orthonormal(np.hstack([side[:, : degree + 1] for side in sides]))
        self.ripple = self._rough(mean * self.root)
        self.power = float(self.ripple @ self.ripple)
        self.freedom = len(field) - self.smooth.shape[1]

    def oscillation(self) -> Oscillation | None:
        guess = (
            self._strongest_wave() if self.freedom >= _LEAST_FREEDOM and self.power > 0 else None
        )
        if guess is None:
            return None
        frequency, damping, amplitude, gain, residual = self._best_wave(*guess)
        left = float(np.median(np.abs(residual) / self.root)) / 0.67
        # A rig's wander has a few faint waves by chance, and what they leave runs together.
        is_faint = amplitude < _WANDER * self.signal
        alike, fewest = (run_length(residual), _FEWEST_FAINT) if is_faint else (1, _FEWEST_PERIODS)
        clear = gain * self.freedom > _CLEAR * alike * (self.power - gain)
        dominant = (
            gain > _DOMINANT * (self.power - self.freedom) and amplitude > _SLIGHTEST * self.signal
        )
        if not clear or not dominant or damping > 2 * _DAMPINGS[-1]:
            return None

        # A kink or a step makes the polynomial ring, but more terms follow that better than a wave.
        finer = _orthonormal(self.finer)
        by_more_terms = float(np.sum((self.ripple @ finer) ** 2))
        noise = min(self.freedom, self.power - max(gain, by_more_terms))
        if self.power - gain - noise > 0.5 * (self.power - by_more_terms - noise):
            return None

        def reach(level: float) -> float:
            return float(min(np.log(max(amplitude / level, 1.5)) / damping, self.span))

        # A kink or a wobble also matches a wave, but not for several periods.
        clear_of_the_rest = reach(max(0.5 * left, 0.3 * self.noise))
        periods = frequency * clear_of_the_rest
        points = np.sum(self.inverse < min(clear_of_the_rest, 3 / frequency)) / self.polarities
        if periods < fewest or points < _FEWEST_POINTS_A_PERIOD * min(periods, 3):
            return None
        onset = self.top / (1 + reach(_VISIBLE * self.noise))
        return Oscillation(frequency * self.top, onset, gain, self.channel)

    def _rough(self, values: Array) -> Array:
        return np.asarray(values - values @ self.smooth @ self.smooth.T)

    def _strongest_wave(self) -> tuple[float, float] | None:
        """Every frequency at once, by a Fourier transform for each damping."""
        envelopes = np.exp(-np.outer(_DAMPINGS, self.inverse)) * self.root * self.sign
        weighted = envelopes * self.ripple / np.linalg.norm(envelopes, axis=1, keepdims=True)
        gridded = [np.bincount(self.cell, row, _CELLS) for row in weighted]
        matches = 2 * np.abs(np.fft.rfft(gridded, 4 * _CELLS)) ** 2
        matches[:, : int(4 * _FEWEST_PERIODS)] = 0
        row, column = np.unravel_index(np.argmax(matches), matches.shape)
        if matches[row, column] < 24 * self.power / max(self.freedom, 120):
            return None
        return float(column / 4 / self.span), float(_DAMPINGS[row])

    def _best_wave(
        self, frequency: float, damping: float
    ) -> tuple[float, float, float, float, Array]:
        """Frequency, damping, amplitude, fall in χ², and the residuals that it leaves.

        The polynomial has taken up part of a slow oscillation, which this match allows for.
        """
        for reach in (1.0, 0.3):
            steps = reach * np.linspace(-1, 1, 7)
            frequencies = frequency + steps * max(0.3 / self.span, damping / 12)
            rates = (2j * np.pi * frequencies[:, None] - damping * 3**steps).ravel()
            waves = np.exp(np.outer(rates, self.inverse)) * self.root * self.sign
            pairs = np.stack([self._rough(waves.real), self._rough(waves.imag)], axis=1)
            pull = pairs @ self.ripple
            factors = (np.linalg.pinv(pairs @ pairs.transpose(0, 2, 1)) @ pull[:, :, None])[:, :, 0]
            gains = (factors * pull).sum(axis=1)
            best = int(np.argmax(gains))
            frequency, damping = abs(rates[best].imag) / (2 * np.pi), -rates[best].real
        amplitude, residual = np.hypot(*factors[best]), self.ripple - factors[best] @ pairs[best]
        return float(frequency), float(damping), float(amplitude), float(gains[best]), residual
