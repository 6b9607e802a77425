"""Magnet safety, judged by what the simulated magnet went through."""

import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bams_drivers import Bench, Heater, LinkLost, Magnet, find_model
from bams_procedures import load_lab
from bams_procedures.errors import Aborted, Quench, RunError
from bams_procedures.lab.limits import plan_ramp
from bams_procedures.lab.schema import MagnetTable
from bams_procedures.magnet.safety import SafeMagnet
from bams_procedures.pace import Pace
from tests.procedures.rigs import limits_passed
from tests.supplies import SUPERCONDUCTING

SUPPLIES = [model for model in SUPERCONDUCTING if model != "ppms"]
TABLE = {
    "model": "ami430",
    "address": "nowhere",
    "max_field": "9 T",
    "rate_limits": [
        {"up_to": "2 T", "rate": "1 T/min"},
        {"up_to": "6 T", "rate": "0.5 T/min"},
        {"up_to": "9 T", "rate": "0.1 T/min"},
    ],
}
LIMITS = MagnetTable.model_validate(TABLE)


@given(st.floats(-9, 9), st.floats(-9, 9))
def test_a_planned_ramp_is_unbroken_and_within_every_limit(start, stop):
    stretches = plan_ramp(LIMITS, start, stop, None)
    assert [s.start for s in stretches] + [stop] == [start] + [s.stop for s in stretches]
    for stretch in stretches:
        for part in (0.001, 0.5, 0.999):
            field = abs(stretch.start + part * (stretch.stop - stretch.start))
            assert stretch.rate * 60 <= (1 if field <= 2 else 0.5 if field <= 6 else 0.1) + 1e-9


@pytest.mark.parametrize(
    ("stop", "rate"), [(9.001, None), (-10, None), (math.nan, None), (3, 0.6 / 60), (-7, 0.2 / 60)]
)
def test_beyond_a_limit_is_a_refusal(stop, rate):
    with pytest.raises(RunError, match=r"magnet\.(max_field|rate_limits)"):
        plan_ramp(LIMITS, 0, stop, rate)


@pytest.mark.parametrize("model", SUPERCONDUCTING)
def test_every_model_sweeps_within_its_limits_and_is_left_cold_at_zero(set_up, model):
    """Each that can have a switch is found persistent, and has to be matched and heated first."""
    found = {"persistent_switch": True, "field": -7.3} if model in SUPPLIES else {}
    setup = set_up(points=7, magnet=model, tables={"sweep": {"rate": None}}, **found)
    run = setup.run()
    audit = setup.rig.audit()
    assert run.outcome.state == "complete"
    assert max(map(setup.misreading, run.points)) < 6
    assert audit.max_field == pytest.approx(9, abs=1e-3)
    assert audit.max_rate == pytest.approx(1.2 / 60, rel=0.01)
    assert limits_passed(audit, run.lab.magnet) == []
    assert audit.ramps[0][0] == pytest.approx(found.get("field", 0), abs=1e-3)
    assert (audit.field, audit.quenched) == (pytest.approx(0, abs=1e-3), False)
    assert not audit.heater_on


@pytest.mark.parametrize("model", SUPERCONDUCTING)
def test_a_quench_stops_the_run_and_is_left_for_a_person(set_up, model):
    setup = set_up(magnet=model, field=-8.0)
    run = setup.run(after=3, then=lambda run: setup.rig.inject("magnet", "quench"))
    assert (run.outcome.exit_status, run.outcome.unsafe, len(run.points)) == (1, (), 3)
    assert "quench" in run.outcome.message
    assert "quench" in setup.run().outcome.message
    assert (setup.rig.audit().quenched, setup.rig.audit().source_on) == (True, False)


@pytest.mark.parametrize("model", SUPERCONDUCTING)
def test_a_stall_is_noticed_and_held(set_up, model):
    setup = set_up(magnet=model, field=-8.0, tables={"magnet": {"stall_time": "60 s"}})
    run = setup.run(after=3, then=lambda run: setup.rig.inject("magnet", "stall"))
    assert "stalled" in run.outcome.message
    assert not setup.is_ramping()


def test_a_quench_outranks_the_abort_that_met_it(set_up):
    setup = set_up()
    run = setup.run(after=3, then=lambda run: (run.abort(), setup.rig.inject("magnet", "quench")))
    assert run.outcome.state == "failed"
    assert "quenched" in run.outcome.message


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"field": 9.5}, "beyond magnet.max_field"),
        (
            {
                "persistent_switch": True,
                "field": 2.0,
                "tables": {"magnet": {"switch_heating": None, "switch_cooling": None}},
            },
            "has a persistent switch",
        ),
        (
            {"tables": {"magnet": {"switch_heating": "1 s", "switch_cooling": "1 s"}}},
            "reports no persistent switch",
        ),
    ],
)
def test_a_magnet_that_is_not_as_described_is_left_alone(set_up, options, complaint):
    setup = set_up(**options)
    before = setup.rig.settings()
    run = setup.run()
    assert complaint in run.outcome.message
    assert run.outcome.exit_status == (2 if "switch" in complaint else 1)
    assert setup.rig.settings() == before
    assert not run.run_file.exists()


