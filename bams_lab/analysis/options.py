"""The choices that a user has in an analysis, checked."""

import math
from dataclasses import dataclass
from numbers import Real

from bams_lab.errors import InputError
from bams_lab.spectrum.curves import Errors
from bams_lab.spectrum.fit import checked_anisotropy


@dataclass(frozen=True, eq=False)
class Options:
    min_field: float | None = None
    max_field: float | None = None
    errors: Errors | None = None
    rescue: bool = True
    anisotropy: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for name, value in (("min_field", self.min_field), ("max_field", self.max_field)):
            if value is not None and not (isinstance(value, Real) and value >= 0):
                raise InputError(f"{name} must be a size of field in tesla, not {value!r}.")
        if self.window[0] >= self.window[1]:
            raise InputError("max_field must be above min_field and above zero.")
        object.__setattr__(self, "anisotropy", checked_anisotropy(self.anisotropy))

    @property
    def window(self) -> tuple[float, float]:
        return self.min_field or 0.0, math.inf if self.max_field is None else self.max_field
