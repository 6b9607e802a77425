"""Instruments as they are found, and as they behave."""

import json

import pytest

from bams_lab import read_sweeps
from bams_procedures import load_lab
from bams_procedures.inspection import inspect_rig
from bams_procedures.run_file.record import read_record
from bams_procedures.run_file.writer import proposed_path
from bams_simulators.faults import QUIRKS
from tests.procedures.rigs import good, limits_passed
from tests.procedures.trials import HARMLESS

SWITCHED = {"persistent_switch": True}
# Each rig, and the quirks that it has all at once.
HOSTS = {
    "lakeshore625": (
        {"magnet": "lakeshore625", "tables": {"sweep": {"rate": None}}},
        ("short_segment_table", "ignored_stop", "single_ended", "noisy_input"),
    ),
    "ppms": ({"magnet": "ppms", "meter": "keysight34401a"}, ("unknown_state", "scaled_reading")),
    "ips120": (
        {"magnet": "ips120", "field": 2.0, **SWITCHED},
        ("other_firmware", "stray_reply", "inverted_phase", "line_notch"),
    ),
    "flickering ips120": ({"magnet": "ips120", **SWITCHED}, ("heater_flicker",)),
    "ips120 and a 336": (
        {"magnet": "ips120", "link_timeout": 0.3, "temperatures": [60]},
        ("empty_reply", "own_ramp"),
    ),
    "ami430": ({}, ("stale_reply",)),
    "cryomagnetics4g": (
        {"magnet": "cryomagnetics4g", "meter": "keithley2000"},
        ("other_module", "relative_offset"),
    ),
}


def codes(run):
    return {warning.code for warning in run.state.warnings}


def assert_true_and_whole(setup, run):
    assert run.outcome.state == "complete", run.outcome.message
    assert len(good(run.points)) == run.lab.sweep.points
    assert max(map(setup.misreading, good(run.points))) < 5
    assert limits_passed(setup.rig.audit(), run.lab.magnet) == []


@pytest.mark.parametrize(("rig", "quirks"), HOSTS.values(), ids=HOSTS)
@pytest.mark.in_full("panels")
def test_harmless_quirks_cost_nothing(set_up, rig, quirks):
    setup = set_up(points=11, **rig)

    def strike(found_so):
        for quirk in (quirk for quirk in quirks if QUIRKS[quirk].found_so == found_so):
            for place in setup.rig.targets(quirk):
                setup.rig.inject(place, quirk)

    strike(found_so=True)
    run = setup.run(after=5, then=lambda _: strike(found_so=False))
    assert {fault.kind for fault in setup.rig.audit().faults} == set(quirks)
    assert_true_and_whole(setup, run)


def test_every_harmless_quirk_has_a_host():
    assert {quirk for _, quirks in HOSTS.values() for quirk in quirks} == set(HARMLESS)


@pytest.mark.parametrize(
    ("quirk", "magnet"), [("unknown_state", "ppms"), ("heater_flicker", "ips120")]
)
def test_a_state_that_does_not_pass_stops_the_run(set_up, quirk, magnet):
    setup = set_up(magnet=magnet, persistent_switch=magnet != "ppms")
    run = setup.run(after=5, then=lambda _: setup.rig.inject("magnet", quirk, duration=1e6))
    assert "reports a fault" in run.outcome.message
    assert not setup.is_ramping()


def test_a_625_that_ignores_stop_is_held_all_the_same(set_up):
    setup = set_up(magnet="lakeshore625")
    setup.rig.inject("magnet", "ignored_stop")
    fields = []
    run = setup.run(after=5, then=lambda run: (run.abort(), fields.append(setup.rig.audit().field)))
    setup.rig.clock.sleep(600)
    assert run.outcome.unsafe == ()
    assert setup.rig.audit().field == pytest.approx(fields[0], abs=0.002)


def test_a_hold_during_a_ppms_overshoot_commands_no_field_beyond_the_limit(set_up):
    setup = set_up(
        magnet="ppms", tables={"simulation": {"clock_speed": 1.0}, "sweep": {"start": "8 T"}}
    )
    run = setup.procedure()
    setup.rig.clock.when(lambda: (run.state.field or 0) > 9.0003, run.abort)
    run.should_stop, run.emit = lambda: False, lambda *_: None
    run.startup(), run.execute(), run.shutdown()
    assert (run.outcome.state, run.outcome.unsafe) == ("aborted", ())
    assert setup.rig.settings()["coil"][0] <= 9.0


def test_a_dual_4g_on_its_other_module_is_refused_unless_the_lab_file_chooses(set_up):
    setup = set_up(magnet="cryomagnetics4g", tables={"magnet": {"module": None}})
    setup.rig.inject("magnet", "other_module")
    outcome = setup.run().outcome
    assert (outcome.exit_status, "magnet.module" in outcome.message) == (2, True)


