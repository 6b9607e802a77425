"""`LiveFit`: a spectrum that follows a sweep as its points arrive."""

import math
from threading import Lock

import numpy as np
from numpy.typing import ArrayLike

from bams_lab.errors import InputError
from bams_lab.physics import Array
from bams_lab.spectrum.alphas import ESTIMATED_ERRORS, Start
from bams_lab.spectrum.binning import LINEAR_RANGE, bin_curves
from bams_lab.spectrum.curves import Curves, checked_points, require_finite, require_sweep
from bams_lab.spectrum.grid import mobility_grid
from bams_lab.spectrum.inversion import Recipe, invert
from bams_lab.spectrum.noise import noise_levels, roughness
from bams_lab.spectrum.result import Spectrum
from bams_lab.spectrum.spikes import is_smooth, suspected_spikes
from bams_lab.spectrum.threads import one_thread

# A magnet may overshoot, and a reading of it may lag.
_HEADROOM = 2.0
_BINS_PER_E_FOLD = 30
_BINS_PER_MAX_FIELD = 150
_SIDE = math.ceil(
    _BINS_PER_E_FOLD * math.asinh(_HEADROOM / LINEAR_RANGE) + _BINS_PER_MAX_FIELD * _HEADROOM
)
_NUMBERS = (float, int)


class LiveFit:
    """An incremental fit. Points go into running sums in fine field bins, of fixed size.

    One thread may `add` while another calls `refresh`.
    """

    def __init__(self, max_field: float) -> None:
        """`max_field` is the largest |B| that the sweep will reach, in tesla."""
        if not (isinstance(max_field, (*_NUMBERS, np.number)) and 0 < max_field < math.inf):
            raise InputError(f"max_field must be a positive number of tesla, not {max_field!r}.")
        self._max_field = float(max_field)
        # For each bin: the count, and the sums of B, B², ρxx and ρxy.
        self._sums = np.zeros((2 * _SIDE + 1, 5))
        self._lock = Lock()
        self._grid: Array | None = None
        self._start: Start | None = None

    def add(self, field: ArrayLike, rho_xx: ArrayLike, rho_xy: ArrayLike) -> None:
        """Take in one point or many, in any order. After an error, none has been taken."""
        if (
            isinstance(field, _NUMBERS)
            and isinstance(rho_xx, _NUMBERS)
            and isinstance(rho_xy, _NUMBERS)
            and math.isfinite(rho_xx + rho_xy)
            and abs(reach := field / self._max_field) <= _HEADROOM
        ):
            position = _BINS_PER_E_FOLD * math.asinh(reach / LINEAR_RANGE)
            index = _SIDE + round(position + _BINS_PER_MAX_FIELD * reach)
            with self._lock:
                self._sums[index] += (1.0, field, field * field, rho_xx, rho_xy)
        else:
            self._add_arrays(*checked_points(field, rho_xx, rho_xy))

    def refresh(self) -> Spectrum | None:
        """The spectrum of all points so far, or None while there are too few."""
        with self._lock:
            sums = self._sums[self._sums[:, 3] > 0].T
        count = sums[0]
        field, rho = sums[1] / count, sums[3:] / count
        try:
            require_sweep(field)
        except InputError:
            return None
        scatter = roughness(field, rho, count)
        noise = noise_levels(scatter, rho)
        fine = Curves(field, rho, noise / np.sqrt(count))
        kept = np.ones(len(fine), bool) if is_smooth(scatter / noise) else ~suspected_spikes(fine)
        field_variance = np.maximum(sums[2] / count - field**2, 0)
        with one_thread():
            curves = bin_curves(fine.select(kept), field_variance[kept])
            grid = self._grid_for(curves)
            result = invert(curves, grid, ESTIMATED_ERRORS, Recipe(brief=True), self._start)
        self._start = result.start
        return result.spectrum

    def _add_arrays(self, field: Array, rho: Array) -> None:
        require_finite(field, rho)
        reach = field / self._max_field
        if (np.abs(reach) > _HEADROOM).any():
            raise InputError(
                f"A field of {np.abs(field).max():.4g} T is far beyond this fit's max_field of "
                f"{self._max_field:.4g} T. Give fields in tesla, or start with a larger max_field."
            )
        position = _BINS_PER_E_FOLD * np.arcsinh(reach / LINEAR_RANGE)
        index = _SIDE + np.rint(position + _BINS_PER_MAX_FIELD * reach).astype(int)
        terms = (np.ones(len(field)), field, field * field, *rho)
        sums = [np.bincount(index, term, len(self._sums)) for term in terms]
        with self._lock:
            self._sums += np.transpose(sums)

    def _grid_for(self, curves: Curves) -> Array:
        """The last grid while it still suits, because a warm start needs the same one."""
        wanted = mobility_grid(curves)
        if self._grid is None or np.abs(np.log(self._grid / wanted)).max() > np.log(1.5):
            self._grid, self._start = wanted, None
        return self._grid
