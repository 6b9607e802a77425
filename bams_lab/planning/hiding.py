"""How much of the conductivity could belong to a carrier that a fit has not seen."""

import numpy as np

from bams_lab.carriers.carrier import DEVIATIONS
from bams_lab.judge.standing import is_distinct
from bams_lab.physics import Array
from bams_lab.readings.fit import Fit
from bams_lab.readings.moves import try_bands

# Carriers are sought up to this μ·B at the field limit. More field shows no faster ones.
_FASTEST = 30.0
# A band is taken into a reading once it stands about this many standard deviations clear.
_FOUND = 4.0


def hidden_shares(fit: Fit, field_limit: float) -> tuple[Array, Array]:
    """Mobilities, and the 95 % upper limit on the share of a distinct carrier at each."""
    mobility, share, deviation = _trial_shares(fit)
    known = np.array([band.centroid for band in fit.reading.bands]) / fit.target.max_field
    distinct = is_distinct(mobility, known) & (np.abs(mobility) * field_limit <= _FASTEST)
    most = np.maximum(share, 0) + DEVIATIONS * deviation
    return mobility[distinct], np.minimum(most, 1)[distinct]


def hides_from(fit: Fit, fuller: Fit) -> bool:
    """Whether `fit` leaves room for a carrier that `fuller`, a fit to more points, would find."""
    mobility, most = hidden_shares(fit, fuller.target.max_field)
    tried, _, deviation = _trial_shares(fuller)
    return bool((most > _FOUND * np.interp(mobility, tried, deviation)).any())


def _trial_shares(fit: Fit) -> tuple[Array, Array, Array]:
    """Rising mobilities, and the share that one more band would take at each, with its error."""
    reach, amount, deviation, _ = try_bands(fit)
    whole = sum(band.weight for band in fit.reading.bands)
    return reach / fit.target.max_field, amount / whole, deviation / whole
