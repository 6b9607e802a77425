from dataclasses import replace

import numpy as np
import pytest

from bams_lab import InputError, Sweep, analyze_series, analyze_sweep
from bams_lab.analysis.study import draft_sweep, finish
from bams_lab.options import Options
from bams_lab.series.continuity import in_continuity
from tests import samples
from tests.scores import codes, covered
from tests.series_samples import lifelike_series

FIELDS = np.linspace(-9, 9, 121)
KELVINS = (50, 80, 120, 180, 260)


def series_of(gases_at, places=KELVINS, over=None):
    return [
        Sweep(
            *samples.sweep(gases_at(at), FIELDS, constant=3e-4, seed=seed),
            **({"conditions": {over: at}} if over else {"temperature": at}),
        )
        for seed, at in enumerate(places)
    ]


def slowing(kelvin):
    return [samples.Gas(-0.8, 1e15), samples.Gas(0.2 * (kelvin / 50) ** -1.5, 8e15)]


def holes(analysis):
    return next(carrier for carrier in analysis.carriers if carrier.type == "hole")


def test_a_shared_density_pins_a_carrier_that_has_become_too_slow():
    sweeps = series_of(slowing)
    alone, tied = holes(analyze_sweep(sweeps[-1])), analyze_series(sweeps, share="density")
    low, high = holes(tied[-1]).mobility_interval
    assert low < slowing(260)[1].mobility < high
    assert high / low < (alone.mobility_interval[1] / alone.mobility_interval[0]) ** 0.5
    assert holes(tied[-1]).shared == ("density",)
    assert not any("contradicts_known" in codes(one) for one in tied)
    powers = {law.carrier: law.numbers["exponent"] for law in tied.laws if law.name == "power"}
    for name, truth in (("electrons", 0), ("holes", -1.5)):
        assert truth - 0.15 < powers[name].interval[0] < truth < powers[name].interval[1]
        assert powers[name].value == pytest.approx(truth, abs=0.05)


def test_an_activated_density_gives_its_energy_and_cannot_be_shared():
    sweeps = series_of(lambda t: [samples.Gas(-0.5, 1e16 * np.exp(-116.045 / t))])
    (law,) = (law for law in analyze_series(sweeps).laws if law.name == "activation")
    low, high = law.numbers["activation_energy_meV"].interval
    assert 9 < low < 10 < high < 11
    assert "contradicts_known" in codes(analyze_series(sweeps, share="density")[0])


@pytest.mark.parametrize("seed", [9000, 9006], ids=["electrons and holes", "elliptic valleys"])
def test_no_number_of_sweeps_tells_elliptic_valleys_from_a_faint_mirror_image(seed):
    truth, sweep = (own[1] for own in lifelike_series(seed))
    draft = draft_sweep(sweep, Options())
    account = in_continuity([draft.account] * 12, np.zeros(12))[6]
    one = finish(replace(draft, account=account), brief=True).analysis
    assert "mirror_peak" in codes(one)
    assert holes(one).status == "uncertain"
    assert all(covered(holes(one), truth.bands[0]))


def test_a_gate_gives_its_capacitance_and_threshold():
    def gated(volts):
        return [samples.Gas(-0.5, 1.15e-4 * (volts + 3) / samples.CHARGE)]

    (law,) = analyze_series(series_of(gated, (0, 2, 4, 6), "gate_V")).laws
    assert law.numbers["capacitance_nF_per_cm2"].value == pytest.approx(11.5, rel=0.02)
    assert law.numbers["threshold_V"].value == pytest.approx(-3, abs=0.1)


def test_sharing_needs_a_series():
    with pytest.raises(InputError, match="needs a series"):
        analyze_series(series_of(slowing, [50]), share="density")
