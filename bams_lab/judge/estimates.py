"""The numbers that one fitted reading gives for each of its bands."""

from dataclasses import dataclass

import numpy as np

from bams_lab.physics import Array
from bams_lab.readings.fit import Fit


@dataclass(frozen=True, eq=False)
class Estimates:
    """One row a band. Pairs of columns are for ln |μ| and ln n, in SI units."""

    logarithms: Array
    gradients: Array
    """Of those, by each parameter of the fit."""
    deviation: Array
    noise: Array
    """The part of `deviation` that is due to independent noise."""
    calibration: Array
    systematic: Array
    """The part that is due to wander and to the floor."""
    signs: Array
    shares: Array
    hall_factors: Array

    @classmethod
    def of(cls, fit: Fit) -> "Estimates":
        reading, target = fit.reading, fit.target
        gradients = reading.gradients
        # Each estimate is a weighted sum of the data and the priors, whose errors it inherits.
        basis, root = fit.decomposition
        ends = np.cumsum([len(fit.residual), len(reading.values)])
        by_mode, by_prior, by_given = np.split(gradients @ root @ basis.T, ends, axis=2)
        by_given = by_given * target.givens.doubts[: by_given.shape[2]]
        whole = sum((part**2).sum(axis=2) for part in (by_mode, by_prior, by_given))
        by_bin = by_mode / fit.mode_error @ target.to_modes
        noise = fit.errors.variance * by_bin**2 @ target.scatter.white
        if not (target.misfit or fit.errors.misfit):
            # A floor that is higher than the least only by chance is noise too.
            least = fit.errors.variance * (1 + target.least_floor**2 * target.floor_power)
            noise += by_mode**2 @ (1 - least / fit.mode_error**2).clip(0)
        is_calibration = np.array([one.calibration for one in reading.parameters])
        valleys = np.array([b.valleys * reading.stated_anisotropy(b) for b in reading.bands])
        conductivity = valleys * [band.weight for band in reading.bands]
        return cls(
            logarithms=np.array([band.logarithms[0] for band in reading.bands]) + target.units,
            gradients=gradients,
            deviation=np.sqrt(whole),
            noise=np.sqrt(noise),
            calibration=np.sqrt(
                by_prior**2 @ is_calibration + (by_given[:, :, -1:] ** 2).sum(axis=2)
            ),
            systematic=np.sqrt(np.maximum((by_mode**2).sum(axis=2) - noise, 0)),
            signs=np.where([band.position > 0 for band in reading.bands], 1.0, -1.0),
            shares=conductivity / conductivity.sum(),
            hall_factors=np.array([band.counted[0] for band in reading.bands]) / valleys**2,
        )

    @property
    def mobility(self) -> Array:
        return np.asarray(self.signs * np.exp(self.logarithms[:, 0]))
