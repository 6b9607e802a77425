"""Where to measure while nothing is known of the sample."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bams_lab.physics import Array

_NODES = 201
# The usual points are even in ln |B| above this part of the field limit, and even in B below it.
_KNEE = 0.07
# Cells reach further down, for very fast carriers.
_CELL_KNEE = 0.005


def usual_fields(field: float, stop: float, points_left: int, reach: float) -> tuple[float, ...]:
    """The rest of a leg from `field`, ending at `stop`. `reach` is the sweep's largest |B|."""
    edges = cells(field, stop, reach)
    return spread(edges, usual_steps(edges, reach), points_left)


def even_legs(route: Sequence[float], step: float) -> list[Array]:
    """For each leg, its fields after the first, about `step` apart."""
    return [np.linspace(a, b, max(round(abs(b - a) / step), 1) + 1)[1:] for a, b in pairwise(route)]


def cells(field: float, stop: float, reach: float) -> Array:
    """Edges from `field` to `stop`, between which no classical curve changes much."""
    unit = _CELL_KNEE * reach
    edges = unit * np.sinh(np.linspace(np.arcsinh(field / unit), np.arcsinh(stop / unit), _NODES))
    edges[[0, -1]] = field, stop
    return np.asarray(edges)


def usual_steps(edges: Array, reach: float) -> Array:
    """The width of each cell on the scale on which the usual points are even."""
    return np.asarray(np.abs(np.diff(np.arcsinh(edges / (_KNEE * reach)))) + 1e-300)


def spread(edges: Array, shares: Array, count: int) -> tuple[float, ...]:
    """`count` fields after the first edge, with an equal share between each and the next."""
    passed = np.append(0, np.cumsum(shares)) / shares.sum()
    fields = np.interp(np.arange(1, count) / count, passed, edges)
    return (*fields.tolist(), float(edges[-1]))
