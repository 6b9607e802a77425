"""Effects outside the classical model, each tried as one extra term beside the carriers.

A spectrum can imitate several of them with peaks mirrored about μ = 0, so a good fit proves
nothing. What decides is economy: each carrier and each term must earn its cost in χ².
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cmp_to_key

import numpy as np

from bams_lab.carriers.fit import USUAL_MISFIT, Fit
from bams_lab.carriers.model import CONDUCTIVITY, USUAL_VARIANCE, VARIANCE, Model
from bams_lab.carriers.refine import refine
from bams_lab.carriers.selection import CARRIER_COST, earns_a_carrier, prune, select_carriers
from bams_lab.carriers.standing import log_deviations
from bams_lab.carriers.terms import Term
from bams_lab.checks.forms import FAMILIES, Family, term_effect
from bams_lab.spectrum.curves import as_complex

# More than one carrier costs and less than two: a term replaces a mirror pair, but never wins a
# tie against a single carrier.
TERM_COST = 21.0
# An explanation this close to the best cannot be ruled out.
_RIVAL_MARGIN = 15.0
_FEWEST_BINS = 20


def explanations(classical: Fit) -> list[Fit]:
    """The most economical account of the data, followed by those that cannot be ruled out."""
    if len(classical.target.curves) < _FEWEST_BINS:
        return [classical]
    fits = [classical]
    for start in _starts(classical):
        tries = _ranked([fit for family in FAMILIES for fit in _with_term(start, family)])
        # Close to the noise already, a second family has little left to explain.
        for fit in tries[: 1 if classical.variance.max() < 9 and len(classical.model) < 5 else 2]:
            if _settled(fits[0], classical):
                break
            if is_strained(fits[0]) or advantage(fit, fits[0]) > -4 * CARRIER_COST:
                found = [fit for fit in _improved(fit) if _plausible(fit, classical)]
                fits = _ranked(fits + found)
        if _settled(fits[0], classical):
            break
    if fits[0].model.terms and fits[0].misfits and fits[0].worst_channel_misfit > USUAL_MISFIT:
        seconds = _ranked([fit for family in FAMILIES for fit in _with_term(fits[0], family)])
        seconds = [select_carriers(fit, len(fit.model)) for fit in seconds[:1]]
        fits = _ranked(fits + [fit for fit in seconds if _plausible(fit, classical)])
    if fits[0] is classical and not is_strained(classical):
        return [classical]
    return [fit for fit in fits if advantage(fit, fits[0]) > -_RIVAL_MARGIN]


def is_strained(fit: Fit) -> bool:
    """Whether it misfits, or fits only by a crowd of peaks that are mirrored or ill fixed."""
    model = fit.model
    if fit.misfits or len(model) < 3:
        return fit.misfits
    mirrored = (np.abs(model.mobility[:, None] / model.mobility + 1) < 0.05).any()
    return bool(model.terms or mirrored or log_deviations(fit).max() > 0.1)


def _plausible(fit: Fit, classical: Fit) -> bool:
    """Any extra freedom lowers a misfit. Unless it removes it, a term needs more to show."""
    if not fit.model.terms or (len(fit.model) <= 2 and not fit.misfits):
        return True
    for term in fit.model.terms:
        effect, whole = term_effect(fit, term)
        if term.form.place != "rho_xy" and np.ptp(effect) > 2 * np.ptp(whole):
            return False  # It would mostly cancel carriers that nothing else asks for.
        if term.form.place == "rho_xy" and term.profile(np.array([0.5]))[0] < 0.62:
            return False  # It hardly bends within the sweep, so it is no step.
    if not fit.misfits:
        return True
    # A rough rescue may correct the main carrier, but not conjure up another.
    ratio = fit.model.main_mobility / classical.model.mobility
    if fit.relative_misfit > USUAL_MISFIT / 5 and not ((ratio > 0.5) & (ratio < 2)).any():
        return False
    simpler = len(fit.model) < len(classical.model) - 1
    before, after = classical.worst_channel_misfit, fit.worst_channel_misfit
    return after < before / (1.5 if simpler else 2 if before > USUAL_MISFIT else 8)


def advantage(fit: Fit, rival: Fit) -> float:
    return fit.gain_over(rival) - _cost(fit.model) + _cost(rival.model)


def _cost(model: Model) -> float:
    return CARRIER_COST * len(model) + TERM_COST * len(model.terms)


def _ranked(fits: list[Fit]) -> list[Fit]:
    def better_first(one: Fit, other: Fit) -> int:
        return -1 if advantage(one, other) > 0 else 1

    return sorted(fits, key=cmp_to_key(better_first))


def _settled(best: Fit, classical: Fit) -> bool:
    return best is not classical and not is_strained(best) and best.run_length.max() < 1.2


def _starts(classical: Fit) -> Iterator[Fit]:
    """Fits of only the largest carriers, then of all."""
    model = classical.model
    # If the carriers alone fit, a term can win only by replacing two of them.
    for count in range(1, min(len(model) - (0 if classical.misfits else 1), 3)):
        largest = np.argsort(-model.conductivity)[:count]
        peaks = model.peaks[largest]
        peaks[:, CONDUCTIVITY] /= model.shares[largest].sum()
        peaks[:, VARIANCE], peaks[:, VARIANCE + 1 :] = USUAL_VARIANCE, 0
        yield refine(classical.target, replace(model, peaks=peaks), rough=True)
    yield classical


def _improved(fit: Fit) -> list[Fit]:
    """Settle the carriers and the term's form in turn."""

    def shows_promise(larger: Fit, simpler: Fit) -> bool:
        # While the term's form is wrong, a missing carrier cannot show its full worth.
        on_trial = len(larger.model) == 2 and larger.misfits and larger.gain_over(simpler) > 3
        return on_trial or earns_a_carrier(larger, simpler)

    most = max(len(fit.model), 3)
    fits = [select_carriers(fit, most, shows_promise)]
    for _ in range(3):
        best = fits[0]
        swapped = [refine(best.target, model, rough=True) for model in _other_forms(best)]
        fits = _ranked([*fits, *swapped])
        if advantage(fits[0], best) < 3:
            break
        fits[0] = select_carriers(fits[0], most, shows_promise)
    return [prune(fits[0]), *fits[1:]]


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
    shapes = family.starts
    changes = [
        form.profiles(field / model.max_field, shapes) * form.leverage(rho) for form in family.forms
    ]
    amounts, deviations, _ = fit.try_columns(model.measure(np.vstack(changes)))
    promises = ((amounts / deviations) ** 2).reshape(len(family.forms), -1)
    for form, promise, amount in zip(
        family.forms, promises, amounts.reshape(promises.shape), strict=True
    ):
        best = int(np.argmax(promise))
        yield float(promise[best]), Term(form, float(amount[best]), *shapes[best].tolist())
