"""Bands, the parts of the film and the rig, and what the two channels should then read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from bams_lab.physics import Array, ComplexArray, Indices
from bams_lab.readings.band import Band
from bams_lab.readings.parameter import NUDGE, Parameter, nudges
from bams_lab.readings.part import Part
from bams_lab.readings.parts import PARTS
from bams_lab.spectrum.mixing import Mixing

# Each is −2 ln of prior odds. Beside the evidence's own price on its two free numbers, a band's
# cost keeps noise from adding one in more than a sweep in several hundred.
BAND_COST = 8.5
_ELLIPTIC_COST = 6.0
# A sample's bands mostly scatter alike, so a shape is paid for once, and this for each band.
_BROAD_COST = 0.5
# Two free-form terms together can follow almost any curve, whatever its cause.
_SECOND_RESCUE_COST = 8.0
# Beside such a term, bands beyond a pair are more often its mismatch than carriers.
_CROWD_COST = 6.0
# Of its conjugate, as parts of its size.
_NUDGES_OF_SIGMA = NUDGE * np.array([[0], [1], [-1j]])

Structure = tuple[tuple[tuple[bool, str, bool], ...], frozenset[Part]]


@dataclass(frozen=True, eq=False)
class Reading:
    """In the units of its target: the highest field, and ρxx near zero field."""

    bands: tuple[Band, ...]
    parts: Mapping[Part, Array]
    """With their values, in the order in which they act. The last is the rig."""
    anisotropy: tuple[float, float] | None
    """The γ of electrons and of holes that the user has stated."""

    @cached_property
    def structure(self) -> Structure:
        """What it consists of, without any number."""
        bands = sorted(self.bands, key=lambda band: band.position)
        kinds = tuple((band.position > 0, band.shape.phrase, band.elliptic) for band in bands)
        return kinds, frozenset(self.effects)

    @property
    def effects(self) -> list[Part]:
        """Its parts but for the rig."""
        return list(self.parts)[:-1]

    @cached_property
    def classical(self) -> bool:
        return all(part.classical for part in self.parts)

    @property
    def mixing(self) -> Mixing:
        return Mixing(*list(self.parts.values())[-1][2:].tolist())

    @cached_property
    def cost(self) -> float:
        broad = [band.shape for band in self.bands if band.shape.cost]
        bands = sum(BAND_COST + _ELLIPTIC_COST * band.elliptic for band in self.bands)
        shapes = sum(shape.cost for shape in set(broad)) + _BROAD_COST * len(broad)
        rescues = max(sum(not part.classical for part in self.parts) - 1, 0)
        bands += 0 if self.classical else _CROWD_COST * max(len(self.bands) - 2, 0)
        return (
            bands + shapes + _SECOND_RESCUE_COST * rescues + sum(part.cost for part in self.parts)
        )

    @property
    def parameters(self) -> list[Parameter]:
        pieces: tuple[Band | Part, ...] = (*self.bands, *self.parts)
        return [one for piece in pieces for one in piece.parameters]

    @cached_property
    def values(self) -> Array:
        return np.concatenate([*(band.values for band in self.bands), *self.parts.values()])

    def with_values(self, values: Array) -> "Reading":
        pieces, start = [], 0
        for old in (*(band.values for band in self.bands), *self.parts.values()):
            pieces.append(values[start : start + len(old)])
            start += len(old)
        bands = tuple(map(Band.with_values, self.bands, pieces))
        parts = dict(zip(self.parts, pieces[len(bands) :], strict=True))
        return Reading(bands, parts, self.anisotropy)

    def with_bands(self, bands: Iterable[Band]) -> "Reading":
        return replace(self, bands=tuple(bands))

    def with_band(self, index: int, *bands: Band) -> "Reading":
        """With one band replaced by others, or by none."""
        return self.with_bands((*self.bands[:index], *bands, *self.bands[index + 1 :]))

    def with_part(self, part: Part, values: Array | None) -> "Reading":
        """Without it if `values` is None."""
        parts = {**self.parts, part: values}
        order = (*PARTS, list(self.parts)[-1])
        return replace(self, parts={p: v for p in order if (v := parts.get(p)) is not None})

    def uncalibrated(self) -> "Reading":
        """With only its rescues and its contact mixing beside the bands."""
        *_, (rig, values) = self.parts.items()
        rescues = {part: own for part, own in self.parts.items() if not part.classical}
        return replace(self, parts=rescues | {rig: np.append([0, 0], values[2:])})

    def stated_anisotropy(self, band: Band) -> float:
        return self.anisotropy[band.position > 0] if self.anisotropy else 1.0

    @cached_property
    def gradients(self) -> Array:
        """Of each band's ln |μ| and ln n, for one prior spread of each parameter."""
        gradients, start = np.zeros((len(self.bands), 2, len(self.values))), 0
        for gradient, band in zip(gradients, self.bands, strict=True):
            own = band.logarithms
            gradient[:, start : start + len(own) - 1] = (own[1:] - own[0]).T / NUDGE
            start += len(own) - 1
        return gradients

    def of_type(self, sign: float) -> list[int]:
        """The places of its electron or hole bands, the one that conducts most first."""
        own = [k for k, band in enumerate(self.bands) if (band.position > 0) == (sign > 0)]
        return sorted(own, key=lambda k: -self.bands[k].weight * self.bands[k].valleys)

    @property
    def factor_on_xx(self) -> tuple[float, Array]:
        """The logarithm of all that multiplies ρxx, and its gradient."""
        total, gradient = 0.0, np.zeros(len(self.values))
        start = sum(len(band.values) for band in self.bands)
        for part, values in self.parts.items():
            if part.parameters[0].calibration:
                total, gradient[start] = total + values[0], part.parameters[0].spread
            start += len(values)
        return total, gradient

    def conductivity(self, reach: Array) -> ComplexArray:
        """σxx + iσxy of the bands alone."""
        squares = reach * reach
        first, *others = (b.conductivity(squares, self.stated_anisotropy(b)) for b in self.bands)
        even, odd = sum(others, first)
        return np.asarray(even + 1j * (odd * reach))

    def channels(self, reach: Array, sigma: ComplexArray | None = None) -> Array:
        """What is read at each B / B_max, with the channel as the next to last axis.

        `sigma` takes the place of the bands, and may have many rows.
        """
        rho = 1 / (self.conductivity(reach) if sigma is None else sigma).conj()
        for part, values in self.parts.items():
            rho = part.apply(rho, reach, *values)
        return _side_by_side(rho).reshape(*rho.shape[:-1], 2, -1)

    def with_slopes(self, reach: Array) -> tuple[Array, Array]:
        """Both channels end to end, and their change for one prior spread of each parameter."""
        squares = reach * reach
        by_band = [b.with_changes(squares, self.stated_anisotropy(b)) for b in self.bands]
        even, odd = sum((rows[:, 0] for rows in by_band[1:]), by_band[0][:, 0])
        sigma = even - 1j * (odd * reach)
        # A part acts on each field by itself, so a nudge of σxx and one of σxy serve all bands.
        size = np.abs(sigma)
        rho = 1 / (sigma + _NUDGES_OF_SIGMA * size)
        for part, values in self.parts.items():
            steps = nudges(part.parameters, len(rho))
            rho = rho.take(_then_the_first(len(rho), len(values)), axis=0)
            rho = part.apply(rho, reach, *(values[:, None, None] + steps))
        rows = _side_by_side(rho)
        slopes = (rows[1:] - rows[0]) / NUDGE
        by_even, by_odd = slopes[:2].reshape(2, 2, -1) / (NUDGE * size)
        even, odd = np.concatenate([rows[:, 1:, None] for rows in by_band], axis=1)
        of_bands = even * by_even + odd * (by_odd * reach)
        return rows[0], np.concatenate([of_bands.reshape(len(even), -1), slopes[2:]])


def _side_by_side(rho: ComplexArray) -> Array:
    return np.concatenate([rho.real, rho.imag], axis=-1)


@cache
def _then_the_first(rows: int, times: int) -> Indices:
    return np.pad(np.arange(rows), (0, times))
