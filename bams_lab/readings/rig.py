"""The part that every reading ends with: misaligned contacts, W/L and each channel's gain."""

import numpy as np

from bams_lab.physics import Array, ComplexArray
from bams_lab.readings.parameter import Parameter
from bams_lab.readings.part import Part
from bams_lab.readings.tolerances import Tolerances
from bams_lab.spectrum.curves import Curves
from bams_lab.spectrum.mixing import Mixing

# The Hall signal in ρxx. Two polarities measure it; one must take it for small.
_INTO_XX_MIRRORED, _INTO_XX_UNSEEN = 0.3, 0.01
_INTO_XY = 0.2
_EXACT = 1e-12


def rig_part(curves: Curves, mixing: Mixing, tolerances: Tolerances) -> Part:
    """Its values are the logarithms of the factors on ρxx and ρxy, then those of `Mixing`."""
    scales = [Parameter(0, max(one, _EXACT), -5, 5, True) for one in tolerances.of_channels]
    if tolerances.geometry_free:
        # It stays as assumed until the data object, and then a part of its own moves it.
        scales[0] = scales[0]._replace(lowest=0, highest=0)
    into_xx = _INTO_XX_MIRRORED if curves.bipolar else _INTO_XX_UNSEEN
    mixed = Parameter(mixing.into_xx, into_xx), Parameter(mixing[1], _INTO_XY + abs(mixing[1]))
    return Part("", _apply, (*scales, *mixed))


def _apply(rho: ComplexArray, reach: Array, *values: Array) -> ComplexArray:
    log_xx, log_xy, into_xx, into_xy = values
    of_xx, of_xy = np.exp(log_xx) * (1 + 1j * into_xy), np.exp(log_xy) * (into_xx + 1j)
    return np.asarray(rho.real * of_xx + rho.imag * of_xy)
