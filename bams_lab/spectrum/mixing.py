"""Misaligned contacts put some of each channel into the other."""

from typing import NamedTuple

import numpy as np

from bams_lab.physics import Array
from bams_lab.spectrum.curves import Curves


class Mixing(NamedTuple):
    """Measured xx = ρxx + into_xx · ρxy, and measured xy = ρxy + into_xy · ρxx."""

    into_xx: float = 0.0
    into_xy: float = 0.0

    @property
    def matrix(self) -> Array:
        return np.array([[1.0, self.into_xx], [self.into_xy, 1.0]])

    def unmix(self, measured: Array) -> Array:
        inverse = np.array([[1.0, -self.into_xx], [-self.into_xy, 1.0]])
        return np.asarray(inverse / (1 - self.into_xx * self.into_xy) @ measured)


def guess_mixing(curves: Curves) -> Mixing:
    """From the symmetry in field where both polarities are there, else from ρxy at B = 0."""
    if curves.bipolar:
        return _from_symmetry(curves)
    lowest = curves.select(np.argsort(np.abs(curves.field), kind="stable")[:4])
    size = np.abs(lowest.field)
    if size[0] > 0.1 * curves.max_field or np.ptp(size) < 0.5 * size[0] or lowest.rho[0].min() <= 0:
        return Mixing()
    line = np.column_stack([np.ones(len(lowest)), lowest.field / curves.max_field])
    intercept = np.linalg.lstsq(line, lowest.rho[1] / lowest.rho[0])[0][0]
    return Mixing(0.0, float(intercept))


def mixing_spread(curves: Curves, guess: Mixing) -> Array:
    """How far each factor may stray from its guess."""
    # With one polarity, Hall signal in ρxx cannot be told from magnetoresistance.
    return np.array([0.1 if curves.bipolar else 1e-7, 0.2 + abs(guess.into_xy)])


def _from_symmetry(curves: Curves) -> Mixing:
    inside = curves.select(np.abs(curves.field) <= curves.mirrored_field)
    mirrored = np.array([np.interp(-inside.field, curves.field, row) for row in curves.rho])
    (even_xx, even_xy), (odd_xx, odd_xy) = inside.rho + mirrored, inside.rho - mirrored
    into_xy = _slope(even_xx, even_xy, 0.0)
    # Held back where the Hall signal is too small against ρxx to have caused its odd part.
    into_xx = _slope(odd_xy, odd_xx, 4 * float(odd_xx @ odd_xx))
    return Mixing(into_xx if abs(into_xx * into_xy) < 0.5 else 0.0, into_xy)


def _slope(x: Array, y: Array, restraint: float) -> float:
    power = float(x @ x) + restraint
    return float(x @ y) / power if power > 0 else 0.0
