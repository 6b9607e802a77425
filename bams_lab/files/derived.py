"""The curves that people plot, derived from a sweep and its analysis."""

from dataclasses import replace

import numpy as np

from bams_lab.analysis.result import Analysis
from bams_lab.physics import Array, ComplexArray
from bams_lab.spectrum.result import Spectrum

DERIVED_HEADINGS = (
    *("field_corrected_T", "rho_xx_corrected", "rho_xy_corrected", "magnetoresistance_percent"),
    *("rho_xx_residual", "rho_xy_residual"),
    *("sigma_xx", "sigma_xy", "sigma_xx_model", "sigma_xy_model"),
)
# The magnetoresistance is counted from the points within this part of the highest field, and is
# not given if the sweep comes no nearer to zero than the second.
_AT_ZERO, _NEAR_ZERO = 0.002, 0.05


@np.errstate(all="ignore")
def derived_curves(analysis: Analysis) -> dict[str, Array]:
    """By heading, at every point of the sweep. What is not known is NaN."""
    sweep = analysis.sweep
    unknown = np.full(len(sweep.field), np.nan)
    field, rho_xx, rho_xy = analysis.corrected or (sweep.field, sweep.rho_xx, sweep.rho_xy)
    sigma = 1 / (rho_xx - 1j * rho_xy)
    fit_xx, fit_xy = analysis.fit or (unknown, unknown)
    parts = _parts(analysis, analysis.spectrum, field) if analysis.spectrum else None
    total = unknown * 1j if parts is None else parts[0]
    columns = (
        *(field, rho_xx, rho_xy, 100 * (rho_xx / _at_zero(field, rho_xx) - 1)),
        *(sweep.rho_xx - fit_xx, sweep.rho_xy - fit_xy),
        *(sigma.real, sigma.imag, total.real, total.imag),
    )
    curves = dict(zip(DERIVED_HEADINGS, columns, strict=True))
    for number, part in enumerate(() if parts is None else parts[1:], 1):
        curves |= dict(zip(carrier_headings(number), (part.real, part.imag), strict=True))
    return curves


def carrier_headings(number: int) -> tuple[str, str]:
    return f"sigma_xx_carrier_{number}", f"sigma_xy_carrier_{number}"


def _at_zero(field: Array, rho_xx: Array) -> float:
    is_read = np.isfinite(field + rho_xx)
    size, values = np.abs(field[is_read]), rho_xx[is_read]
    if not len(size) or size.min() > _NEAR_ZERO * size.max():
        return np.nan
    return float(np.median(values[size <= size.min() + _AT_ZERO * size.max()]))


def _parts(analysis: Analysis, spectrum: Spectrum, field: Array) -> ComplexArray:
    """σxx + iσxy of the whole spectrum, and then of the part that lies nearest to each carrier."""
    places, centres = (
        np.arcsinh(np.asarray(mobility) * spectrum.max_field)
        for mobility in (spectrum.mobility, [carrier.mobility for carrier in analysis.carriers])
    )
    nearest = np.abs(places[:, None] - centres).argmin(axis=1) if len(centres) else -1
    weights = (spectrum.conductivity * (nearest == k) for k in range(len(centres)))
    spectra = (spectrum, *(replace(spectrum, conductivity=own) for own in weights))
    return np.array([one.complex_conductivity(field) for one in spectra])
