"""The forms that effects outside the classical model take, and what to tell the user of each."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bams_lab.carriers.fit import Fit
from bams_lab.carriers.terms import Form, Place, Term
from bams_lab.findings import Finding
from bams_lab.physics import Array


@dataclass(frozen=True, eq=False)
class Family:
    forms: tuple[Form, ...]
    scales: Array
    """The values of B₀ / B_max from which a search starts."""


def _interference(x: Array) -> Array:
    """ψ(½ + 1/x) + ln x of Hikami, Larkin and Nagaoka, by recurrence and an asymptotic series."""
    z = 1 / x
    far = z + 4
    near = sum(1 / (z + k + 0.5) for k in range(4))
    exact = np.log1p(4 * x) + (1 - 7 / (40 * far * far)) / (24 * far * far) - near
    return np.where(x < 0.02, x * x / 24, exact)


def _langevin(x: Array) -> Array:
    return np.where(x < 1e-3, x / 3, 1 / np.tanh(x) - 1 / x)


def _forms(rises: dict[str, Callable[[Array], Array]], *places: Place) -> tuple[Form, ...]:
    return tuple(Form(name, rise, place) for name, rise in rises.items() for place in places)


_EVEN: tuple[Place, ...] = ("sigma_xx", "rho_xx", "rho_xx_factor")
_CUSPS = {
    "Hikami–Larkin–Nagaoka": _interference,
    "exponential": lambda x: -np.expm1(-x),
    "Gaussian": lambda x: -np.expm1(-x * x),
    "Lorentzian": lambda x: x * x / (1 + x * x),
    "logarithmic": np.log1p,
    "square-root": lambda x: np.expm1(np.log1p(x * x) / 4),
}
_SLOPES = {
    "linear": lambda x: x * x / (1 + np.sqrt(1 + x * x)),
    "logarithmic": lambda x: np.log1p(x * x),
}
_STEPS = {"tanh": np.tanh, "Langevin": _langevin, "algebraic": lambda x: x / np.sqrt(1 + x * x)}

FAMILIES = (
    Family(_forms(_CUSPS, *_EVEN), np.geomspace(1e-3, 0.12, 10)),
    Family(_forms(_SLOPES, *_EVEN), np.geomspace(5e-4, 4, 12)),
    Family(_forms(_STEPS, "rho_xy"), np.geomspace(1e-3, 0.6, 14)),
)

_TOLD = {
    "low_field_anomaly": (
        "ρxx has a {cusp} of {size} at low field, half formed by {half}, as weak {localisation} "
        "gives. Carriers can imitate it only with false fast peaks. {done} To check, raise the "
        "temperature or compare with a fit that leaves out low fields (--min-field)."
    ),
    "negative_magnetoresistance": (
        "Something lowers ρxx with field, by up to {size}, and classical carriers can only raise "
        "it. {done} Look for magnetic scattering, localisation, current jetting or a drifting "
        "temperature."
    ),
    "linear_magnetoresistance": (
        "ρxx has a part that grows {growth} without saturating, by up to {size}. In a spectrum it "
        "would appear as false peaks of both signs. {done} Inhomogeneity and Dirac bands are the "
        "usual causes; a fit to low fields only (--max-field) depends on it least."
    ),
    "anomalous_hall": (
        "ρxy has a step of {size}, half formed by {half}, with no counterpart in ρxx: an anomalous "
        "Hall effect, which is no sign of fast carriers. {done} Compare with the magnetisation, "
        "and trust only fields at which that has saturated."
    ),
}
_RESCUED = "It was fitted as one extra term ({form}), and the carriers depend on that choice."
_NOT_RESCUED = "It was left in the data, so the carriers are distorted by it."


def term_findings(fit: Fit, *, rescued: bool) -> list[Finding]:
    return [finding for term in fit.model.terms for finding in _describe(fit, term, rescued)]


def _describe(fit: Fit, term: Term, rescued: bool) -> list[Finding]:
    model, reach = fit.model, np.geomspace(1e-4, 1, 200)
    others = tuple(other for other in model.terms if other is not term)
    with_it, without = (
        model.mixing.unmix(version.predict(reach * model.max_field).measured)
        for version in (model, replace(model, terms=others))
    )
    odd = term.form.place == "rho_xy"
    size = np.abs(with_it - without)[int(odd)].max() / np.abs(with_it[int(odd)]).max()
    half = float(reach[np.argmax(term.profile(reach) > 0.5)])
    lowers = (term.amplitude < 0) != (term.form.place == "sigma_xx")
    if odd:
        codes = ["anomalous_hall"]
    else:
        # Between the two limits, either name fits.
        codes = ["low_field_anomaly"] * (half < 0.28)
        codes += ["negative_magnetoresistance" if lowers else "linear_magnetoresistance"] * (
            half > (0.1 if lowers else 0.2)
        )
    words = {
        "size": f"{100 * size:.2g} %" if size < 0.995 else f"{100 * size:.0f} %",
        "half": f"{half * model.max_field:.2g} T",
        "cusp": "peak" if lowers else "dip",
        "localisation": "localisation" if lowers else "antilocalisation",
        "growth": "linearly with field" if 0.4 < half < 0.62 else "with field",
        "done": _RESCUED.format(form=term.form.name) if rescued else _NOT_RESCUED,
    }
    return [Finding(code, _TOLD[code].format(**words)) for code in codes]
