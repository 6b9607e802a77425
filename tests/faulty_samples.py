"""Sweeps with one lab fault each. Sizes and forms are drawn at random.

Several forms are deliberately none of those that the analysis can fit.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter
from scipy.special import digamma, erf

from tests.samples import random_gases, resistivity, zero_field_resistivity

POINTS = 800
NOISE = 3e-4


@dataclass(frozen=True)
class Scene:
    gases: list
    field: np.ndarray
    rng: np.random.Generator

    @property
    def reach(self):
        return self.field / np.abs(self.field).max()

    @property
    def rho(self):
        return np.array(resistivity(self.gases, self.field))

    @property
    def rho_0(self):
        return zero_field_resistivity(self.gases)

    def between(self, low, high):
        return np.exp(self.rng.uniform(np.log(low), np.log(high)))

    def signed(self, low, high):
        return self.rng.choice([-1, 1]) * self.between(low, high)

    def one_of(self, *options):
        return options[self.rng.integers(len(options))]

    def out_and_back(self):
        up = np.abs(self.field).max() * np.linspace(-1, 1, len(self.field) // 2)
        return replace(self, field=np.concatenate([up, up[::-1]]))

    def with_xx_part(self, part):
        """ρxx raised by `part`: as a factor, as a sum, or through the conductivity."""
        rho_xx, rho_xy = self.rho
        options = [(rho_xx * (1 + part), rho_xy), (rho_xx + part * self.rho_0, rho_xy)]
        # A change of σxx must stay small against what the carriers leave of it at high field.
        if np.abs(part).max() < 0.3 * self.rho_0 * (rho_xx / (rho_xx**2 + rho_xy**2)).min():
            options.append(resistivity(self.gases, self.field, -part / self.rho_0))
        return self.field, np.array(self.one_of(*options))


def clean(scene):
    return scene.field, scene.rho


def spikes(scene):
    rho = scene.rho
    for start in scene.rng.choice(len(scene.field) - 3, scene.rng.integers(1, 13)):
        length = scene.one_of(1, 1, 1, 2, 3)
        rho[scene.rng.integers(2), start : start + length] += scene.signed(0.01, 1) * scene.rho_0
    return scene.field, rho


def mixing(scene):
    matrix = [[1, scene.one_of(0, 1) * scene.signed(0.003, 0.05)], [scene.signed(0.02, 5), 1]]
    offset = scene.one_of(0, 0, 1) * scene.signed(0.01, 0.2) * scene.rho_0
    return scene.field, matrix @ scene.rho + [[0], [offset]]


def lag(scene):
    scene = scene.out_and_back()
    behind = scene.between(0.003, 0.03) * scene.field.max() * np.sign(np.gradient(scene.field))
    points = abs(behind[0] / (scene.field[1] - scene.field[0]))
    shifted = replace(scene, field=scene.field - behind).rho
    return scene.field, scene.one_of(shifted, filtered(scene.rho, points, scene.one_of(1, 2, 3, 4)))


def filtered(rho, delay, poles):
    """As from a lock-in that delays the readings by `delay` points."""
    memory, change = delay / (delay + poles), rho - rho[:, :1]
    for _ in range(poles):
        change = lfilter([1 - memory], [1, -memory], change)
    return rho[:, :1] + change


def drift(scene):
    scene = scene.out_and_back()
    time = np.linspace(0, 1, len(scene.field))
    change = scene.signed(0.005, 0.03) * scene.one_of(time, time, 1 - np.exp(-1.5 * time))
    return scene.field, scene.rho * (1 + change * scene.one_of([[1], [1]], [[1], [0]]))


def oscillations(scene):
    inverse = 1 / np.maximum(np.abs(scene.reach), 1e-6)
    envelope = scene.between(0.01, 0.3) * np.exp(-scene.between(1, 6) * (inverse - 1))
    phase = 2 * np.pi * (scene.between(3, 30) * inverse + scene.rng.random())
    wave = envelope * np.cos(phase) + scene.one_of(0, 1) * envelope**2 * np.cos(2 * phase)
    return scene.field, scene.rho * [1 + wave, 1 - scene.one_of(0, 0.1) * wave]


def localisation(scene):
    x = np.maximum(np.abs(scene.reach), 1e-9) / scene.between(0.004, 0.04)
    interference = digamma(0.5 + 1 / (3 * x)) + np.log(3 * x)
    rise = scene.one_of(
        interference / interference.max(),
        interference / interference.max(),
        np.exp(-x),
        1 / (1 + x * x),
        1 / np.sqrt(1 + x * x),
        np.tanh(x),
    )
    return scene.with_xx_part(scene.signed(0.01, 0.08) * rise)


def negative_magnetoresistance(scene):
    size = np.abs(scene.reach)
    saturating = np.tanh(2 * size) ** 2, size**2 / (size**2 + scene.between(0.2, 0.6) ** 2)
    fall = scene.one_of(size**2, size, size**1.5, np.log1p(16 * size**2), *saturating)
    return scene.with_xx_part(-scene.between(0.02, 0.3) * fall / fall.max())


def linear_magnetoresistance(scene):
    rounding = scene.one_of(0, scene.between(0.01, 0.15))
    return scene.with_xx_part(scene.between(0.05, 2) * (np.hypot(scene.reach, rounding) - rounding))


def anomalous_hall(scene):
    x = scene.reach / scene.between(0.02, 0.25)
    step = scene.one_of(np.tanh(x), np.tanh(x), erf(x), np.arctan(x), np.clip(x, -1, 1))
    return scene.field, scene.rho + np.outer([0, scene.signed(0.01, 0.5) * scene.rho_0], step)


def superconducting(scene):
    beyond = (np.abs(scene.reach) - scene.between(0.08, 0.4)) / scene.between(0.005, 0.03)
    return scene.field, scene.rho * (1 + np.tanh(beyond)) / 2


# Each fault, and the code that names it.
FAULTS = {
    spikes: "outliers",
    mixing: "contact_mixing",
    lag: "hysteresis",
    drift: "drift",
    oscillations: "quantum_oscillations",
    localisation: "low_field_anomaly",
    negative_magnetoresistance: "negative_magnetoresistance",
    linear_magnetoresistance: "linear_magnetoresistance",
    anomalous_hall: "anomalous_hall",
    superconducting: "nonpositive_resistance",
}


def faulty_sweep(fault, seed, gases=None, max_field=None):
    """The true carriers and a sweep of them. By default, one or two drawn at random."""
    rng = np.random.default_rng(seed)
    max_field = max_field or rng.uniform(3, 14)
    gases = gases or random_gases(rng, rng.integers(1, 3), max_field, smallest_share=0.1)
    scene = Scene(gases, max_field * np.linspace(-1, 1, POINTS), rng)
    field, rho = fault(scene)
    return gases, (field, *(rho + NOISE * scene.rho_0 * rng.normal(size=rho.shape)))
