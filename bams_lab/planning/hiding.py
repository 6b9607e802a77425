"""How much of the conductivity could belong to a carrier that a fit has not seen."""

import numpy as np

from bams_lab.carriers.fit import Fit
from bams_lab.carriers.selection import try_carriers
from bams_lab.physics import Array

# Nearer than this to a known carrier, another would pass for part of its peak.
_DISTINCT = 2.5
# Carriers are sought up to this μ·B at the field limit. More field shows no faster ones.
_FASTEST = 30.0


def hidden_shares(fit: Fit, field_limit: float) -> tuple[Array, Array]:
    """Mobilities, and the 95 % upper limit on the share of a distinct carrier at each."""
    mobility, amount, deviation, _ = try_carriers(fit)
    ratio = mobility[:, None] / fit.model.mobility
    distinct = ~((ratio > 1 / _DISTINCT) & (ratio < _DISTINCT)).any(axis=1)
    distinct &= np.abs(mobility) * field_limit <= _FASTEST
    most = (np.maximum(amount, 0) + 1.96 * deviation) / fit.model.conductivity.sum()
    return mobility[distinct], np.minimum(most, 1)[distinct]
