"""A `Sweep` that a user has made, rather than `read_sweeps`."""

import numpy as np
import pandas as pd
import pytest

from bams_lab import InputError, Sweep, analyze, analyze_sweep, compare_methods
from tests.samples import Gas, sweep

DATA = sweep([Gas(-1.2, 1e15, 0.05)], np.linspace(-9, 9, 60), constant=1e-3)


@pytest.mark.parametrize("kind", [list, lambda values: pd.Series(values, index=range(5, 65))])
def test_lists_and_series_do_as_well_as_arrays(kind):
    analysis = analyze_sweep(Sweep(*map(kind, DATA), time=kind(range(60))))
    assert analysis.carriers == analyze(*DATA).carriers
    assert analysis.plot().axes


def test_a_sweep_of_arrays_stays_the_same_object():
    own = Sweep(*DATA)
    assert analyze_sweep(own).sweep is own


@pytest.mark.parametrize("function", [analyze_sweep, compare_methods])
@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([Sweep(*DATA)], "one Sweep, not a list"),
        ("sweep.csv", "read_sweeps"),
        (Sweep(*DATA, time=[1, 2]), "time has 2 values"),
    ],
)
def test_mistakes_are_named(function, given, message):
    with pytest.raises(InputError, match=message):
        function(given)


@pytest.mark.parametrize("make", [Sweep, analyze])
@pytest.mark.parametrize("temperature", [-196, "77 K"])
def test_a_temperature_that_is_no_number_of_kelvin_is_refused_at_once(make, temperature):
    with pytest.raises(InputError, match="kelvin"):
        make(*DATA, temperature=temperature)


def test_a_field_in_oersted_is_named_and_nothing_is_resolved():
    analysis = analyze(1e4 * DATA[0], *DATA[1:])
    assert (analysis.verdict, analysis.warnings[0].code) == ("caution", "assumed_units")
    assert "oersted" in analysis.warnings[0].message
    assert [carrier.status for carrier in analysis.carriers] == ["uncertain"]


@pytest.mark.parametrize(
    ("angle", "status"), [(0, "resolved"), (60, "uncertain"), (-88, "resolved")]
)
def test_a_tilted_sample_is_not_resolved(angle, status):
    analysis = analyze_sweep(Sweep(*DATA, conditions={"angle (deg)": angle}))
    assert [carrier.status for carrier in analysis.carriers] == [status]
    assert any(one.code == "tilted_field" for one in analysis.warnings) == (angle == 60)
