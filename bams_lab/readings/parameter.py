"""What is believed of one number before the data speak."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bams_lab.physics import Array

# Derivatives are taken over this part of a prior's spread.
NUDGE = 1e-7


class Parameter(NamedTuple):
    """A Gaussian prior between limits."""

    usual: float
    spread: float
    lowest: float = -math.inf
    highest: float = math.inf
    calibration: bool = False
    """Whether its doubt is that of W/L or a gain."""
    flat: bool = False
    """If so, the spread is only the range that the evidence pays for, and pulls on nothing."""


@lru_cache(maxsize=256)
def nudges(parameters: tuple[Parameter, ...], resting: int = 1) -> Array:
    """For each parameter a column of steps: none in the `resting` rows, then one row for each."""
    steps = np.diag([NUDGE * one.spread for one in parameters])
    return np.pad(steps, ((0, 0), (resting, 0)))[:, :, None]
