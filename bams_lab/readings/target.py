"""A sweep as every reading meets it: in bins, without units, and with its errors made independent.

No reading of a real sample is exact. What it misses is taken for a smooth curve of unknown size,
the floor. In the target's modes, noise and floor are both independent from one mode to the next.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from bams_lab.physics import ELEMENTARY_CHARGE, Array
from bams_lab.readings.band import Band
from bams_lab.readings.givens import Givens
from bams_lab.readings.reading import Reading
from bams_lab.readings.rig import rig_part
from bams_lab.readings.scatter import Scatter, find_scatter, rough_in_field
from bams_lab.readings.tolerances import Tolerances
from bams_lab.repairs.faults import History
from bams_lab.repairs.points import Points
from bams_lab.spectrum.binning import bin_curves, bin_starts
from bams_lab.spectrum.curves import Curves
from bams_lab.spectrum.grid import highest_mobility
from bams_lab.spectrum.mixing import Mixing, guess_mixing

# No reading is computed to better than this part of a channel's signal.
_FINEST_DETAIL = 5e-7
# Enough for any classical curve. The time of a fit grows with their square.
_MOST_BINS = 90
# The floor bends about as often as the curves of carriers do, in e-folds of the field.
_FLOOR_LENGTH = 0.5
# This part of it is rough from bin to bin, so that no reading gains by fine detail alone.
_GRAIN = 0.07
# A fit takes up much of what it cannot explain, so the true floor is this multiple of its misfit.
_HIDDEN = 2.0
# On a usual rig the floor is at least this: finer details of a real sample are not in any reading.
_USUAL_FLOOR = 7e-4
# Whatever breaks the symmetry is taken to add this part of its size to the floor.
_OF_ASYMMETRY = 0.15
# Noise is not underrated more than fourfold: residuals beyond that are a misfit, however rough.
_MOST_VARIANCE = 16.0
# A floor below this is any real sample's.
ROUGH = 0.003
# Noise alone asks this much for a higher floor in about one sweep of a thousand.
_REAL_MISFIT = 10.0
# Where ρxx is flat, the floor in it is still this part of what the Hall angle would allow.
_FLOOR_OF_FLAT = 0.3


class Errors(NamedTuple):
    variance: float
    """The factor on the scatter's variance."""
    floor: float
    """What a reading misses, as a part of the signal."""
    floor_modes: float
    """In how many modes the floor outweighs the scatter and the usual floor."""
    floor_gain: float
    """How far that floor lowers the score, against the least one."""

    @property
    def misfit(self) -> bool:
        return self.floor_gain > _REAL_MISFIT and self.floor > _USUAL_FLOOR


