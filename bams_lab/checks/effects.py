"""Effects outside the classical model, each tried as one extra term beside the carriers.

A spectrum can imitate several of them with peaks mirrored about μ = 0, so a good fit proves
nothing. What decides is economy: each carrier and each term must earn its cost in χ².
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cmp_to_key

import numpy as np

from bams_lab.carriers.fit import Fit
from bams_lab.carriers.model import Model
from bams_lab.carriers.refine import refine
from bams_lab.carriers.selection import CARRIER_COST, select_carriers
from bams_lab.carriers.terms import Term
from bams_lab.checks.forms import FAMILIES, Family
from bams_lab.spectrum.curves import as_complex

# More than one carrier costs and less than two: a term replaces a mirror pair, but never wins a
# tie against a single carrier.
TERM_COST = 21.0
# An explanation this close to the best cannot be ruled out.
_RIVAL_MARGIN = 8.0
_FEWEST_BINS = 20


def explanations(classical: Fit) -> list[Fit]:
    """The most economical account of the data, followed by those nearly as good."""
    if len(classical.target.curves) < _FEWEST_BINS:
        return [classical]
    first_tries = _ranked(list(_first_tries(classical)))
    fits = [classical]
    for fit in first_tries[: 3 if classical.misfits else 1]:
        best = _ranked(fits)[0]
        if best.misfits or advantage(fit, best) > -4 * CARRIER_COST:
            fits += _improved(fit, len(classical.model))
    best = _ranked(fits)[0]
    if best.misfits and best.model.terms:
        seconds = _ranked([fit for family in FAMILIES for fit in _with_term(best, family)])
        fits += [select_carriers(fit) for fit in seconds[:1]]
    fits = _ranked(fits)
    return [fit for fit in fits if advantage(fit, fits[0]) > -_RIVAL_MARGIN]


def advantage(fit: Fit, rival: Fit) -> float:
    return fit.gain_over(rival) - _cost(fit.model) + _cost(rival.model)


def _cost(model: Model) -> float:
    return CARRIER_COST * len(model) + TERM_COST * len(model.terms)


def _ranked(fits: list[Fit]) -> list[Fit]:
    def better_first(one: Fit, other: Fit) -> int:
        return -1 if advantage(one, other) > 0 else 1

    return sorted(fits, key=cmp_to_key(better_first))


def _first_tries(classical: Fit) -> Iterator[Fit]:
    """Each family of terms, with all the carriers and with only the largest."""
    model = classical.model
    # If the carriers alone fit, a term can win only by replacing two of them.
    counts = range(1, min(len(model) - (0 if classical.misfits else 1), 3))
    starts = [classical]
    for count in counts:
        largest = np.argsort(-model.conductivity)[:count]
        peaks = model.peaks[largest]
        peaks[:, 0] /= model.shares[largest].sum()
        peaks[:, 3:] = 0
        starts.append(refine(classical.target, replace(model, peaks=peaks), rough=True))
    for start in starts:
        for family in FAMILIES:
            yield from _with_term(start, family)


def _improved(fit: Fit, most_carriers: int) -> list[Fit]:
    """Settle the carriers and the term's form in turn."""
    fits = [select_carriers(fit, most_carriers + 1)]
    for _ in range(2):
        best = fits[0]
        swapped = [refine(best.target, model, rough=True) for model in _other_forms(best)]
        fits = _ranked([*fits, *swapped])
        if advantage(fits[0], best) < 3:
            break
        fits[0] = select_carriers(fits[0], most_carriers + 1)
    return fits


def _with_term(fit: Fit, family: Family) -> Iterator[Fit]:
    """The fit with the family's most promising term added, if any shows promise."""
    promise, term = max(_promising_terms(fit, family), key=lambda pair: pair[0])
    if promise > (3 if fit.misfits else TERM_COST / 2):
        yield refine(fit.target, replace(fit.model, terms=(*fit.model.terms, term)), rough=True)


def _other_forms(fit: Fit) -> list[Model]:
    """The two likeliest replacements for the fit's one term."""
    (term,), size = fit.model.terms, len(fit.model.terms[0].parameters)
    bare = replace(fit.model, terms=())
    # Still linearised about the fit with the term, but with its effect back in the residuals.
    stripped = replace(
        fit,
        residual=fit.residual + term.amplitude * fit.slopes[-size],
        slopes=fit.slopes[:-size],
        prior_residual=fit.prior_residual,
        prior_slopes=fit.prior_slopes[:, :-size],
    )
    stripped.__dict__["inflation"] = fit.inflation
    options = [pair for family in FAMILIES for pair in _promising_terms(stripped, family)]
    options.sort(key=lambda pair: -pair[0])
    others = [other for _, other in options if other.form != term.form]
    return [replace(bare, terms=(other,)) for other in others[:2]]


def _promising_terms(fit: Fit, family: Family) -> Iterator[tuple[float, Term]]:
    """For each form, the term that would lower χ² most to first order, and by how much."""
    model, field = fit.model, fit.target.curves.field
    rho = as_complex(model.mixing.unmix(fit.target.curves.rho))
    shapes = np.column_stack([np.log(family.scales), np.zeros((len(family.scales), 2))])
    changes = [
        form.profiles(field / model.max_field, shapes) * form.leverage(rho) for form in family.forms
    ]
    amounts, deviations, _ = fit.try_columns(model.measure(np.vstack(changes)))
    promises = ((amounts / deviations) ** 2).reshape(len(family.forms), -1)
    for form, promise, amount in zip(
        family.forms, promises, amounts.reshape(promises.shape), strict=True
    ):
        best = int(np.argmax(promise))
        yield float(promise[best]), Term(form, float(amount[best]), float(shapes[best, 0]))
