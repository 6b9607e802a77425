"""The audit catches each kind of mistreatment, so that an empty one proves something."""

import pytest
from pytest import approx

from bams_drivers import Heater, InstrumentError
from bams_simulators import Sample, SimulatedRig, SteppedClock, VanDerPauw
from bams_simulators.faults import RIG_FAULTS
from tests.drivers.rigs import wired

LIMITS = [(5.0, 0.02), (9.0, 0.01)]


@pytest.mark.parametrize(
    ("model", "quenches"),
    [
        ("ami430", True),
        ("cryomagnetics4g", True),
        ("ips120", False),
        ("mercury_ips", False),
        ("lakeshore625", False),
    ],
)
def test_heating_across_a_mismatch_is_recorded_even_where_the_supply_refuses(model, quenches):
    with wired(magnet=model, persistent_switch=True, field=3.0) as rig:
        magnet, refused = rig.connect("magnet"), False
        try:
            magnet.set_heater(True)
        except InstrumentError:
            refused = True
        rig.clock.sleep(20)
        audit = rig.audit()
        assert audit.violations == ["heater switched with mismatched currents"]
        assert (audit.quenched, refused) == (quenches, not quenches)


def test_the_switchs_waits_must_be_kept():
    with wired(persistent_switch=True) as rig:
        magnet = rig.connect("magnet")
        magnet.set_heater(True)
        rig.clock.sleep(9.9)
        magnet.prepare_ramp(0.005, 0.001)
        magnet.go(0.005)
        assert magnet.status().heater is Heater.CHANGING
        rig.clock.sleep(1)
        magnet.start_ramp(1.0, 0.001)
        magnet.set_heater(False)
        assert rig.audit().violations == [
            "told to ramp while the switch was changing",
            "heater switched while ramping",
        ]


def test_going_on_after_a_reported_quench_and_clearing_it_are_recorded():
    with wired() as rig:
        magnet = rig.connect("magnet")
        rig.inject("magnet", "quench")
        assert magnet.status().quenched
        magnet.link.set("RAMP;QU 0", lambda: not magnet.status().quenched)
        assert rig.audit().violations == ["told to ramp after a quench", "quench cleared remotely"]


def test_a_relay_that_moves_under_current_is_recorded():
    with wired(Sample(geometry=VanDerPauw())) as rig:
        rig.connect("source").on()
        rig.connect("switch").route((1, 2), (4, 3))
        assert rig.audit().violations == ["relay moved under current"]


@pytest.mark.parametrize(
    ("ramps", "complaint"),
    [
        ([(-5.0, 0.02), (-9.0, 0.01), (9.0, 0.01), (5.0, 0.01), (0.0, 0.02)], None),
        ([(9.01, 0.01), (0.0, 0.01)], "reached 9.01 T"),
        ([(-5.1, 0.02)], "ramped at 0.02 T/s from 0 T to -5.1 T"),
        ([(1.0, 0.0201)], "ramped at 0.0201 T/s from 0 T to 1 T"),
    ],
)
def test_limits_are_judged_by_what_the_magnet_did(ramps, complaint):
    with wired() as rig:
        magnet = rig.connect("magnet")
        for target, rate in ramps:
            magnet.start_ramp(target, rate)
            rig.clock.sleep(2000)
        assert rig.audit().limits_passed(9.0, LIMITS) == ([complaint] if complaint else [])


def test_faults_strike_at_their_moment_however_seldom_anyone_looks():
    with wired() as rig:
        rig.connect("magnet").start_ramp(9.0, 0.01)
        now = rig.clock.now()
        rig.inject("magnet", "stall", at=now + 100, duration=50)
        rig.inject("magnet", "quench", at=now + 350)
        rig.clock.sleep(5000)
        audit = rig.audit()
        assert (audit.max_field, audit.field) == (approx(3.0, abs=1e-3), 0.0)
        assert [fault.kind for fault in audit.faults] == ["stall", "quench"]


def test_random_faults_are_fixed_by_their_seed_and_cover_every_kind():
    def planted(seed):
        return SimulatedRig(clock=SteppedClock()).inject_random(seed, count=80, within=50)

    assert planted(1) == planted(1) != planted(2)
    assert {fault.kind for fault in planted(1)} == set(RIG_FAULTS)
    assert all(0 <= fault.at <= 50 for fault in planted(1))


@pytest.mark.parametrize(
    ("mistake", "remedy"),
    [
        (lambda: SimulatedRig(magnet="ami"), "Choose from ami430"),
        (lambda: SimulatedRig(source="sr860"), "needs that model as the meter"),
        (lambda: SimulatedRig(magnet="ppms", persistent_switch=True), "its own"),
        (lambda: SimulatedRig().inject("magnet", "fire"), "Choose from timeout"),
        (lambda: SimulatedRig().inject("xx", "quench"), "can hit magnet"),
    ],
)
def test_a_rig_or_fault_that_cannot_be_says_what_can(mistake, remedy):
    with pytest.raises(ValueError, match=remedy):
        mistake()