@dataclass(frozen=True, eq=False)
class Target:
    bins: Curves
    """In units of `max_field` and `rho_unit`."""
    max_field: float
    rho_unit: float
    blank: Reading
    """The rig at its usual values, with no band yet."""
    tolerances: Tolerances
    scatter: Scatter
    signal: Array
    """How far the field moves each channel. The floor is a part of this."""
    to_modes: Array
    """From both channels end to end. The scatter of each mode is then 1."""
    floor_power: Array
    """The variance that a floor of 1 adds to each mode."""
    least_variance: float
    """The smallest factor by which the scatter's variance may be scaled."""
    least_floor: float
    misfit: float = 0.0
    """The floor that even the best reading needs, once that is known to be more than usual."""
    givens: Givens = Givens()  # noqa: RUF009 (frozen)

    @classmethod
    def of(
        cls,
        points: Points,
        history: History,
        tolerances: Tolerances,
        anisotropy: tuple[float, float] | None,
    ) -> "Target":
        curves, starts = points.smooth, bin_starts(points.smooth, _MOST_BINS)
        bins = bin_curves(curves, starts=starts)
        mixing, max_field = guess_mixing(bins), curves.max_field
        rho_unit = _zero_field_resistivity(bins, mixing)
        size = np.maximum(np.abs(bins.rho), 1e-2 * np.hypot(*bins.rho))
        finest = _FINEST_DETAIL * np.maximum(size, np.median(size, axis=1, keepdims=True))
        error = np.maximum(bins.error, finest)
        bins = Curves(bins.field / max_field, bins.rho / rho_unit, error / rho_unit)
        given, history = points.errors_given, history.select(points.index[~points.spikes])
        scatter = find_scatter(
            bins, history, starts, mixing, tolerances.roughness, errors_given=given
        )
        rounding = (finest / rho_unit).ravel() ** 2
        scatter = replace(scatter, white=np.maximum(scatter.white, rounding))
        signal = _signal(bins, mixing)
        rig = rig_part(bins, mixing, tolerances)
        blank = Reading((), {rig: np.array([one.usual for one in rig.parameters])}, anisotropy)
        least = 1.0 if given else float(np.median(rounding / scatter.white))
        floor = max(tolerances.roughness * _USUAL_FLOOR, _OF_ASYMMETRY * scatter.asymmetry)
        modes = _modes(bins, scatter, signal, mixing)
        return cls(
            bins, max_field, rho_unit, blank, tolerances, scatter, signal, *modes, least, floor
        )

    @cached_property
    def fastest(self) -> float:
        """The position of the fastest band that these fields could show."""
        return Band.at(highest_mobility(self.bins), 0).position

    @cached_property
    def units(self) -> Array:
        """The logarithms of its units of mobility and of density."""
        return np.log([1 / self.max_field, self.max_field / (self.rho_unit * ELEMENTARY_CHARGE)])

    def pulls(self, reading: Reading) -> tuple[Array, Array]:
        """Those of the givens, if there are any."""
        if self.has_givens:
            return self.givens.pulls(reading, self.units)
        return np.empty(0), np.empty((len(reading.values), 0))

    @cached_property
    def has_givens(self) -> bool:
        return bool(self.givens)

    @property
    def rough(self) -> bool:
        """Whether asymmetry or a misfit hides the finer details of the curves."""
        return (_HIDDEN * self.misfit or self.least_floor) > ROUGH

    def band(self, mobility: float, conductivity: float) -> Band:
        """A sharp one, from SI units."""
        return Band.at(mobility * self.max_field, conductivity * self.rho_unit)

    def mode_error(self, errors: Errors) -> Array:
        return np.asarray(np.sqrt(errors.variance + errors.floor**2 * self.floor_power))

    def likeliest_errors(self, residual: Array, leverage: Array) -> Errors:
        """For residuals in the modes, each of which counts as far as the fit has left it free."""
        ratios, inverse, logarithm, modes = self._floors
        free = np.maximum(1 - leverage, 0)
        chi_square, freedom = inverse @ residual**2, max(free.sum(), 1)
        variance = np.minimum(np.maximum(chi_square / freedom, self.least_variance), _MOST_VARIANCE)
        widths = logarithm @ free
        k = (chi_square / variance + freedom * np.log(variance) + widths).argmin()
        gain = (chi_square[0] - chi_square[k]) / variance[k] + widths[0] - widths[k]
        floor = (variance[k] * ratios[k]) ** 0.5
        return Errors(float(variance[k]), float(floor), float(modes[k]), float(gain))

    def allowing_for(self, errors: Errors) -> "Target":
        """With a floor that no reading can lower by trimming what the best of them misses."""
        return replace(
            self,
            least_floor=_HIDDEN * errors.floor / errors.variance**0.5,
            least_variance=errors.variance,
            misfit=errors.floor,
        )

    @cached_property
    def _floors(self) -> tuple[Array, Array, Array, Array]:
        """Squared floors over the scatter's factor, and what each makes of the modes' variances."""
        least = self.least_floor**2
        first = max(1.3 * least, 0.3 / (self.floor_power.max() + 1e-300))
        ratios = np.append(least, first * 1.3 ** np.arange(150))
        variances = 1 + np.outer(ratios, self.floor_power)
        return ratios, 1 / variances, np.log(variances), (1 - variances[0] / variances).sum(axis=1)


def _zero_field_resistivity(bins: Curves, mixing: Mixing) -> float:
    rho = mixing.unmix(bins.rho)[:, np.argsort(np.abs(bins.field), kind="stable")[:3]]
    return float(np.median(np.maximum(np.abs(rho[0]), 1e-4 * np.hypot(*rho)))) or 1.0


def _signal(bins: Curves, mixing: Mixing) -> Array:
    rho = mixing.unmix(bins.rho)
    rho_xx = np.maximum(np.abs(rho[0]), 0.1)
    order = np.argsort(np.abs(bins.field), kind="stable")
    sine = np.abs(rho[1]) / np.hypot(rho_xx, rho[1])
    sine[order] = np.maximum.accumulate(sine[order])
    change = np.hypot(np.ptp(rho[0]) / rho_xx.max(), _FLOOR_OF_FLAT * sine.max() ** 2)
    return np.array(
        [
            rho_xx * min(change, 1),
            np.hypot(rho_xx * sine, _FLOOR_OF_FLAT * np.hypot(rho_xx * sine.max(), rho[1])),
        ]
    )


def _modes(bins: Curves, scatter: Scatter, signal: Array, mixing: Mixing) -> tuple[Array, Array]:
    kernel, odd = rough_in_field(bins.field, _FLOOR_LENGTH), signal[1] * np.sign(bins.field)
    kernel += _GRAIN**2 * np.eye(len(bins))
    floor = block_diag(kernel * np.outer(signal[0], signal[0]), kernel * np.outer(odd, odd))
    mix = np.kron(mixing.matrix, np.eye(len(bins)))
    variances = scatter.white + 1e-12 * scatter.systematic.diagonal()
    root = np.linalg.cholesky(np.diag(variances) + scatter.systematic)
    whitening = solve_triangular(root, np.eye(len(root)), lower=True)
    power, vectors = np.linalg.eigh(whitening @ mix @ floor @ mix.T @ whitening.T)
    return vectors.T @ whitening, np.maximum(power, 0)
