"""What is believed of a model's parameters before the data speak."""

import numpy as np

from bams_lab.carriers.fit import Target
from bams_lab.carriers.model import PEAK_PARAMETERS, USUAL_VARIANCE, VARIANCE, Model
from bams_lab.carriers.shape import SHAPE_TERMS
from bams_lab.carriers.terms import LOG_SCALE_LIMITS, Form
from bams_lab.physics import Array
from bams_lab.spectrum.grid import LINEAR_BELOW

WIDEST = 0.32
# The mean squared width of a sample's peaks, and each peak's about that mean, vary by about this.
# That covers widths of 0 to 12 %. The tails are long, so data can insist on more.
_MEAN_SPREAD = 0.005
_OWN_SPREAD, _OWN_SPREAD_GROWTH = 0.003, 0.2
# Peaks are taken for Gaussian until the data object, but the intervals do not count on that.
_SHAPE_SPREAD = 0.25
_FREE = np.inf


def _term_rows(form: Form) -> list[tuple[float, float, float, float, bool]]:
    anchor = form.usual_anchor
    return [
        (-_FREE, _FREE, 0.0, _FREE, False),
        (*LOG_SCALE_LIMITS, -3.0, 6.0, False),
        *[(-25.0, 25.0, 0.0, 1.0, True)] * 2,
        (0.0, 0.0, 0.0, 1e-9, False) if anchor is None else (-0.2, 1.2, anchor, 0.4, False),
    ]


class Priors:
    """Limits on each parameter, and equations that draw them to their usual values."""

    def __init__(self, target: Target, model: Model) -> None:
        top = float(np.arcsinh(target.highest_mobility * model.max_field / LINEAR_BELOW))
        # Lowest, highest, usual value, spread, and whether the tails are long.
        peak = [
            (0.0, _FREE, 0.0, _FREE, False),
            (-top, top, 0.0, 100.0, False),
            (0.0, WIDEST**2, 0.0, _FREE, False),
            *[(-3.0, 3.0, 0.0, _SHAPE_SPREAD, True)] * SHAPE_TERMS,
        ]
        mixing = [
            (-_FREE, _FREE, guess, spread, False)
            for guess, spread in zip(target.mixing, target.mixing_spread, strict=True)
        ]
        terms = [row for term in model.terms for row in _term_rows(term.form)]
        table = np.array(peak * len(model) + mixing + terms).T
        self.lowest, self.highest, self._usual = table[:3]
        self._slope, self._tailed = 1 / table[3], np.flatnonzero(table[4])
        self._widths = np.arange(VARIANCE, model.peaks.size, PEAK_PARAMETERS)
        self._rows = np.vstack([np.diag(self._slope), np.zeros(len(self._slope))])

    def residual(self, parameters: Array) -> Array:
        """One for each parameter, and a last for the mean width."""
        residual = np.append((self._usual - parameters) * self._slope, 0)
        residual[self._tailed] = np.arcsinh(residual[self._tailed])
        own, mean, _ = self._width_offsets(parameters)
        residual[self._widths], residual[-1] = -np.arcsinh(own), -np.arcsinh(mean)
        return residual

    def slopes(self, parameters: Array) -> Array:
        """How fast each parameter (a column) lowers each residual (a row)."""
        own, mean, spread = self._width_offsets(parameters)
        rows, count = self._rows.copy(), len(own)
        rows[self._tailed, self._tailed] /= np.hypot(1, (parameters * self._slope)[self._tailed])
        block = np.eye(count) - (1 + _OWN_SPREAD_GROWTH * own[:, None]) / count
        rows[self._widths[:, None], self._widths] = block / (spread * np.hypot(1, own))[:, None]
        rows[-1, self._widths] = 1 / (count * _MEAN_SPREAD * np.hypot(1, mean))
        return rows

    def cautious_slopes(self, parameters: Array) -> Array:
        """The same, with the full doubt about each peak's shape."""
        rows = self.slopes(parameters)
        shapes = (self._widths[:, None] + 1 + np.arange(SHAPE_TERMS)).ravel()
        rows[shapes, shapes] = np.minimum(rows[shapes, shapes], 1)
        return rows

    def clip(self, parameters: Array) -> Array:
        return np.asarray(np.minimum(np.maximum(parameters, self.lowest), self.highest))

    def _width_offsets(self, parameters: Array) -> tuple[Array, float, float]:
        variances = parameters[self._widths]
        mean = float(variances.sum()) / len(variances)
        spread = _OWN_SPREAD + _OWN_SPREAD_GROWTH * mean
        return (variances - mean) / spread, (mean - USUAL_VARIANCE) / _MEAN_SPREAD, spread