def test_settings_are_shown_before_a_run_and_recorded_by_it(set_up):
    setup, reports = set_up(points=3), {}
    setup.rig.inject("xy", "inverted_phase")
    before = setup.rig.settings()
    inspect_rig(load_lab(setup.lab_file), lambda report: reports.update({report.name: report}))
    assert setup.rig.settings() == before
    assert "phase from 180° to 0°" in reports["xy"].changes
    assert "compliance 10 V" in reports["source"].state
    (note,) = (n for n in read_record(setup.run().run_file).notes if n["note"] == "settings")
    assert (note["found"]["xy"]["phase"], note["set"]["xy"]["phase"]) == ("180°", "0°")
    assert json.dumps(note).isascii()


def test_a_phase_that_the_lab_file_states_is_kept(set_up):
    setup = set_up(
        points=5, faults=["quadrature"], tables={name: {"phase": -25} for name in ("xx", "xy")}
    )
    run = setup.run()
    assert_true_and_whole(setup, run)
    assert "quadrature" not in codes(run)


@pytest.mark.in_full("panels")
def test_a_knob_turned_in_mid_run_is_set_back_and_its_reading_taken_again(set_up):
    setup = set_up()
    run = setup.run(after=5, then=lambda _: setup.rig.inject("xy", "inverted_phase"))
    assert_true_and_whole(setup, run)
    assert [point.flag for point in run.points if point.flag != "ok"] == ["disturbed"]
    assert "disturbed" in [warning.code for warning in read_sweeps(run.run_file)[0].warnings]


@pytest.mark.parametrize("source", ["keithley6221", "keithley2400", "sr830", "sr860"])
def test_a_source_that_is_switched_off_is_not_recorded_nor_switched_on(set_up, source):
    setup = set_up(source=source)
    run = setup.run(after=5, then=lambda _: setup.rig.inject("source", "output_off"))
    assert "no longer gives the run's current" in run.outcome.message
    assert len(run.points) == 5 and not setup.rig.audit().source_on


@pytest.mark.parametrize("meter", ["sr860", "keithley2182a"])
def test_a_stuck_channel_is_named_and_its_rows_are_marked(set_up, meter):
    setup = set_up(meter=meter)
    run = setup.run(after=8, then=lambda _: setup.rig.inject("xy", "stuck_reading", duration=200))
    assert "stuck" in codes(run) and "stuck" in {point.flag for point in run.points}
    assert max(map(setup.misreading, good(run.points))) < 5


@pytest.mark.parametrize("dead", [True, False])
def test_a_sample_that_does_not_see_the_field_is_noticed_early(set_up, dead):
    setup = set_up(magnet="mercury_ips", tables={"sweep": {"points": 101}}, **SWITCHED)
    if dead:
        setup.rig.inject("magnet", "dead_heater")
    run = setup.run(after=40, then=lambda run: run.abort())
    written = {warning.code for warning in read_record(run.run_file).warnings}
    assert ("no_field_response" in codes(run), "no_field_response" in written) == (dead, dead)


def test_the_ripple_of_a_short_time_constant_is_filtered_out(set_up):
    setup = set_up(points=7, tables={"reading": {"time_constant": "10 ms"}})
    assert_true_and_whole(setup, setup.run())


def test_neither_range_changes_nor_a_rounded_rate_change_the_number_of_points(set_up):
    def swept(**sweep):
        setup = set_up(points=101, magnet="ips120", tables={"sweep": {"start": "0 T", **sweep}})
        assert len(good(setup.run().points)) == 101
        return setup.rig

    rig = swept(stop="4.5 T", rate="0.9 T/min")
    for place in ("xx", "xy"):
        assert sum(command.startswith("SENS ") for command in rig.commands(place)) >= 3
    swept(stop="0.5 T", rate="0.0529 T/min")


@pytest.mark.parametrize(
    "rig",
    [
        {"magnet": "ips120", "thermostat": "itc503", "isobus": ("magnet", "thermostat")},
        {"magnet": "ips120", "prologix": ("magnet", "source", "xx", "xy", "thermostat")},
    ],
)
def test_instruments_share_a_port_even_through_a_late_reply(set_up, rig):
    tables = {"thermostat": {"command_gap": "0 s"}}
    setup = set_up(points=5, tables=tables, temperatures=[60], link_timeout=0.3, **rig)
    assert setup.rig.endpoints["magnet"].address == setup.rig.endpoints["thermostat"].address
    run = setup.run(after=2, then=lambda _: setup.rig.inject("thermostat", "late_reply"))
    assert_true_and_whole(setup, run)


@pytest.mark.parametrize("name", ["CON", "nul", "Aux.2", "COM1", "lpt9.a"])
def test_no_run_file_is_named_like_a_windows_device(name, tmp_path):
    assert proposed_path(tmp_path, name).name.startswith(f"run-{name}_")
