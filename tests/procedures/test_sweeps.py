import math
from dataclasses import replace

import numpy as np
import pytest

from bams_procedures import load_lab
from bams_procedures.duration import estimate_duration
from bams_procedures.lag import FilteredField
from bams_simulators import Sample
from tests.procedures.rigs import good

QUIET = Sample(noise=1e-6, noise_volts=0.0)


def codes(run):
    return {warning.code for warning in run.state.warnings}


def fields(run):
    return np.array([point.field for point in good(run.points)])


@pytest.mark.parametrize(
    ("meter", "source", "mode"),
    [
        ("sr830", "keithley6221", "continuous"),
        ("sr860", "keithley6221", "stepped"),
        ("keithley2182a", "keithley6221", "stepped"),
        ("keysight34401a", "keithley2400", "continuous"),
    ],
)
def test_a_sweep_measures_the_samples_resistivity(set_up, meter, source, mode):
    setup = set_up(meter=meter, source=source, tables={"sweep": {"mode": mode}})
    run = setup.run()
    assert (run.outcome.state, run.outcome.exit_status) == ("complete", 0)
    assert fields(run) == pytest.approx(np.linspace(-9, 9, 21), abs=0.03)
    assert max(map(setup.misreading, good(run.points))) < 5
    assert codes(run) <= {"overload"}
    audit = setup.rig.audit()
    assert (audit.field, audit.moving, audit.source_on) == (0, False, False)


def test_an_oscillator_behind_a_resistor_is_a_source(set_up):
    setup = set_up(source="sr830", series_resistance=4e6)
    run = setup.run()
    for point in good(run.points):
        assert point.rho_xx == pytest.approx(setup.rig.sample.resistivity(point.field)[0], rel=3e-3)
    assert len(good(run.points)) == 21
    assert "source_loading" not in codes(run)


def test_an_oscillator_is_its_lock_in_however_the_address_is_spelled(set_up):
    setup = set_up(source="sr830", series_resistance=4e6, tables={"sweep": {"points": 3}})
    address, text = setup.rig.endpoints["source"].address, setup.lab_file.read_text("utf-8")
    respelled = address.replace("TCPIP::", "TCPIP0::")
    setup.lab_file.write_text(text.replace(address, respelled, 1), "utf-8")
    assert setup.run().outcome.state == "complete"


def test_a_series_resistor_that_is_too_small_is_warned_of(set_up):
    assert "source_loading" in codes(set_up(points=3, source="sr830", series_resistance=5e4).run())


def test_out_and_back_retraces_the_sweep(set_up):
    sweep = {"out_and_back": True, "mode": "stepped", "start": "0 T", "stop": "2 T", "points": 3}
    run = set_up(tables={"sweep": sweep}).run()
    assert fields(run) == pytest.approx([0, 1, 2, 1, 0])
    assert [point.leg for point in good(run.points)] == [1, 1, 1, 2, 2]


@pytest.mark.parametrize("slope", [6, 24])
def test_lock_in_lag_leaves_no_gap_between_the_branches(set_up, slope):
    reading = {"time_constant": "1 s", "slope": slope}
    setup = set_up(
        points=11, sample=QUIET, tables={"reading": reading, "sweep": {"out_and_back": True}}
    )
    run = setup.run()
    truth = np.array([QUIET.resistivity(field)[0] for field in fields(run)])
    lagging = np.array([QUIET.resistivity(field - slope / 6 * 0.015)[0] for field in fields(run)])
    measured = np.array([point.rho_xx for point in good(run.points)])
    assert np.median(abs(measured / truth - 1)) < np.median(abs(lagging / truth - 1)) / 50


def test_lag_is_allowed_for_where_the_rate_changes(set_up):
    tables = {
        "magnet": {
            "rate_limits": [
                {"up_to": "1 T", "rate": "0.6 T/min"},
                {"up_to": "9 T", "rate": "0.2 T/min"},
            ]
        },
        "sweep": {"start": "0.7 T", "stop": "1.2 T", "rate": None, "points": 41},
        "reading": {"time_constant": "300 ms", "slope": 24, "sensitivity": "200 mV"},
        "simulation": {"clock_speed": 1.0},
    }
    setup = set_up(sample=replace(QUIET, noise=3e-5), tables=tables)
    run = setup.run()
    assert len(good(run.points)) >= 39
    assert max(map(setup.misreading, good(run.points))) < 15  # Uncorrected, it would be 200.


def test_lag_is_not_allowed_for_once_the_ramp_has_stalled(set_up):
    setup = set_up(sample=QUIET, tables={"magnet": {"stall_time": "100 s"}})

    def stall(run):
        setup.rig.inject("magnet", "stall", at=run.points[-1].time + 52)

    last, stalled = setup.run(after=13, then=stall).points[13], setup.rig.audit().field
    assert last.field == pytest.approx(stalled, abs=2e-4)


