"""What a band that is too faint to be seen would do to those that are seen, to first order."""

from typing import NamedTuple

import numpy as np

from bams_lab.judge.posterior import Posterior
from bams_lab.physics import Array, Mask
from bams_lab.readings.moves import try_bands

# A band within this factor of a like one is no distinct one.
DISTINCT = 2.5
# A parallel channel or a minority carrier is as often there as not. It is slower than the fastest
# band, and any of these shares of the conductivity is equally likely.
_SHARES = np.geomspace(0.002, 0.1, 12)
# In ln of the odds. A band that first order favours by more was tried in full, and did not hold.
_MOST_FAVOURED = 12.0
# Enough to place the ends of a 95 % interval.
_LEVELS = (np.arange(100) + 0.5) / 100


class Shifts(NamedTuple):
    """Of the best reading's bands, by band and by ln |μ| and ln n."""

    largest: Array
    """That a band of any mobility could give."""
    likely: Array
    """Equally likely ones along a last axis, of which about half are none."""


def unseen_shifts(posterior: Posterior) -> Shifts:
    fit = posterior.best
    mobility, amount, deviation, response = try_bands(fit)
    known = np.array([band.centroid for band in fit.reading.bands])
    slopes, distinct = posterior.estimates[0].gradients @ response.T, is_distinct(mobility, known)
    largest = np.abs(slopes * np.clip(amount + deviation, 0, 1) * distinct).max(axis=2)

    slow = distinct & (np.abs(mobility) < np.abs(known).max())
    if fit.target.givens.count or not slow.any():
        return Shifts(largest, np.zeros((len(known), 2, 1)))
    amounts = _SHARES[:, None] * sum(band.weight for band in fit.reading.bands)
    favoured = amounts * (amount[slow] - amounts / 2) / deviation[slow] ** 2
    odds = np.append(np.exp(np.minimum(favoured, _MOST_FAVOURED)) / favoured.size, 1)
    shifts = (slopes[:, :, None, slow] * amounts).reshape(2 * len(known), -1)
    likely = [
        np.quantile(np.append(one, 0), _LEVELS, weights=np.nan_to_num(odds), method="inverted_cdf")
        for one in shifts
    ]
    return Shifts(largest, np.reshape(likely, (len(known), 2, -1)))


def is_distinct(mobility: Array, known: Array) -> Mask:
    ratio = mobility[:, None] / known
    return np.asarray(~((ratio > 1 / DISTINCT) & (ratio < DISTINCT)).any(axis=1))
