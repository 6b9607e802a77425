"""The Hikami–Larkin–Nagaoka form, as people quote a cusp: a prefactor and a coherence length.

Δσ = α·(e²/2π²ħ)·[ψ(1/2 + Bφ/B) − ln(Bφ/B)] with Bφ = ħ/(4e·L²). One channel of weak
antilocalisation has α = −1/2, and weak localisation α = 1.
"""

from functools import lru_cache

import numpy as np
from scipy.special import digamma

from bams_lab.physics import ELEMENTARY_CHARGE, REDUCED_PLANCK, Array
from bams_lab.readings.part import Trace

_QUANTUM = ELEMENTARY_CHARGE**2 / (2 * np.pi**2 * REDUCED_PLANCK)
# The form holds in a weak field: here up to this Hall angle, and until the cusp is this far formed.
_WEAK_FIELD, _FORMED = 0.3, 0.7
# A cusp that the form misses by more than this part of its size is something else.
_MOST_MISSED = 0.05
_FEWEST_FIELDS = 20


def localisation(trace: Trace) -> dict[str, float]:
    """Of a sheet. A bulk sample's thickness is not known here."""
    change = 1 / trace.whole[0] - 1 / trace.without[0]
    change -= change[0]
    inside = (np.abs(trace.whole[1]) < _WEAK_FIELD * trace.whole[0]) & (
        np.abs(change) < _FORMED * np.abs(change).max()
    )
    field, change = trace.field[inside], change[inside]
    if trace.bulk or len(field) < _FEWEST_FIELDS:
        return {}
    dephasing, weight, forms = _forms(tuple(field.tolist()))
    wanted = (change - change @ field / field.sum()) * weight
    along = forms @ wanted
    factors = along / np.einsum("ij,ij->i", forms, forms)
    missed = np.sqrt(np.maximum(wanted @ wanted - factors * along, 0))
    best = int(np.argmin(missed))
    if best in (0, len(missed) - 1) or missed[best] > _MOST_MISSED * np.linalg.norm(wanted):
        return {}
    length = np.sqrt(REDUCED_PLANCK / (4 * ELEMENTARY_CHARGE * dephasing[best]))
    return {
        "localisation_prefactor": float(factors[best] / _QUANTUM),
        "coherence_length_nm": float(1e9 * length),
    }


@lru_cache(maxsize=4)  # An interval asks for the same fields many times.
def _forms(fields: tuple[float, ...]) -> tuple[Array, Array, Array]:
    """Values of Bφ, each field's weight, and for each Bφ the weighted form less its mean."""
    field = np.array(fields)
    dephasing = np.geomspace(1e-4 * field[-1], field[-1], 600)
    ratio = dephasing[:, None] / field
    # The fields are even in their logarithm, and a sweep's points in the field itself.
    weight = np.sqrt(field)
    forms = (digamma(0.5 + ratio) - np.log(ratio)) * weight
    return dephasing, weight, forms - np.outer(forms @ weight / (weight @ weight), weight)
