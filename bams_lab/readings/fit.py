"""A reading fitted to a target, and the evidence for it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bams_lab.physics import Array, ComplexArray
from bams_lab.readings.part import Part
from bams_lab.readings.reading import Reading
from bams_lab.readings.target import Errors, Target

_NARROW_BINS = 0.06
"""As a part of the highest field."""
_BLOCK = 4096
TRACED_AT = np.geomspace(1e-4, 1, 200)
"""As parts of the highest field."""


@dataclass(frozen=True, eq=False)
class Fit:
    """Parameters are counted in the spreads of their priors."""

    target: Target
    reading: Reading
    errors: Errors
    residual: Array
    """Data less reading, in the modes and in units of their whole error."""
    score: float
    """−2 ln of its posterior probability, but for a constant."""
    converged: bool
    is_twin: bool = False
    """Whether it only restates another fit, with an elliptic band as electrons and holes."""

    @cached_property
    def mode_error(self) -> Array:
        return self.target.mode_error(self.errors)

    @cached_property
    def slopes(self) -> Array:
        """Of the reading in the units of `residual`, one row a parameter."""
        in_bins = self.reading.with_slopes(self.target.bins.field)[1]
        return np.asarray(in_bins @ self.target.to_modes.T / self.mode_error)

    @cached_property
    def decomposition(self) -> tuple[Array, Array]:
        """Its rows are the modes, the priors, and then the givens."""
        given = self.target.pulls(self.reading)[1]
        return decompose(np.vstack([self.slopes.T, np.eye(len(self.slopes)), given.T]))

    @property
    def mismatch(self) -> float:
        """The score without what it charges for the reading's size."""
        usual, spread, *_, flat = np.array(self.reading.parameters).T
        left = (
            self.residual,
            (1 - flat) * (self.reading.values - usual) / spread,
            self.target.pulls(self.reading)[0],
        )
        return float(sum(part @ part for part in left) + 2 * np.log(self.mode_error).sum())

    @cached_property
    def missed(self) -> Array:
        """Data less reading in the bins, one row a channel."""
        bins = self.target.bins
        return np.asarray(bins.rho - self.reading.channels(bins.field))

    @cached_property
    def traces(self) -> dict[Part, tuple[Array, Array]]:
        """What each effect adds to the channels at `TRACED_AT`, and their largest values."""
        reading, sigma = self.reading, self.reading.conductivity(TRACED_AT)
        whole, *without = (
            reading.mixing.unmix(version.channels(TRACED_AT, sigma))
            for version in (reading, *(reading.with_part(part, None) for part in reading.effects))
        )
        largest = np.abs(whole).max(axis=1)
        return {p: (whole - one, largest) for p, one in zip(reading.effects, without, strict=True)}

    @property
    def wander(self) -> Array:
        """The part of `missed` that is put down to the rig."""
        pull = (self.residual / self.mode_error) @ self.target.to_modes
        return np.asarray(self.errors.variance * self.target.scatter.systematic @ pull).reshape(
            2, -1
        )

    def carried_to(self, target: Target) -> Reading:
        """Its reading as a start on other points of the same sweep."""
        field, rho = (
            target.max_field / self.target.max_field,
            target.rho_unit / self.target.rho_unit,
        )
        reading = self.reading.with_bands(band.scaled(field, rho) for band in self.reading.bands)
        parts = (*reading.effects, *target.blank.parts)
        return replace(reading, parts=dict(zip(parts, reading.parts.values(), strict=True)))

    def predict(self, field: Array, sigma: ComplexArray | None = None) -> Array:
        """Both channels in SI units. `sigma` takes the place of the bands."""
        target = self.target
        # In blocks, to keep a long sweep's memory small.
        blocks = np.array_split(np.arange(len(field)), 1 + len(field) // _BLOCK)
        return target.rho_unit * np.hstack(
            [
                self.reading.channels(
                    field[block] / target.max_field,
                    None if sigma is None else sigma[block] * target.rho_unit,
                )
                for block in blocks
            ]
        )

    def wander_at(self, field: Array) -> Array:
        """In SI units. It bridges zero field, where the bins are so narrow that it is noise."""
        target = self.target
        wide = np.abs(target.bins.field) > _NARROW_BINS
        rows = [
            np.interp(field / target.max_field, target.bins.field[wide], row[wide])
            for row in self.wander
        ]
        return np.asarray(target.rho_unit * np.array(rows))

    def slopes_at(self, field: Array) -> Array:
        """In SI units, by field, channel and parameter."""
        slopes = self.reading.with_slopes(field / self.target.max_field)[1]
        return np.asarray(self.target.rho_unit * slopes.reshape(len(slopes), 2, -1).T)

    def try_changes(self, changes: Array) -> tuple[Array, Array, Array]:
        """To first order, for each change of the two channels that might be added to the reading:
        its best amount, that amount's standard deviation, and the parameters' shift for a unit.
        """
        columns = changes.reshape(len(changes), -1) @ self.target.to_modes.T / self.mode_error
        basis, root = self.decomposition
        along = columns @ basis[: len(self.residual)]
        outside = -along @ basis.T
        outside[:, : len(self.residual)] += columns
        power = np.einsum("ij,ij->i", outside, outside) + 1e-300
        usual, spread, *_, flat = np.array(self.reading.parameters).T
        left = np.append(self.residual, (1 - flat) * (usual - self.reading.values) / spread)
        left = np.append(left, self.target.pulls(self.reading)[0])
        return outside @ left / power, power**-0.5, -along @ root.T


def decompose(equations: Array) -> tuple[Array, Array]:
    """An orthonormal basis of the columns, and R with R·Rᵀ the covariance of their factors."""
    norms = np.sqrt(np.einsum("ij,ij->j", equations, equations)) + 1e-300
    basis, values, turn = np.linalg.svd(equations / norms, full_matrices=False)
    return basis, turn.T / np.maximum(values, 1e-13) / norms[:, None]