def test_the_filtered_field_trails_a_steady_ramp_by_its_stages():
    filtered = FilteredField(time_constant=0.5, stages=3)
    seen = [filtered.add(time, 0.01 * time) for time in np.arange(0, 30, 0.1)]
    assert seen[0] == 0
    assert seen[-1] == pytest.approx(0.01 * (29.9 - 1.5), abs=1e-8)


def test_current_reversal_removes_thermal_voltages(set_up):
    setup = set_up(points=5, wiring="voltmeter", sample=Sample(thermal_offset=1e-3))
    assert max(map(setup.misreading, good(setup.run().points))) < 5


def test_lock_ins_follow_a_signal_that_outgrows_their_range(set_up):
    setup = set_up(tables={"sweep": {"start": "0 T", "points": 61}})
    run = setup.run()
    assert max(np.diff(fields(run))) < 1.6 * 9 / 60
    assert max(map(setup.misreading, good(run.points))) < 5
    assert sum(command.startswith("SENS ") for command in setup.rig.commands("xy")) >= 4


def test_readings_beyond_a_fixed_range_are_marked(set_up):
    setup = set_up(tables={"reading": {"sensitivity": "200 mV"}})
    run = setup.run()
    marked = [point for point in run.points if point.flag == "overload"]
    assert run.outcome.state == "complete"
    assert marked and all(math.isnan(point.rho_xx) and abs(point.field) > 3 for point in marked)
    assert max(map(setup.misreading, good(run.points))) < 5
    assert "overload" in codes(run)


def test_a_sweep_without_one_usable_reading_fails(set_up):
    run = set_up(points=3, tables={"reading": {"sensitivity": "1 uV"}}).run()
    assert run.outcome.exit_status == 1
    assert "overloaded" in run.outcome.message


def test_a_large_quadrature_is_warned_of(set_up):
    run = set_up(points=3, faults=["quadrature"]).run()
    assert [w.caution for w in run.state.warnings if w.code == "quadrature"] == [True]


def test_a_lock_in_on_its_own_reference_stops_the_run(set_up):
    setup = set_up()
    setup.send("xy", "FMOD 1")
    run = setup.run()
    assert "xy lock-in does not follow" in run.outcome.message
    assert (run.points, setup.rig.audit().max_field) == ([], 0)


@pytest.mark.parametrize("wiring", ["lock-in", "voltmeter"])
def test_an_open_current_lead_is_found_before_the_magnet_moves(set_up, wiring):
    setup = set_up(wiring=wiring)
    setup.rig.inject("source", "compliance")
    run, audit = setup.run(), setup.rig.audit()
    assert "compliance" in run.outcome.message
    assert (audit.max_field, audit.source_on) == (0, False)


def test_a_lead_that_opens_on_the_way_to_the_start_is_not_taken_for_quadrature(set_up):
    setup = set_up()
    setup.rig.inject("source", "compliance", at=100)
    run = setup.run()
    assert ([point.flag for point in run.points], codes(run)) == (["compliance"], set())


def test_a_stretch_that_the_computer_slept_through_is_warned_of(set_up):
    setup = set_up(tables={"sweep": {"points": 37}})
    run = setup.run(after=9, then=lambda run: setup.rig.clock.sleep(300))
    (message,) = [w.message for w in run.state.warnings if w.code == "fewer_points"]
    gap = np.argmax(np.diff(fields(run)))
    assert "between {:.3g} T and {:.3g} T".format(*fields(run)[gap : gap + 2]) in message


def test_a_sweep_too_fast_for_its_time_constant_is_warned_of(set_up):
    assert "sweep_too_fast" in codes(set_up(tables={"reading": {"time_constant": "10 s"}}).run())


@pytest.mark.parametrize(
    "options",
    [
        {"tables": {"sweep": {"out_and_back": True, "points": 5}}},
        {
            "tables": {"sweep": {"mode": "stepped", "settle": "60 s", "points": 9}},
            "persistent_switch": True,
        },
        {"wiring": "van-der-pauw", "temperatures": [50, 150], "tables": {"sweep": {"points": 5}}},
    ],
)
def test_the_estimate_of_the_duration_is_within_a_tenth(set_up, options):
    setup = set_up(**options)
    lab = load_lab(setup.lab_file)
    setup.run()
    estimate = estimate_duration(lab, temperature=77.0) * lab.clock_speed
    assert estimate == pytest.approx(setup.rig.clock.now(), rel=0.1)


def test_the_state_tells_where_the_run_stands(set_up):
    states = []
    run = set_up(tables={"sweep": {"out_and_back": True}}).run(
        after=11, then=lambda run: states.append(run.state)
    )
    assert (states[0].magnet, states[0].temperature) == ("ramping", 77)
    assert states[0].field == pytest.approx(0, abs=0.1)
    assert states[0].progress == pytest.approx(0.25, abs=0.01)
    assert (run.state.activity, run.state.progress) == ("Complete", 1)
