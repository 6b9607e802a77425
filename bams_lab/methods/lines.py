"""Spectra that consist of a few sharp lines."""

import numpy as np

from bams_lab.physics import Array

# Methods split a broad peak into lines of one sign that lie within this factor.
_SAME_PEAK = 1.35


def grouped(mobility: Array) -> Array:
    """One row a peak, with ones at the lines that make it up."""
    order = np.argsort(mobility)
    ratio = mobility[order][1:] / mobility[order][:-1]
    apart = (ratio < 1 / _SAME_PEAK) | (ratio > _SAME_PEAK)
    label = np.append(0, np.cumsum(apart))[np.argsort(order)]
    return np.asarray(np.unique(label)[:, None] == label, dtype=float)


def joined(mobility: Array, conductivity: Array) -> tuple[Array, Array]:
    """The centroid and the sum of the lines of each peak."""
    groups = grouped(mobility)
    total = groups @ conductivity
    return groups @ (mobility * conductivity) / total, total


def drawn(grid: Array, mobility: Array, conductivity: Array) -> Array:
    """The lines on a grid, each shared between two points so that its centroid stays."""
    place = np.interp(mobility, grid, np.arange(len(grid)))
    nearness = np.maximum(1 - np.abs(np.arange(len(grid))[:, None] - place), 0)
    return np.asarray(nearness @ conductivity)
