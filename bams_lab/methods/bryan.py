"""The default's own solver, with the paper's summed kernel or another rule for α."""

from dataclasses import replace

from bams_lab.methods.opinion import Opinion, Question, read_spectrum
from bams_lab.spectrum.grid import mobility_grid
from bams_lab.spectrum.inversion import Recipe, invert


def summed(question: Question) -> Opinion:
    return _opinion(question, Recipe(kernel="summed"))


def classic(question: Question) -> Opinion:
    return _opinion(question, Recipe(alpha_rule="classic"))


def historic(question: Question) -> Opinion:
    return _opinion(question, Recipe(alpha_rule="historic"))


def _opinion(question: Question, recipe: Recipe) -> Opinion:
    curves, recipe = question.curves, replace(recipe, anisotropy=question.anisotropy)
    spectrum = invert(curves, mobility_grid(curves), recipe=recipe).spectrum
    if recipe.alpha_rule != "bryan":
        # The band belongs to the average over α.
        spectrum = replace(spectrum, band=None)
    return read_spectrum(question, spectrum)
