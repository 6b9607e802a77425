"""Reading peaks from a spectrum."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bams_lab.spectrum.result import Spectrum

# Two maxima are one peak unless the spectrum between them falls below this part of the lower.
_VALLEY = 0.7


@dataclass(frozen=True)
class Peak:
    mobility: float
    """The centroid, which is steadier than the highest point."""
    conductivity: float
    width: float
    """The standard deviation as a fraction of the mobility."""
    highest: float
    """The mobility at the highest point of s(μ)."""


def find_peaks(spectrum: Spectrum, smallest_share: float = 0.002) -> list[Peak]:
    """Each stretch between two valleys, in order of mobility."""
    mobility, weight = spectrum.mobility, np.maximum(spectrum.conductivity, 0)
    density = weight / np.gradient(mobility)
    padded = np.pad(weight, 1, constant_values=-1)
    maxima = np.flatnonzero((weight > padded[:-2]) & (weight >= padded[2:]))
    edges, last_top = [0], int(maxima[0])
    for top in maxima[1:]:
        valley = last_top + int(np.argmin(weight[last_top:top]))
        if weight[valley] < _VALLEY * min(weight[last_top], weight[top]):
            edges.append(valley)
            last_top = int(top)
        elif weight[top] > weight[last_top]:
            last_top = int(top)
    peaks = []
    for first, last in pairwise([*edges, len(mobility)]):
        part, where = weight[first:last], mobility[first:last]
        area = float(part.sum())
        if area > smallest_share * weight.sum():
            centre = float(part @ where) / area or 1e-3 / spectrum.max_field
            spread = float(np.sqrt(part @ (where - centre) ** 2 / area))
            highest = float(where[np.argmax(density[first:last])])
            peaks.append(Peak(centre, area, spread / abs(centre), highest))
    return peaks
