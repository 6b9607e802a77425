"""The default's own solver, with the paper's summed kernel or another rule for α."""

from dataclasses import replace

import numpy as np

from bams_lab.errors import InputError
from bams_lab.methods.opinion import Opinion, Question, read_spectrum
from bams_lab.spectrum.curves import Curves
from bams_lab.spectrum.grid import mobility_grid
from bams_lab.spectrum.inversion import Recipe, invert
from bams_lab.spectrum.result import Spectrum

# Data without noise can ask more than the grid gives. They are then followed to this part of |ρ|.
_SAFE_DETAIL = 1e-4


def summed(question: Question) -> Opinion:
    return _opinion(question, Recipe(kernel="summed"))


def classic(question: Question) -> Opinion:
    return _opinion(question, Recipe(alpha_rule="classic"))


def historic(question: Question) -> Opinion:
    return _opinion(question, Recipe(alpha_rule="historic"))


def _opinion(question: Question, recipe: Recipe) -> Opinion:
    spectrum = _invert(question.curves, replace(recipe, anisotropy=question.anisotropy))
    if recipe.alpha_rule != "bryan":
        # The band belongs to the average over α.
        spectrum = replace(spectrum, band=None)
    return read_spectrum(question, spectrum)


def _invert(curves: Curves, recipe: Recipe) -> Spectrum:
    grid = mobility_grid(curves)
    if recipe.kernel == "both" and not curves.bipolar:
        # Doubled points must weigh as before, or for the historic rule, keep their χ² a point.
        curves = _mirrored(curves).scale_errors(1 if recipe.alpha_rule == "historic" else 2**0.5)
    try:
        return invert(curves, grid, recipe=recipe).spectrum
    except InputError:
        floored = np.maximum(curves.error, _SAFE_DETAIL * np.hypot(*curves.rho))
        return invert(replace(curves, error=floored), grid, recipe=recipe).spectrum


def _mirrored(curves: Curves) -> Curves:
    """Contact mixing is already out. Given one polarity, the solver would trade it for peaks."""
    field = np.append(curves.field, -curves.field)
    rho = np.hstack([curves.rho, curves.rho * [[1], [-1]]])
    return Curves(field, rho, np.tile(curves.error, 2)).select(np.argsort(field))
