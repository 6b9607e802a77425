import math

import numpy as np
import pytest

import bams_lab
from tests.lifelike import Band, Sample


@pytest.mark.parametrize("seed", range(5))
def test_without_a_width_over_length_the_intervals_still_hold_the_mobility(seed):
    rng = np.random.default_rng(seed)
    mobility, sign = 10 ** rng.uniform(-0.7, 0.2), rng.choice([-1, 1])
    ratio, share = 10 ** rng.uniform(-1.7, -0.6), 10 ** rng.uniform(-1.3, -0.3)
    factor = np.exp(rng.choice([-1, 1]) * rng.uniform(0.4, 1.4))
    bands = [Band(-mobility, 2e16), Band(sign * mobility * ratio, 2e16 * share / ratio)]
    field = np.linspace(-9, 9, 241)
    rho_xx, rho_xy = Sample(bands, wander=3e-4, mixing=(0.004, 0.06)).measured(field, 3e-4, rng)
    sweep = bams_lab.Sweep(field, factor * rho_xx, rho_xy, geometry_tolerance=math.inf)

    carriers = bams_lab.analyze_sweep(sweep).carriers

    low, high = max(carriers, key=lambda carrier: carrier.conductivity).mobility_interval
    assert low < mobility < high