def test_holding_at_the_end_is_the_default(set_up):
    setup = set_up(points=3, persistent_switch=True, tables={"magnet": {"at_end": None}})
    setup.run()
    audit = setup.rig.audit()
    assert (audit.field, audit.moving, audit.heater_on) == (9, False, True)


@pytest.mark.parametrize("ending", ["complete", "aborted"])
def test_a_run_gives_the_supply_its_rates_back(set_up, ending):
    setup = set_up(tables={"sweep": {"points": 5}})
    found = setup.rig.settings()["coil"][1]
    run = setup.run(after=2, then=lambda run: ending == "aborted" and run.abort())
    assert run.outcome.state == ending
    assert setup.rig.settings()["coil"][1] == [pytest.approx(segment) for segment in found]


def test_rates_that_cannot_be_put_back_are_warned_of(set_up):
    def lose_the_rates_and_abort(run):
        for _ in range(2):
            setup.rig.inject("magnet", "lost_command", on="CONF:RAMP:RATE.*")
        run.abort()

    setup = set_up()
    run = setup.run(after=2, then=lose_the_rates_and_abort)
    assert "rates_not_restored" in run.run_file.read_text(encoding="utf-8")
    assert (run.outcome.unsafe, setup.rig.audit().moving) == ((), False)


def test_a_refused_run_leaves_a_ramp_by_hand_and_the_source_alone(set_up):
    setup = set_up(field=5.0, tables={"reading": {"time_constant": "200 ms"}})
    setup.send("source", ":OUTP 1")
    with Bench() as bench:
        magnet = bench.connect(find_model(Magnet, "ami430"), setup.rig.endpoints["magnet"].address)
        magnet.start_ramp(0.0, 0.005)
    before = setup.rig.settings()
    assert setup.run().outcome.exit_status == 2
    assert setup.rig.settings() == before
    assert (setup.rig.audit().moving, setup.rig.audit().source_on) == (True, True)


def test_a_real_magnet_never_runs_on_a_hurried_clock(set_up):
    setup = set_up(tables={"magnet": {"model": "mine.py:Real"}})
    setup.lab_file.with_name("mine.py").write_text(
        "from bams_drivers.magnets.ami430 import AMI430\n"
        "class Real(AMI430):\n"
        "    identity = 'AMERICAN MAGNETICS INC.,MODEL 430,1234,2.55'\n",
        encoding="utf-8",
    )
    outcome = setup.run().outcome
    assert outcome.exit_status == 2
    assert "[simulation]" in outcome.message
    assert setup.rig.audit().max_field == 0


class Desk:
    """A SafeMagnet on a simulated supply, whose driver a test may tamper with."""

    def __init__(self, setup, bench):
        self.rig, self.stop = setup.rig, False
        table = load_lab(setup.lab_file).magnet
        options = setup.rig.endpoints["magnet"].options
        self.driver = bench.connect(find_model(Magnet, table.model), table.address, **options)
        self.magnet = SafeMagnet(self.driver, table, Pace(self.rig.clock, lambda: self.stop))

    def misreport(self, **changes):
        status = self.driver.status
        self.driver.status = lambda: replace(status(), **changes)


@pytest.fixture
def desk(set_up):
    with Bench() as bench:
        yield lambda **options: Desk(
            set_up(tables={"magnet": {"stall_time": "20 s"}}, **options), bench
        )


def test_nothing_ramps_before_the_magnet_is_engaged(desk):
    with pytest.raises(RunError, match="engaged"):
        desk().magnet.go_to(1.0)


def test_the_heaters_wait_is_kept_even_if_it_was_found_on(desk):
    at = desk(persistent_switch=True)
    at.driver.set_heater(True)
    at.rig.clock.sleep(11)
    began = at.rig.clock.now()
    at.magnet.engage()
    assert at.rig.clock.now() - began >= 30


def test_an_abort_while_the_leads_are_matched_leaves_the_switch_cold(desk):
    at = desk(persistent_switch=True, field=2.0)
    at.rig.clock.when(lambda: at.rig.audit().supply_field > 0, lambda: setattr(at, "stop", True))
    with pytest.raises(Aborted):
        at.magnet.engage()
    at.magnet.hold()
    audit = at.rig.audit()
    assert (audit.field, audit.heater_on, audit.moving) == (2, False, False)
    assert 0 < audit.supply_field < 2


