"""The forms that effects outside the classical model take, and the names that they go by."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bams_lab.carriers.fit import Fit
from bams_lab.carriers.terms import Form, Place, Term
from bams_lab.checks.messages import STILL_IN_FIT, effect_finding, percent
from bams_lab.findings import Finding
from bams_lab.physics import Array

Rises = dict[str, Callable[[Array], Array]]

_REACH = np.geomspace(1e-4, 1, 200)


@dataclass(frozen=True, eq=False)
class Family:
    forms: tuple[Form, ...]
    starts: Array
    """The shapes, as `Form.profiles` takes them, from which a search starts."""


def _interference(x: Array) -> Array:
    """ψ(½ + 1/x) + ln x of Hikami, Larkin and Nagaoka, by recurrence and an asymptotic series."""
    z = 1 / x
    far = z + 4
    near = sum(1 / (z + k + 0.5) for k in range(4))
    exact = np.log1p(4 * x) + (1 - 7 / (40 * far * far)) / (24 * far * far) - near
    return np.where(x < 0.02, x * x / 24, exact)


def _langevin(x: Array) -> Array:
    return np.where(x < 1e-3, x / 3, 1 / np.tanh(x) - 1 / x)


def _forms(rises: Rises, *places: Place, anchor: float | None = None) -> tuple[Form, ...]:
    return tuple(Form(name, rises[name], place, anchor) for name in rises for place in places)


def _starts(low: float, high: float, count: int, anchors: tuple[int, ...] = (0,)) -> Array:
    scales = np.linspace(np.log(low), np.log(high), count)
    return np.array([(scale, 0, 0, anchor) for scale in scales for anchor in anchors])


_EVEN: tuple[Place, ...] = ("sigma_xx", "rho_xx", "rho_xx_factor")
_CUSPS_THAT_END: Rises = {
    "exponential": lambda x: -np.expm1(-x),
    "Gaussian": lambda x: -np.expm1(-x * x),
    "Lorentzian": lambda x: x * x / (1 + x * x),
}
_CUSPS_WITH_TAILS: Rises = {
    "Hikami–Larkin–Nagaoka": _interference,
    "logarithmic": np.log1p,
    "square-root": lambda x: np.expm1(np.log1p(x * x) / 4),
}
_SLOPES = {
    "linear": lambda x: x * x / (1 + np.sqrt(1 + x * x)),
    "logarithmic": lambda x: np.log1p(x * x),
}
_STEPS: Rises = {
    "tanh": np.tanh,
    "Langevin": _langevin,
    "arctan": np.arctan,
    "ramp": lambda x: x / (1 + x**8) ** 0.125,
}

FAMILIES = (
    Family(
        _forms(_CUSPS_THAT_END, *_EVEN, anchor=0.75)
        + _forms(_CUSPS_WITH_TAILS, *_EVEN, anchor=0.25),
        _starts(1e-3, 0.4, 11, anchors=(0, 1)),
    ),
    Family(_forms(_SLOPES, *_EVEN), _starts(5e-4, 4, 12)),
    Family(_forms(_STEPS, "rho_xy"), _starts(1e-3, 0.6, 14)),
)


def term_findings(fit: Fit, *, rescued: bool) -> list[Finding]:
    return [finding for term in fit.model.terms for finding in _describe(fit, term, rescued)]


def term_effect(fit: Fit, term: Term) -> tuple[Array, Array]:
    """What the term adds to its channel from zero field to the highest, and that channel."""
    model = fit.model
    others = tuple(other for other in model.terms if other is not term)
    with_it, without = (
        model.mixing.unmix(version.predict(_REACH * model.max_field).measured)
        for version in (model, replace(model, terms=others))
    )
    channel = int(term.form.place == "rho_xy")
    return with_it[channel] - without[channel], with_it[channel]


def _describe(fit: Fit, term: Term, rescued: bool) -> list[Finding]:
    effect, whole = term_effect(fit, term)
    half = float(_REACH[np.argmax(term.profile(_REACH) + term.anchor > 0.5)])
    lowers = (term.amplitude < 0) != (term.form.place == "sigma_xx")
    if term.form.place == "rho_xy":
        codes = ["anomalous_hall"]
    else:
        # Between the limits, both names fit.
        codes = ["low_field_anomaly"] if half < 0.28 else []
        if half > (0.1 if lowers else 0.2):
            codes.append("negative_magnetoresistance" if lowers else "linear_magnetoresistance")
    size = percent(np.ptp(effect) / np.abs(whole).max())
    fitted = f"It was fitted as one extra term ({term.form.name}), and the carriers rest on that."
    done = fitted if rescued else STILL_IN_FIT
    hall_angle = abs(fit.model.main_mobility) * half * fit.model.max_field
    if term.form.name == "Lorentzian" and not lowers and 0.7 < hall_angle < 1.4:
        done += " An anisotropic band gives just this shape and width too."
    return [
        effect_finding(code, size, done, half * fit.model.max_field, lowers=lowers)
        for code in codes
    ]
