"""A term beside the carriers, for an effect that they cannot give."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bams_lab.physics import Array, ComplexArray

Place = Literal["sigma_xx", "rho_xx", "rho_xx_factor", "rho_xy"]

# Nature seldom follows a textbook form exactly. These are the usual sizes of two distortions:
# of the power of B in its argument, and of its slope towards the highest field.
_WARP, _TILT = 0.03, 0.02


@dataclass(frozen=True)
class Form:
    """A function of |B| / B₀ that rises from zero, and where in the model it is added."""

    name: str
    rise: Callable[[Array], Array]
    place: Place
    usual_anchor: float | None = None
    """For a cusp, which level is the classical one: 0 for zero field, 1 for high field.

    One carrier's curves cannot tell. The anchor is fitted, so that the intervals hold that doubt.
    """

    def profiles(self, reach: Array, shapes: Array) -> Array:
        """One row for each of `shapes` (ln B₀, warp, tilt, anchor), rising by 1 in all.

        `reach` and B₀ are in units of the highest field.
        """
        log_scale, warp, tilt, anchor = shapes.T[:, :, None]
        size = np.append(np.maximum(np.abs(reach), 1e-12), 1)
        values = self.rise(np.exp((np.log(size) - log_scale) * (1 + _WARP * warp)))
        values = values[:, :-1] / values[:, -1:] * (1 + _TILT * tilt * (size[:-1] - 1)) - anchor
        return np.asarray(values * np.sign(reach) if self.place == "rho_xy" else values)

    def leverage(self, rho: ComplexArray) -> ComplexArray:
        """The change of ρxx − iρxy for a small unit of the term."""
        if self.place == "sigma_xx":
            return -rho * rho
        if self.place == "rho_xx_factor":
            return rho.real.astype(complex)
        return np.full(len(rho), 1 + 0j if self.place == "rho_xx" else -1j)


@dataclass(frozen=True)
class Term:
    form: Form
    amplitude: float
    """How much it changes from zero field to the highest."""
    log_scale: float
    warp: float = 0.0
    tilt: float = 0.0
    anchor: float = 0.0

    @property
    def parameters(self) -> tuple[float, ...]:
        return self.amplitude, self.log_scale, self.warp, self.tilt, self.anchor

    def profile(self, reach: Array) -> Array:
        return np.asarray(self.form.profiles(reach, np.array([self.parameters[1:]]))[0])


TERM_PARAMETERS = 5
LOG_SCALE_LIMITS = (float(np.log(2e-4)), float(np.log(8.0)))
