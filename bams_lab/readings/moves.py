"""The readings that are one step from a fitted one."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations

import numpy as np

from bams_lab.knowledge import MOST_CARRIERS
from bams_lab.physics import Array, anisotropy_factors, drude_kernel
from bams_lab.readings.band import Band
from bams_lab.readings.fit import Fit
from bams_lab.readings.part import Part
from bams_lab.readings.reading import Reading
from bams_lab.readings.refine import refine
from bams_lab.readings.shapes import SHAPES, SHARP, SPREAD
from bams_lab.readings.target import Target
from bams_lab.spectrum.grid import mobility_grid

# A new band is tried where, to first order, it lowers χ² by this.
_PROMISING = 2.5
# It begins with at most this part of the conductivity, since first order overshoots.
_LARGEST_START = 0.1
# A part begins within this part of its limits, and if nothing asks for it, at this of its spread.
_LARGEST_SIZE, _TRACE_OF_PRIOR = 0.8, 0.01
# Like bands within this distance in ln μ may be one.
_NEIGHBOURS = 2.0
# Unlike bands within this factor in mobility are near mirror images.
_MIRRORED = 1.4
# Among more bands than this, the faintest may only help to imitate a rescue.
_USUAL_BANDS = 3
_TRACE = 1e-6


def most_bands(target: Target) -> int:
    return int(np.clip((len(target.bins) + 2) // 3, 1, MOST_CARRIERS))


def other_parts(fit: Fit, parts: Sequence[Part]) -> Iterator[Reading]:
    """With one part more or less."""
    reading = fit.reading
    for part in parts:
        if part in reading.parts:
            yield reading.with_part(part, None)
        elif not any(part.cancels is other or other.cancels is part for other in reading.parts):
            yield reading.with_part(part, _start(fit, part))


def other_shapes(fit: Fit) -> Iterator[Reading]:
    """With another shape for all bands, and with elliptic valleys or without."""
    reading, bands = fit.reading, fit.reading.bands
    for shape in SHAPES:
        if any(band.shape is not shape for band in bands):
            yield reading.with_bands(b if b.shape is shape else b.with_shape(shape) for b in bands)
    for k, band in enumerate(bands):
        # A band near its mirror image would only trade conductivity with it.
        ratios = (-other.centroid / (band.centroid or 1e-9) for other in bands)
        mirrored = any(1 / _MIRRORED < ratio < _MIRRORED for ratio in ratios)
        if band.elliptic or not (mirrored or reading.stated_anisotropy(band) > 1):
            yield reading.with_band(k, band.with_valleys(None if band.elliptic else 1.02))


def one_other_shape(fit: Fit) -> Iterator[Reading]:
    """For one band alone, where `other_shapes` changes several."""
    bands = fit.reading.bands
    for shape in SHAPES:
        changed = [k for k, band in enumerate(bands) if band.shape is not shape]
        if len(changed) > 1:
            yield from (fit.reading.with_band(k, bands[k].with_shape(shape)) for k in changed)


def plainest(fit: Fit, parts: Sequence[Part]) -> Iterator[Reading]:
    """Its bands made sharp, with the likeliest rescue alone.

    Shapes and other parts can imitate a large rescue so well that no single step leads to it.
    """
    rescue = min((p for p in parts if not p.classical), key=lambda p: p.cost, default=None)
    is_crowded = len(fit.reading.bands) > _USUAL_BANDS
    if rescue is None or (set(fit.reading.effects) <= {rescue} and not is_crowded):
        return
    reading = fit.reading.with_bands(
        b.with_valleys(None).with_shape(SHARP) for b in fit.reading.bands
    )
    for part in reading.effects:
        reading = reading.with_part(part, None)
    bands = sorted(reading.bands, key=lambda band: -band.weight)
    for kept in (bands, *[bands[:-1]] * is_crowded):
        if bare := refine(fit.target, reading.with_bands(kept), -math.inf):
            yield bare.reading.with_part(rescue, _start(bare, rescue))


def larger(fit: Fit) -> Iterator[Reading]:
    """With a band where the residuals ask for one, or a broad or elliptic one taken for two."""
    reading = fit.reading
    if len(reading.bands) >= most_bands(fit.target):
        return
    mobility, amount, deviation, _ = try_bands(fit)
    promise = np.maximum(amount / deviation, 0) ** 2
    padded = np.pad(promise, 1)
    tops = np.flatnonzero((promise >= padded[:-2]) & (promise >= padded[2:]))
    for top in sorted(tops, key=lambda k: -promise[k])[:2]:
        if promise[top] > _PROMISING:
            added = Band.at(mobility[top], min(amount[top], _LARGEST_START))
            yield reading.with_bands((*reading.bands, added))
    for k, band in enumerate(reading.bands):
        if band.elliptic:
            yield reading.with_band(k, *mirror_pair(band))
        elif band.shape is not SHARP:
            factor = np.exp(np.sqrt(np.log(band.breadth[0])))
            halves = (Band.at(band.centroid * f, band.weight / 2) for f in (factor, 1 / factor))
            yield reading.with_band(k, *halves)


def smaller(fit: Fit) -> Iterator[Reading]:
    """Without the faintest band, or with two like neighbours or a mirror pair taken for one."""
    reading = fit.reading.with_bands(sorted(fit.reading.bands, key=lambda band: band.position))
    bands = reading.bands
    if len(bands) > 1:
        yield reading.with_band(int(np.argmin([band.weight for band in bands])))
    for k, (one, other) in enumerate(pairwise(bands)):
        if other.position - one.position < _NEIGHBOURS:
            both = merged(one, other)
            yield reading.with_band(k + 1).with_band(k, both)
            # Two sharp bands are the first that is seen of a broad one.
            if one.shape is other.shape is SHARP:
                yield reading.with_band(k + 1).with_band(k, both.with_shape(SPREAD))
    for (k, one), (n, image) in permutations(enumerate(bands), 2):
        plain = not (one.elliptic or image.elliptic or reading.stated_anisotropy(one) > 1)
        if (
            plain
            and abs(one.position + image.position) < np.log(_MIRRORED)
            and image.weight < one.weight / 4
        ):
            whole = one.with_values(np.append(one.weight + image.weight, one.values[1:]))
            factor = whole.weight / (one.weight - image.weight)
            yield reading.with_band(k, whole.with_valleys(factor)).with_band(n)


def merged(one: Band, other: Band) -> Band:
    larger = max(one, other, key=lambda band: band.weight)
    values, weight = larger.values.copy(), one.weight + other.weight
    values[0] = weight
    if one.position * other.position > 0:
        values[1] = (one.weight * one.position + other.weight * other.position) / weight
    return larger.with_values(values)


def mirror_pair(band: Band) -> tuple[Band, Band]:
    """Electrons and holes that conduct exactly as an elliptic band does."""
    plain = band.with_valleys(None)
    own, image = plain.values.copy(), plain.values.copy()
    own[0] = band.weight * (band.valleys + 1) / 2
    image[:2] = band.weight * (band.valleys - 1) / 2, -band.position
    return plain.with_values(own), plain.with_values(image)


def try_bands(fit: Fit) -> tuple[Array, Array, Array, Array]:
    """Mobilities at which another band might be, and `Fit.try_changes` for one at each."""
    reading, reach = fit.reading, fit.target.bins.field
    mobility = mobility_grid(fit.target.bins, 70)
    kernel = drude_kernel(reach, mobility).T
    kernel.real *= anisotropy_factors(mobility, reading.anisotropy)[:, None]
    sigma = reading.conductivity(reach)
    changes = reading.channels(reach, sigma + _TRACE * kernel) - reading.channels(reach, sigma)
    return mobility, *fit.try_changes(changes / _TRACE)


def _start(fit: Fit, part: Part) -> Array:
    """The part's values that promise most, to first order."""
    reading, reach, size = fit.reading, fit.target.bins.field, part.parameters[0]
    starts = np.array([[one.usual for one in part.parameters]] * max(len(part.second_values), 1))
    starts = starts.astype(float)
    starts[:, 0] = _TRACE
    if part.second_values:
        starts[:, 1] = part.second_values
    changes = reading.with_part(part, starts.T[:, :, None]).channels(reach) - reading.channels(
        reach
    )
    amount, deviation, _ = fit.try_changes(changes / _TRACE)
    # What the data hardly fix is held back.
    amount = amount**3 / (amount**2 + deviation**2) * ((amount > 0) | (size.lowest < 0))
    best = int(np.argmax(np.abs(amount) / deviation))
    # Small sizes are linear, and large ones the logarithm of the amount.
    start = np.arcsinh(amount[best]) or _TRACE_OF_PRIOR * size.spread
    starts[best, 0] = np.clip(start, _LARGEST_SIZE * size.lowest, _LARGEST_SIZE * size.highest)
    return np.asarray(starts[best])
