"""A part of a reading beside its bands: something that the film or the rig does to the curves."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bams_lab.findings import Finding
from bams_lab.physics import Array, ComplexArray
from bams_lab.readings.parameter import Parameter
from bams_lab.readings.tolerances import Tolerances


@dataclass(frozen=True)
class Effect:
    """What a part does in the best reading."""

    values: Array
    size: float
    """How far it changes its channel from zero field to the highest, as a part of that channel."""
    half_field: float
    """Where it is half formed, in tesla."""
    half_reach: float
    """The same as a part of the highest field."""


@dataclass(frozen=True)
class Trace:
    """ρxx and ρxy in SI units with a part and without it, from near zero to the highest field."""

    field: Array
    whole: Array
    without: Array
    bulk: bool


def _nothing(effect: Effect) -> Sequence[Finding]:
    return ()


@dataclass(frozen=True, eq=False)
class Part:
    phrase: str
    """For the sentence: "… with <phrase>"."""
    apply: Callable[..., ComplexArray]
    """The new ρxx + iρxy, from the old, B / B_max and a value for each parameter.

    ρ is in units of ρxx near zero field. All arguments broadcast against one another.
    """
    parameters: tuple[Parameter, ...]
    """The first is its size: at zero the part does nothing."""
    cost: float = 0.0
    """−2 ln of the odds that a sweep has it."""
    describe: Callable[[Effect], Sequence[Finding]] = _nothing
    second_values: Sequence[float] = ()
    """From which to start the second parameter, where the fit could not find it alone."""
    classical: bool = True
    """If not, it is a rescue, which the user may forbid."""
    cancels: "Part | None" = None
    """Another part that it would only undo, so that no reading has both."""
    subtle: bool = False
    """Whether only the finer details of the curves can show it."""
    possible: Callable[[Tolerances], bool] = bool
    measure: Callable[[Trace], Mapping[str, float]] | None = None
    """The numbers that people quote for it, by their keys in the JSON."""


def amount(size: Array, typical: float) -> Array:
    """A prior on `size` is even in this amount up to `typical`, and in its logarithm beyond."""
    return np.asarray(typical * np.sinh(size))


def rise(reach: Array, log_scale: Array, onset: Array, tail: Array) -> Array:
    """A curve from 0 at zero field to 1 at the highest, as |B|^onset and then as |B|^tail.

    A tail of zero is a logarithm, and a negative one levels off.
    """
    log_size = np.zeros(len(reach) + 1)
    np.log(np.abs(reach) + 1e-12, out=log_size[:-1])
    growth = np.log1p(np.exp(onset * (log_size - log_scale)))
    values = np.expm1((tail + 1e-9) / onset * growth)
    return np.asarray(values[..., :-1] / values[..., -1:])


def add_to_rho_xx(
    rho: ComplexArray, change: Array, as_factor: Array, as_sigma: Array
) -> ComplexArray:
    """`change` as a sum, a factor on ρxx, a loss of σxx, or any blend: theories differ in that."""
    rho = rho / (1 - as_sigma * change * rho)
    rho.real += (1 - as_sigma) * change * (1 + as_factor * (rho.real - 1))
    return rho


BLEND = (Parameter(0.4, 0.5, -0.2, 1.2), Parameter(0.0, 0.5, -0.2, 1.2))
"""The priors of `as_factor` and `as_sigma`."""
