"""Both resistivities against field, as the numerics want them: checked, sorted and stacked."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bams_lab.errors import InputError
from bams_lab.physics import Array, ComplexArray, Indices, Mask

MIN_POINTS = 8
MIN_FIELDS = 4
# A steady magnet's reading wanders by less than this fraction of the field.
MIN_RELATIVE_SPAN = 0.01

Errors = tuple[ArrayLike, ArrayLike]


@dataclass(frozen=True, eq=False)
class Curves:
    """Points in order of field. Row 0 of `rho` and `error` is xx and row 1 is xy."""

    field: Array
    rho: Array
    error: Array

    def __len__(self) -> int:
        return len(self.field)

    @property
    def max_field(self) -> float:
        return float(max(-self.field[0], self.field[-1]))

    @property
    def mirrored_field(self) -> float:
        """The largest |B| reached in both polarities."""
        return float(max(min(-self.field[0], self.field[-1]), 0))

    @property
    def bipolar(self) -> bool:
        """Whether enough of the sweep is mirrored to tell even parts from odd ones."""
        points_on_short_side = min((self.field < 0).sum(), (self.field > 0).sum())
        return bool(self.mirrored_field > 0.2 * self.max_field and points_on_short_side >= 4)

    @property
    def conductivity(self) -> ComplexArray:
        return 1 / as_complex(self.rho)

    def select(self, which: Mask | Indices) -> "Curves":
        return Curves(self.field[which], self.rho[:, which], self.error[:, which])

    def scale_errors(self, factor: Array | float) -> "Curves":
        """Multiply the errors by one factor, or by one for each channel."""
        return replace(self, error=self.error * np.reshape(factor, (-1, 1)))


def as_complex(rho: Array) -> ComplexArray:
    """ρxx − iρxy, the inverse of σxx + iσxy."""
    return np.asarray(rho[0] - 1j * rho[1])


def as_channels(rho: ComplexArray) -> Array:
    return np.array([rho.real, -rho.imag])


def checked_points(field: ArrayLike, rho_xx: ArrayLike, rho_xy: ArrayLike) -> tuple[Array, Array]:
    """The field and the stacked resistivities, as floats of equal length."""
    named = {"field": field, "rho_xx": rho_xx, "rho_xy": rho_xy}
    columns = [real_vector(name, values) for name, values in named.items()]
    if len({len(column) for column in columns}) > 1:
        lengths = ", ".join(str(len(column)) for column in columns)
        raise InputError(
            f"field, rho_xx and rho_xy have unequal lengths ({lengths}). "
            "Give one value of each for every point."
        )
    return columns[0], np.array(columns[1:])


def real_vector(name: str, values: ArrayLike) -> Array:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        vector: Array = np.atleast_1d(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers: {error}.") from error
    if vector.ndim != 1:
        raise InputError(f"{name} has the shape {vector.shape}. Give one value for every point.")
    return vector


def require_finite(field: Array, rho: Array) -> None:
    for name, values in zip(("field", "rho_xx", "rho_xy"), (field, *rho), strict=True):
        bad = np.flatnonzero(~np.isfinite(values))
        if bad.size:
            raise InputError(
                f"{name} holds {bad.size} non-finite values (NaN or infinity), the first at "
                f"index {bad[0]}. Leave those points out."
            )


def spans_fields(size: Array) -> bool:
    """Whether these values of |B| hold enough clearly different fields."""
    return bool(
        np.ptp(size) > MIN_RELATIVE_SPAN * size.max()
        and len(np.unique(np.round(size / size.max(), 3))) >= MIN_FIELDS
    )


def require_sweep(field: Array) -> None:
    """Refuse points that cannot give a spectrum whatever their resistivities."""
    if len(field) < MIN_POINTS:
        raise InputError(
            f"Too few points: {len(field)}, and a spectrum needs at least {MIN_POINTS}. "
            "Measure more fields, or widen the field window."
        )
    size = np.abs(field)
    if not spans_fields(size):
        raise InputError(
            f"There is no field sweep: |B| spans {size.min():.4g} to {size.max():.4g} T, and a "
            f"spectrum needs at least {MIN_FIELDS} clearly different fields. "
            "Check which column is the field."
        )


def checked_errors(errors: Errors, count: int) -> Array:
    """A user's pair of errors, one row a channel."""
    try:
        error_xx, error_xy = (np.asarray(error, dtype=float) for error in errors)
        stacked = np.array([np.broadcast_to(error, count) for error in (error_xx, error_xy)])
    except (TypeError, ValueError) as error:
        raise InputError(
            f"errors must be a pair (δρxx, δρxy), each one number or {count} of them."
        ) from error
    if not (np.isfinite(stacked).all() and (stacked >= 0).all() and stacked.any(axis=1).all()):
        raise InputError(
            "errors must be positive and finite. Leave them out to have the noise estimated."
        )
    # A relative error vanishes where ρxy crosses zero, which would give that point all weight.
    smallest = np.where(stacked > 0, stacked, np.inf).min(axis=1, keepdims=True)
    floor = np.maximum(smallest, 1e-4 * stacked.mean(axis=1, keepdims=True))
    return np.asarray(np.maximum(stacked, floor))


def field_order(field: Array, rho: Array) -> Indices:
    """Sorting indices that do not depend on the order in which the points came."""
    order = np.argsort(field, kind="stable")
    if (np.diff(field[order]) > 0).all():
        return order
    # Ties are broken by the last digits of the readings. Breaking them by size would put
    # like values side by side and hide the noise.
    scrambled = np.modf(np.abs(np.frexp(rho)[0]).sum(axis=0) * 2.0**20 * np.pi)[0]
    return np.lexsort((scrambled, field))
