"""Synthetic sweeps for tests and benchmarks. They share no code with the solver."""

from dataclasses import dataclass

import numpy as np

CHARGE = 1.602176634e-19


@dataclass(frozen=True)
class Gas:
    """A peak in s(μ) with its centroid at `mobility` and an area of n·e·|μ|."""

    mobility: float
    density: float
    width: float = 0.1
    shape: str = "gaussian"

    @property
    def conductivity(self):
        return self.density * CHARGE * abs(self.mobility)

    def conductivity_at(self, field):
        x = np.linspace(-6, 6, 97)
        weight = np.exp(-(x**2) / 2)
        if self.shape == "box":
            weight = 1.0 * (np.abs(x) <= 2)
        elif self.shape == "triangle":
            weight = np.maximum(1 - np.abs(x) / 3, 0)
        elif self.shape == "lognormal":
            x = np.exp(max(self.width, 1e-3) * x)
        elif self.shape == "skewed":
            weight = np.maximum(x + 6, 0) ** 3 * np.exp(-1.5 * x)
        weight = weight / weight.sum()
        x = x - weight @ x
        spread = self.mobility * (1 + self.width * x / np.sqrt(weight @ x**2))
        total = np.zeros(len(field), complex)
        for mobility, share in zip(spread, weight, strict=True):
            total += share * (1 + 1j * mobility * field) / (1 + (mobility * field) ** 2)
        return self.conductivity * total


def resistivity(gases, field, extra_conductivity=0.0):
    sigma = sum(gas.conductivity_at(field) for gas in gases) + extra_conductivity
    return sigma.real / np.abs(sigma) ** 2, sigma.imag / np.abs(sigma) ** 2


def zero_field_resistivity(gases):
    return 1 / sum(gas.conductivity for gas in gases)


def sweep(gases, field, *, relative=0.0, constant=0.0, mixing=0.0, seed=0):
    """Field, ρxx and ρxy. `relative` noise follows each signal, `constant` is a part of ρ(0)."""
    rng = np.random.default_rng(seed)
    rho_xx, rho_xy = resistivity(gases, field)
    rho = np.array([rho_xx, rho_xy + mixing * rho_xx])
    noise = np.hypot(relative * rho, constant * zero_field_resistivity(gases))
    return field, *(rho + noise * rng.normal(size=rho.shape))


def two_peaks(width=0.1):
    return [Gas(0.2, 1e15, width), Gas(0.6, 1e15, width)]


def low_mobility(width=0.1):
    return [Gas(0.02, 1e17, width), Gas(0.15, 1e16, width)]


def three_peaks(width=0.1):
    return [Gas(0.027, 7.5e16, width), Gas(0.15, 1e16, width), Gas(0.6, 1e16, width)]


BOTH_POLARITIES = np.linspace(-10, 10, 1000)
ONE_POLARITY = np.linspace(0, 10, 500)

# The paper's tables: carriers, fields and relative noise.
PAPER_CASES = {
    "two peaks, 0.01 %": (two_peaks, BOTH_POLARITIES, 1e-4),
    "two peaks, 0.1 %": (two_peaks, BOTH_POLARITIES, 1e-3),
    "two peaks, 1 %": (two_peaks, BOTH_POLARITIES, 1e-2),
    "two peaks, 3 %": (two_peaks, BOTH_POLARITIES, 3e-2),
    "low mobility, ±10 T": (low_mobility, BOTH_POLARITIES, 1e-4),
    "low mobility, 0 to 10 T": (low_mobility, ONE_POLARITY, 1e-4),
    "three peaks": (three_peaks, BOTH_POLARITIES, 1e-4),
}


def random_gases(rng, count, max_field, *, widths=(0.0, 0.12), smallest_share=0.05):
    """Carriers of either sign with μ·B_max from 0.5 to 30, like ones a factor of 3 apart."""
    while True:
        sizes = np.exp(rng.uniform(np.log(0.5), np.log(30), count))
        mobility = rng.choice([-1, 1], count) * sizes / max_field
        ratio = np.divide.outer(mobility, mobility)[np.triu_indices(count, 1)]
        shares = rng.dirichlet(np.ones(count))
        if shares.min() >= smallest_share and not ((ratio > 1 / 3) & (ratio < 3)).any():
            break
    sigma = 10 ** rng.uniform(-4, -1)
    shapes = rng.choice(["gaussian", "gaussian", "lognormal", "box", "triangle", "skewed"], count)
    return [
        Gas(mu, share * sigma / (CHARGE * abs(mu)), rng.uniform(*widths), str(shape))
        for mu, share, shape in zip(mobility, shares, shapes, strict=True)
    ]


def blind_mixture(seed):
    """The true carriers and a sweep of them, with everything about it drawn at random."""
    rng = np.random.default_rng(seed)
    max_field = rng.uniform(1, 14)
    gases = random_gases(rng, rng.integers(1, 5), max_field)
    points = rng.integers(200, 1001)
    even = rng.random() < 0.5
    field = max_field * (np.linspace(-1, 1, points) if even else rng.uniform(-1, 1, points))
    noise = np.exp(rng.uniform(np.log(1e-4), np.log(3e-3)))
    mixing = rng.uniform(-0.05, 0.05)
    return gases, sweep(gases, field, constant=noise, mixing=mixing, seed=rng)


def nearest(carriers, gas):
    """The reported carrier of the same sign that lies closest to `gas`, if there is one."""
    like = [carrier for carrier in carriers if carrier.mobility * gas.mobility > 0]
    return min(like, key=lambda c: abs(np.log(c.mobility / gas.mobility)), default=None)
