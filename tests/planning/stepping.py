"""A stepped sweep of a synthetic sample on a perfect rig, analysed at any stage."""

from dataclasses import dataclass

import numpy as np

from bams_lab import Sweep
from bams_lab.analysis.pipeline import examine
from tests.samples import sweep
from tests.scores import PERFECT_RIG


@dataclass
class Stepping:
    gases: list
    noise: dict
    seed: int = 0

    def study(self, fields):
        """A longer sweep has the same readings at the fields that it shares with a shorter one."""
        rng = np.random.default_rng(self.seed)
        field, *clean = sweep(self.gases, np.array(fields), mixing=self.noise.get("mixing", 0.0))
        zero_field = 1 / sum(gas.conductivity for gas in self.gases)
        size = np.hypot(
            self.noise.get("relative", 0.0) * np.array(clean), self.noise["constant"] * zero_field
        )
        return examine(
            Sweep(field, *(clean + size * rng.normal(size=(len(field), 2)).T)), **PERFECT_RIG
        )
