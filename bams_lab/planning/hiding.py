"""How much of the conductivity could belong to a carrier that a fit has not seen."""

import numpy as np

from bams_lab.carriers.carrier import DEVIATIONS
from bams_lab.judge.unseen import is_distinct
from bams_lab.physics import Array
from bams_lab.readings.fit import Fit
from bams_lab.readings.moves import try_bands

# Carriers are sought up to this μ·B at the field limit. More field shows no faster ones.
_FASTEST = 30.0
# A band is taken into a reading once it stands about this many standard deviations clear.
_FOUND = 4.0


def hidden_shares(fit: Fit, field_limit: float) -> tuple[Array, Array]:
    """Mobilities, and the 95 % upper limit on the share of a distinct carrier at each."""
    mobility, share, deviation = _distinct_trials(fit, field_limit)
    return mobility, np.minimum(np.maximum(share, 0) + DEVIATIONS * deviation, 1)


def hides_from(fit: Fit, fuller: Fit) -> bool:
    """Whether `fit` leaves room for a carrier that `fuller`, a fit to more points, would find."""
    mobility, share, deviation = _distinct_trials(fit, fuller.target.max_field)
    tried, _, at_end = _trials(fuller)
    at_end = np.interp(mobility, tried, at_end)
    # More points can move a share only by that part of its error which they take away.
    move = DEVIATIONS * np.sqrt(np.maximum(deviation**2 - at_end**2, 0))
    return bool((np.maximum(share, 0) + move > _FOUND * np.minimum(at_end, deviation)).any())


def _distinct_trials(fit: Fit, field_limit: float) -> Array:
    trials = _trials(fit)
    known = np.array([band.centroid for band in fit.reading.bands]) / fit.target.max_field
    return trials[:, is_distinct(trials[0], known) & (np.abs(trials[0]) * field_limit <= _FASTEST)]


def _trials(fit: Fit) -> Array:
    """Rows of rising mobilities, the share that one more band would take at each, and its error."""
    reach, amount, deviation, _ = try_bands(fit)
    whole = sum(band.weight for band in fit.reading.bands)
    return np.array([reach / fit.target.max_field, amount / whole, deviation / whole])
