from dataclasses import replace

import numpy as np
import pytest

from bams_lab.carriers.fit import Target
from bams_lab.carriers.model import empty_model
from bams_lab.carriers.priors import Priors
from bams_lab.carriers.terms import Form, Term
from bams_lab.spectrum.curves import Curves
from bams_lab.spectrum.mixing import Mixing
from tests.samples import Gas, resistivity

FIELD = np.linspace(-9, 9, 40)


def numerical_slopes(function, parameters):
    steps = np.diag(1e-6 * np.maximum(np.abs(parameters), 1e-3))
    return np.array(
        [(function(parameters + d) - function(parameters - d)) / (2 * d.sum()) for d in steps]
    )


def lopsided_model(*places):
    model = empty_model(9.0, Mixing(0.02, -0.3), (1.2, 1.0))
    model = model.with_peak(-0.9, 0.4, 0.01).with_peak(0.15, 0.6, 0.04)
    model.peaks[:, 3:] = [[0.5, -1, 0.3], [-0.2, 0.4, 1]]
    terms = [
        Term(Form("tanh", np.tanh, place, 0.5), 0.01, -2.0, 0.5, -1.0, 0.3) for place in places
    ]
    return replace(model, terms=tuple(terms))


@pytest.mark.parametrize("width", [0.0, 0.1, 0.25])
def test_a_peak_conducts_as_the_sum_over_its_mobilities(width):
    gas = Gas(-0.7, 1e16, width)
    model = empty_model(9.0, Mixing(), None).with_peak(gas.mobility, gas.conductivity, width**2)

    expected = np.array(resistivity([gas], FIELD))
    assert model.predict(FIELD).measured == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "places", [(), ("rho_xx",), ("rho_xy",), ("sigma_xx",), ("sigma_xx", "rho_xx_factor")]
)
def test_the_models_slopes_are_its_derivatives(places):
    model = lopsided_model(*places)

    expected = numerical_slopes(
        lambda values: model.with_parameters(values).predict(FIELD).measured, model.parameters
    )
    for slope, numerical in zip(model.predict(FIELD, slopes=True).slopes, expected, strict=True):
        assert slope == pytest.approx(numerical, abs=1e-3 * np.abs(numerical).max())


def test_the_priors_slopes_are_their_derivatives():
    model = lopsided_model("rho_xx")
    rho = model.predict(FIELD).measured
    priors = Priors(Target.of(Curves(FIELD, rho, 1e-3 + 0 * rho), errors_given=True), model)

    expected = -numerical_slopes(priors.residual, model.parameters).T
    assert priors.slopes(model.parameters) == pytest.approx(expected, rel=1e-4, abs=1e-6)
