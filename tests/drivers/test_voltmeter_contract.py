"""What every voltmeter promises."""

import math

import pytest
from pytest import approx

from bams_drivers import Refusal, Voltmeter
from bams_drivers.models import model_names
from bams_simulators import Sample
from tests.drivers.rigs import IMPATIENT, PASSING_FAULTS, wired

QUIET = Sample(noise=0, noise_volts=0, misalignment=0)
OHMS = QUIET.resistivity(0.0)[0] / QUIET.geometry.width_over_length
every_voltmeter = pytest.mark.parametrize("model", model_names(Voltmeter))


def driven(rig, **options):
    source, meter = rig.connect("source"), rig.connect("xx", **options)
    source.configure(1e-6)
    source.on()
    meter.configure()
    return source, meter


@every_voltmeter
def test_connecting_changes_nothing(model):
    with wired(meter=model) as rig:
        before = rig.settings()
        rig.connect("xx")
        assert rig.settings() == before


@every_voltmeter
def test_readings_are_fresh_and_reversal_removes_the_thermal_offset(model):
    with wired(QUIET, meter=model) as rig:
        source, meter = driven(rig)
        forward = meter.read().volts
        source.set_current(-1e-6)
        reverse = meter.read().volts
        assert (forward - reverse) / 2e-6 == approx(OHMS, rel=1e-5)
        assert (forward + reverse) / 2 == approx(QUIET.thermal_offset, rel=0.02)
        assert "No error" in meter.link.ask("SYST:ERR?", "(.*)")[0]


@every_voltmeter
def test_integrates_for_as_long_as_asked_or_refuses(model):
    with wired(meter=model) as rig:
        meter = rig.connect("xx")
        meter.configure(10)
        began = rig.clock.now()
        meter.read()
        assert rig.clock.now() - began == approx(0.2, abs=0.01)
        for nplc in (0.001, 500):
            with pytest.raises(Refusal, match="cycles"):
                meter.configure(nplc)


@every_voltmeter
def test_an_overflow_is_no_number(model):
    with wired(meter=model) as rig:
        meter = driven(rig)[1]
        rig.inject("xx", "overload", duration=1)
        reading = meter.read()
        assert reading.overloaded and math.isnan(reading.volts)
        rig.clock.sleep(1)
        assert not meter.read().overloaded


@every_voltmeter
def test_passing_trouble_never_gives_the_reading_of_another_current(model):
    with wired(QUIET, meter=model) as rig:
        source, meter = driven(rig, **IMPATIENT)
        for kind in PASSING_FAULTS:
            rig.inject("xx", kind)
            for current in (1e-4, -1e-4):
                source.set_current(current)
                assert meter.read().volts == approx(current * OHMS, rel=1e-3)
        assert len(rig.audit().faults) == len(PASSING_FAULTS)


def test_a_reading_that_would_outlast_the_timeout_is_refused_beforehand():
    with wired(meter="keithley2182a") as rig, pytest.raises(Refusal, match="timeout longer"):
        rig.connect("xx", timeout=2).configure(50)


def test_the_two_channels_of_one_2182a_are_two_voltmeters():
    with wired(QUIET, meter="keithley2182a", field=2.0) as rig:
        source, along = driven(rig)
        across = rig.connect("xx", channel=2)
        across.configure()
        source.set_current(1e-3)
        xx, xy = QUIET.resistivity(2.0)
        volts = [meter.read().volts for meter in (across, along, across)]
        assert volts == approx([1e-3 * xy, 4e-3 * xx, 1e-3 * xy], rel=1e-3)