def test_leads_that_stall_short_of_a_match_leave_the_switch_cold(desk):
    at = desk(persistent_switch=True, field=0.5)
    at.rig.inject("magnet", "stall", at=1)
    with pytest.raises(RunError, match="stalled"):
        at.magnet.engage()
    assert not at.rig.audit().heater_on


def test_a_heater_that_comes_on_while_the_leads_move_stops_them(desk):
    at = desk(persistent_switch=True, field=2.0)
    at.rig.clock.when(
        lambda: at.rig.audit().supply_field > 0, lambda: at.misreport(heater=Heater.ON)
    )
    with pytest.raises(RunError, match="came on"):
        at.magnet.engage()


def test_a_heater_that_never_comes_on_meets_a_deadline(desk):
    at = desk(persistent_switch=True)
    at.misreport(heater=Heater.CHANGING)
    with pytest.raises(RunError, match="did not come to rest"):
        at.magnet.engage()


@pytest.mark.parametrize(
    ("report", "complaint"),
    [
        ({"heater": Heater.OFF}, "heater went off"),
        ({"heater": Heater.CHANGING}, "heater went off"),
        ({"fault": "overheated"}, "overheated"),
        ({"field": math.nan}, "field as nan"),
        ({"field": 0.9}, "faster than"),
        ({"field": -0.5}, "faster than"),
        ({"supply_field": 9.5}, "beyond magnet.max_field"),
    ],
)
def test_what_the_supply_reports_during_a_ramp_can_stop_it(desk, report, complaint):
    at = desk(persistent_switch=True)
    at.magnet.engage()
    at.magnet.start_ramp(1.0)
    at.misreport(**report)
    with pytest.raises(RunError, match=complaint):
        at.magnet.finish_ramp()
    at.magnet.hold()
    assert not at.rig.audit().moving


@pytest.mark.parametrize("ramping", [True, False])
def test_a_collapse_that_the_supply_does_not_flag_is_noticed(desk, ramping):
    at = desk(field=-0.5)
    at.magnet.engage()
    at.magnet.go_to(0.5)
    if ramping:
        at.magnet.start_ramp(1.0)
        at.magnet.watch(20)
    at.misreport(field=0.3)
    with pytest.raises(RunError, match="Check for a quench"):
        at.magnet.watch(5)


def test_a_ramp_that_creeps_meets_a_deadline(desk):
    at = desk(field=0.4)
    start_ramp = at.driver.start_ramp
    at.driver.start_ramp = lambda target, rate: start_ramp(target, rate / 20)
    at.magnet.engage()
    with pytest.raises(RunError, match="far behind"):
        at.magnet.go_to(0.5)


def test_an_electromagnet_that_its_link_slows_is_not_at_fault(desk):
    at = desk(wiring="electromagnet")
    status = at.driver.status
    at.driver.status = lambda: (at.rig.clock.sleep(15 * at.driver.longest_step), status())[1]
    at.magnet.engage()
    at.magnet.go_to(2.0)
    assert at.driver.field() == pytest.approx(2.0, abs=1e-3)


def test_a_lost_go_is_sent_again_after_a_look(desk):
    at = desk()
    at.rig.inject("magnet", "lost_command", on="RAMP")
    at.magnet.engage()
    at.magnet.go_to(0.1)
    assert at.rig.audit().field == pytest.approx(0.1)
    assert at.rig.audit().faults


@pytest.mark.parametrize("error", [LinkLost("gone"), ZeroDivisionError()])
def test_the_hold_is_sent_even_if_the_state_cannot_be_read(desk, error):
    at = desk()
    at.magnet.engage()
    at.magnet.start_ramp(1.0)

    def fail():
        raise error

    at.driver.status = fail
    at.magnet.hold()
    assert not at.rig.audit().moving


def test_one_false_report_of_a_quench_does_not_leave_the_magnet_ramping(desk):
    at = desk()
    at.magnet.engage()
    at.magnet.start_ramp(1.0)
    at.misreport(quenched=True)
    with pytest.raises(Quench):
        at.magnet.arrived()
    del at.driver.status
    at.magnet.hold()
    assert not at.rig.audit().moving


def test_a_supplys_own_run_down_is_not_held(desk):
    at = desk(field=2.0)
    at.magnet.engage()
    at.magnet.start_ramp(0.0)
    at.misreport(running_down=True)
    at.magnet.hold()
    assert at.rig.audit().moving


def test_a_hold_that_is_not_obeyed_is_an_error(desk):
    at = desk()
    at.magnet.engage()
    at.magnet.start_ramp(1.0)
    at.driver.hold = lambda: None
    with pytest.raises(RunError, match="has not confirmed"):
        at.magnet.hold()
