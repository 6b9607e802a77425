"""Where to measure while nothing is known of the sample."""

import numpy as np

from bams_lab.physics import Array

_NODES = 161
# The usual points are even in ln |B| above this part of the field limit, and even in B below it.
_KNEE = 0.03


def usual_fields(field: float, stop: float, points_left: int, reach: float) -> tuple[float, ...]:
    """The rest of a leg from `field`, ending at `stop`. `reach` is the sweep's largest |B|."""
    edges = cells(field, stop, reach)
    return spread(edges, usual_shares(edges, reach), points_left)


def cells(field: float, stop: float, reach: float) -> Array:
    """Edges from `field` to `stop`, between which no classical curve changes much."""
    unit = _KNEE * reach
    edges = unit * np.sinh(np.linspace(*np.arcsinh([field / unit, stop / unit]), _NODES))
    edges[[0, -1]] = field, stop
    return np.asarray(edges)


def usual_shares(edges: Array, reach: float) -> Array:
    """The share of the points that goes to each cell. It depends on |B| alone."""
    x = edges / reach
    shares = np.abs(np.diff(np.arcsinh(x / _KNEE) + 1.0 * x**9)) + 1e-300
    return np.asarray(shares / shares.sum())


def spread(edges: Array, shares: Array, count: int) -> tuple[float, ...]:
    """`count` fields after the first edge, with an equal share between each and the next."""
    passed = np.append(0, np.cumsum(shares)) / shares.sum()
    fields = np.interp(np.arange(1, count) / count, passed, edges)
    return (*fields.tolist(), float(edges[-1]))
