"""A few peaks, contact mixing and any extra terms: what the two channels should then read."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bams_lab.carriers.shape import SHAPE_TERMS, peak_conductivity
from bams_lab.carriers.terms import TERM_PARAMETERS, Form, Term
from bams_lab.physics import Array, ComplexArray
from bams_lab.spectrum.curves import as_channels
from bams_lab.spectrum.grid import LINEAR_BELOW
from bams_lab.spectrum.mixing import Mixing

# The columns of `Model.peaks`. Position is asinh(μ/μ₀), so a slow carrier may change its sign.
CONDUCTIVITY, POSITION, VARIANCE = range(3)
PEAK_PARAMETERS = 3 + SHAPE_TERMS
USUAL_VARIANCE = 0.007
_STEP = 1e-6


class Prediction(NamedTuple):
    measured: Array
    """Both channels."""
    sigma: ComplexArray
    """Of the carriers alone."""
    slopes: Array
    """Of `measured`, by each parameter. Empty unless asked for."""


@dataclass(frozen=True, eq=False)
class Model:
    max_field: float
    """The unit of field for positions and terms."""
    peaks: Array
    mixing: Mixing
    terms: tuple[Term, ...] = ()
    anisotropy: tuple[float, float] | None = None

    def __len__(self) -> int:
        return len(self.peaks)

    @property
    def conductivity(self) -> Array:
        """n·e·|μ| of each peak."""
        return self.peaks[:, CONDUCTIVITY]

    @property
    def mobility(self) -> Array:
        return self.mobility_at(self.peaks[:, POSITION])

    @property
    def width(self) -> Array:
        return np.sqrt(self.peaks[:, VARIANCE])

    @property
    def main_mobility(self) -> float:
        """That of the peak that conducts most."""
        return float(self.mobility[np.argmax(self.shares)])

    @property
    def shares(self) -> Array:
        at_zero_field = self.conductivity * self.anisotropy_at(self.mobility)
        return np.asarray(at_zero_field / at_zero_field.sum())

    @property
    def parameters(self) -> Array:
        terms = [term.parameters for term in self.terms]
        return np.concatenate([self.peaks.ravel(), self.mixing, *terms])

    def mobility_at(self, position: Array) -> Array:
        return np.asarray(LINEAR_BELOW / self.max_field * np.sinh(position))

    def anisotropy_at(self, mobility: Array) -> Array:
        return np.where(mobility < 0, *(self.anisotropy or (1.0, 1.0)))

    def with_parameters(self, values: Array) -> "Model":
        peaks, rest = values[: self.peaks.size], values[self.peaks.size :].tolist()
        terms = tuple(
            Term(term.form, *rest[2 + TERM_PARAMETERS * k :][:TERM_PARAMETERS])
            for k, term in enumerate(self.terms)
        )
        peaks = peaks.reshape(self.peaks.shape)
        return Model(self.max_field, peaks, Mixing(*rest[:2]), terms, self.anisotropy)

    def with_peak(
        self, mobility: float, conductivity: float, variance: float = USUAL_VARIANCE
    ) -> "Model":
        peak = np.zeros(PEAK_PARAMETERS)
        peak[:3] = conductivity, np.arcsinh(mobility * self.max_field / LINEAR_BELOW), variance
        return replace(self, peaks=np.vstack([self.peaks, peak]))

    def without_peak(self, index: int) -> "Model":
        return replace(self, peaks=np.delete(self.peaks, index, axis=0))

    def predict(self, field: Array, *, slopes: bool = False) -> Prediction:
        peaks, mobility = self.peaks, self.mobility
        unit = peak_conductivity(field, mobility, peaks[:, VARIANCE], peaks[:, 3:], slopes=slopes)
        if self.anisotropy is not None:
            unit.real *= self.anisotropy_at(mobility)[:, None, None]
        sigma = self.conductivity @ unit[:, 0]
        profiles = [_profile(term, field / self.max_field, slopes) for term in self.terms]
        rho, inner, factor = self._add_terms(sigma, [profile[0] for profile in profiles])
        channels = as_channels(rho)
        measured = self.mixing.matrix @ channels
        if not slopes:
            return Prediction(measured, sigma, np.empty((0, *measured.shape)))

        unit[:, 1:] *= self.conductivity[:, None, None]
        unit[:, POSITION] *= np.hypot(LINEAR_BELOW / self.max_field, mobility)[:, None]
        by_mixing = np.zeros((2, len(field)), dtype=np.complex128)
        parts = [unit.reshape(peaks.size, len(field)) * (-inner * inner), by_mixing]
        parts += [
            profile[1:] * term.form.leverage(inner)
            for term, profile in zip(self.terms, profiles, strict=True)
        ]
        by_parameter = np.vstack(parts)
        if self.terms:
            through_sigma = [True] * (peaks.size + 2) + [
                term.form.place == "sigma_xx" for term in self.terms for _ in term.parameters
            ]
            by_parameter.real[through_sigma] *= factor
        jacobian = self.measure(by_parameter)
        jacobian[peaks.size, 0], jacobian[peaks.size + 1, 1] = channels[::-1]
        return Prediction(measured, sigma, jacobian)

    def measure(self, rho: ComplexArray) -> Array:
        """The channels that read each row of ρxx − iρxy, as the next to last axis."""
        measured = np.empty((*rho.shape[:-1], 2, rho.shape[-1]))
        measured[..., 0, :] = rho.real - self.mixing.into_xx * rho.imag
        measured[..., 1, :] = self.mixing.into_xy * rho.real - rho.imag
        return measured

    def as_measured(self, field: Array, sigma: ComplexArray) -> Array:
        """What the channels would read if the carriers gave `sigma`."""
        values = [term.amplitude * term.profile(field / self.max_field) for term in self.terms]
        return self.measure(self._add_terms(sigma, values)[0])

    def classical_part(self, field: Array, measured: Array) -> Array:
        """Readings with the mixing and the extra terms taken out."""
        rho = self.mixing.unmix(measured)
        if not self.terms:
            return rho
        prediction = self.predict(field)
        return rho - self.mixing.unmix(prediction.measured) + as_channels(1 / prediction.sigma)

    def _add_terms(
        self, sigma: ComplexArray, values: list[Array]
    ) -> tuple[ComplexArray, ComplexArray, Array | float]:
        """ρ with all terms, ρ with only those that add to σ, and the factor on its real part."""
        total: dict[str, Array | float] = {"sigma_xx": 0.0, "rho_xx_factor": 1.0}
        for term, value in zip(self.terms, values, strict=True):
            total[term.form.place] = total.get(term.form.place, 0.0) + value
        inner = 1 / (sigma + total["sigma_xx"])
        if not self.terms:
            return inner, inner, 1.0
        xx = inner.real * total["rho_xx_factor"] + total.get("rho_xx", 0.0)
        return xx + 1j * (inner.imag - total.get("rho_xy", 0.0)), inner, total["rho_xx_factor"]


def empty_model(max_field: float, mixing: Mixing, anisotropy: tuple[float, float] | None) -> Model:
    return Model(max_field, np.empty((0, PEAK_PARAMETERS)), mixing, (), anisotropy)


def _profile(term: Term, reach: Array, slopes: bool) -> Array:
    """The term's value, then its derivatives if asked for."""
    form: Form = term.form
    if not slopes:
        return term.amplitude * term.profile(reach)[None]
    nudges = _STEP * np.eye(TERM_PARAMETERS)[:, 1:]
    rows = form.profiles(reach, np.array(term.parameters[1:]) + nudges)
    by_shape = term.amplitude * (rows[1:] - rows[0]) / _STEP
    return np.vstack([term.amplitude * rows[0], rows[0], by_shape])
