"""What every switch promises."""

import pytest
from pytest import approx

from bams_drivers import BadOption, Refusal, Switch
from bams_drivers.models import model_names
from bams_simulators import Sample, VanDerPauw
from bams_simulators.models import MODELS
from tests.drivers.rigs import IMPATIENT, PASSING_FAULTS, wired

DISC = Sample(geometry=VanDerPauw(), noise=0, noise_volts=0, thermal_offset=0)
ROUTES = [((1, 2), (4, 3)), ((2, 3), (1, 4)), ((1, 3), (2, 4)), ((2, 4), (1, 3)), ((4, 3), (2, 1))]
every_switch = pytest.mark.parametrize("model", model_names(Switch))


def test_every_driver_has_a_simulator():
    assert model_names(Switch) == MODELS["switch"]


@every_switch
def test_each_route_replaces_the_last_even_through_passing_trouble(model):
    with wired(DISC, switch=model, meter="keithley2182a", field=1.0) as rig:
        before = rig.settings()
        switch = rig.connect("switch", **IMPATIENT)
        assert rig.settings() == before
        source, meter = rig.connect("source"), rig.connect("xx")
        source.configure(1e-5)
        meter.configure()
        for route, kind in zip(ROUTES, PASSING_FAULTS, strict=True):
            rig.inject("switch", kind)
            switch.route(*route)
            source.on()
            expected = DISC.geometry.resistance(*route, *DISC.resistivity(1.0))
            assert meter.read().volts == approx(1e-5 * expected, rel=1e-6)
            source.off()
        switch.open_all()
        source.on()
        assert source.in_compliance()
        assert rig.audit().violations == [] and len(rig.audit().faults) == len(ROUTES)


@every_switch
@pytest.mark.parametrize("pair", [(1, 1), (0, 2), (1, 5)])
def test_contacts_that_do_not_exist_or_coincide_are_refused(model, pair):
    with wired(DISC, switch=model) as rig, pytest.raises(Refusal, match="two different contacts"):
        rig.connect("switch").route(pair, (3, 4))


def test_the_wiring_of_the_7709_is_the_labs_choice():
    with wired(DISC) as rig:
        rig.connect("switch", rows=[3, 4, 1, 6], columns=[5, 6, 7, 8]).route((1, 2), (4, 3))
        assert rig.settings()["switch"]["closed"] == {121, 130, 108, 147}


@pytest.mark.parametrize(
    "option", [{"slot": 2}, {"slot": 3}, {"rows": [1, 1, 2, 3]}, {"columns": [1, 2, 3, 9]}]
)
def test_impossible_wiring_names_its_key(option):
    with wired(DISC) as rig, pytest.raises(BadOption) as mistake:
        rig.connect("switch", **option)
    assert mistake.value.key in option
