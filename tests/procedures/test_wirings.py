"""Each wiring, through sockets, against the simulator's truth."""

import numpy as np
import pytest

from bams_lab import analyze_sweep, read_sweeps
from bams_lab.cli import main
from bams_procedures import FieldSweep, LabError, load_lab, run_headless
from bams_procedures.lab.loading import amended
from bams_procedures.run_file.record import read_record
from tests.procedures.rigs import attend, finish, gate_mistreated, limits_passed, quick_setup

FULL = {"sweep": {"points": 31}}
FEW = {"sweep": {"points": 7}}


def assert_finds(sweep, sample, rel=0.02):
    found = sorted((c.mobility, c.density) for c in analyze_sweep(sweep).carriers)
    truth = sorted((c.mobility, c.density) for c in sample.carriers_at(sweep.temperature))
    np.testing.assert_allclose(found, truth, rtol=rel)


def measured(setup, **options):
    procedure = attend(setup, setup.procedure(**options))
    assert procedure.outcome.exit_status == 0, procedure.outcome.message
    assert not limits_passed(audit := setup.rig.audit(), procedure.lab.magnet) + audit.violations
    return read_sweeps(procedure.run_file)


@pytest.mark.parametrize(
    "options",
    [
        {"wiring": "one-meter"},
        {"wiring": "one-meter", "meter": "sr830"},
        {"wiring": "successive"},
        {"wiring": "successive", "meter": "keithley2000"},
        {"wiring": "measured-current"},
        {"wiring": "electromagnet"},
        {"wiring": "voltmeter", "source": "keithley2450", "gain": 10.0},
        {"meter": "dsp7265", "thermostat": "mercury_itc", "temperatures": [60]},
    ],
    ids=str,
)
def test_the_carriers_are_the_simulators(tmp_path, options):
    with quick_setup(tmp_path, tables=FULL, **options) as setup:
        (sweep,) = measured(setup)
        assert_finds(sweep, setup.rig.sample, 0.1 if "electromagnet" in options.values() else 0.02)
        assert [warning.code for warning in sweep.warnings if warning.verdict != "good"] == []


BORROWED = {
    "SR830": (
        {},
        {
            "xx": {
                "model": "pymeasure:srs.SR830",
                "settings": {"phase": 0.0, "input_config": "A - B", "sensitivity": 1.0},
            }
        },
    ),
    "HP34401A": (
        {"meter": "keysight34401a"},
        {"xy": {"model": "pymeasure:hp.HP34401A", "read": "reading"}},
    ),
    "LakeShore331": (
        {"temperatures": [70]},
        {
            "thermostat": {
                "model": "pymeasure:lakeshore.LakeShore331",
                "read": "input_A.kelvin",
                "set": "output_1.setpoint",
            }
        },
    ),
    "MercuryiTC": (
        {"temperatures": [70], "thermostat": "mercury_itc"},
        {
            "thermostat": {
                "model": "pymeasure:oxfordinstruments.MercuryiTC",
                "read": "TS_MB.temperature",
                "set": "TS_MB.control_loop_temperature_setpoint",
            }
        },
    ),
    "LakeShore425": (
        {"wiring": "electromagnet"},
        {"gaussmeter": {"model": "pymeasure:lakeshore.LakeShore425", "tesla_per_unit": "1 G"}},
    ),
}


@pytest.mark.parametrize(("options", "tables"), BORROWED.values(), ids=BORROWED)
def test_pymeasures_classes_read_the_truth(tmp_path, options, tables):
    with quick_setup(tmp_path, tables=FEW | tables, **options) as setup:
        procedure = setup.run()
        assert procedure.outcome.exit_status == 0, procedure.outcome.message
        assert max(map(setup.misreading, procedure.points)) < 6


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ({"xx": {"model": "pymeasure:os.system"}}, "Name a maker and a class"),
        ({"xx": {"model": "pymeasure:subprocess.Popen"}}, "Neither PyMeasure nor"),
        ({"xx": {"model": "pymeasure:srs.SR83"}}, "nearest: SR830"),
        ({"magnet": {"model": "pymeasure:ami.AMI430"}}, "cannot be borrowed"),
    ],
)
def test_only_instruments_can_be_borrowed(tmp_path, table, complaint):
    with quick_setup(tmp_path, tables=table) as setup, pytest.raises(LabError, match=complaint):
        load_lab(setup.lab_file)


@pytest.mark.parametrize("name", ["__class__", "adapter.connection", "x + 1", "shutdown"])
def test_only_properties_can_be_named(tmp_path, name):
    with quick_setup(tmp_path, meter="dsp7265", tables={"xx": {"x": name}}) as setup:
        outcome = setup.run().outcome
    assert outcome.exit_status == 2 and "has no property" in outcome.message


def test_check_says_what_a_borrowed_instrument_lacks_and_changes_nothing(tmp_path, capsys):
    with quick_setup(tmp_path, source="keithley2450", gates=[0, 2], gate="keithley2450") as setup:
        before = setup.rig.settings()
        with pytest.raises(SystemExit, match="0"):
            main(["check", str(setup.lab_file)])
        assert setup.rig.settings() == before
    said = capsys.readouterr().out
    assert "it lacks notice of its compliance" in said and "gates: 0, 2 V" in said


def test_two_samples_and_an_overload_of_one_costs_the_other_nothing(tmp_path):
    tables = FULL | {"reading": {"sensitivity": "1 V"}}
    with quick_setup(tmp_path, wiring="two-samples", tables=tables) as setup:
        setup.rig.inject("xx", "overload", at=900, duration=100)
        first, second = measured(setup)
        assert [first.conditions, second.conditions] == [
            {"sample": "simulated"},
            {"sample": "second"},
        ]
        assert len(first.field) < len(second.field) == 31
        assert_finds(first, setup.rig.sample)
        assert_finds(second, setup.rig.second_sample)


def test_two_pairs_measure_the_uniformity(tmp_path):
    with quick_setup(tmp_path, wiring="two-pairs") as setup:
        for sweep in measured(setup):
            (said,) = (w.message for w in sweep.warnings if w.code == "pairs_compared")
            assert "3.8 % in ρxx and by 3.8 %" in said
            assert sweep.gain_tolerance == pytest.approx(np.hypot(0.005, 0.0385 / 2**0.5), rel=0.03)


def test_gates_nest_in_temperatures_and_resume(tmp_path):
    with quick_setup(
        tmp_path, gates=[-4, 6], temperatures=[77, 90], tables={"sweep": {"points": 15}}
    ) as setup:
        cut_off = setup.run(after=50, then=FieldSweep.abort)
        assert (cut_off.outcome.state, setup.rig.audit().gate) == ("aborted", 0)
        assert setup.resume(cut_off.run_file).outcome.exit_status == 0
        assert not gate_mistreated(setup)
        sweeps = read_sweeps(cut_off.run_file)
        assert [(s.conditions["Vg (V)"], round(s.temperature), len(s.field)) for s in sweeps] == [
            (gate, kelvin, 15) for kelvin in (77, 90) for gate in (-4, 6)
        ]
        assert_finds(sweeps[-1], setup.rig.sample.gated(6))


@pytest.mark.parametrize("by_hand", [False, True])
def test_angles_on_a_rotator_or_by_hand(tmp_path, by_hand):
    sweep = {"points": 9} | ({"angles": ["0 deg", "60 deg"]} if by_hand else {})
    with quick_setup(tmp_path, tables={"sweep": sweep}, angles=[] if by_hand else [0, 60]) as setup:
        flat, tilted = measured(setup)
        assert tilted.conditions == {"angle (deg)": 60}
        truth = setup.rig.sample.resistivity(4.5)[0]
        assert (tilted.rho_xx[0], flat.rho_xx[2]) == pytest.approx((truth, truth), rel=3e-3)


def test_a_pause_holds_the_magnet_and_costs_no_point(tmp_path):
    with quick_setup(tmp_path) as setup:
        procedure, held = setup.procedure(), []
        setup.rig.clock.when(lambda: len(procedure.points) == 7, procedure.pause)

        def watch():
            if procedure.state.request:
                held.append(setup.rig.audit())
                if len(held) == 5:
                    procedure.go_on()

        assert run_headless(procedure, watch, 0.01).exit_status == 0
        assert len({audit.field for audit in held[:5]}) == 1 and not held[0].moving
        assert len(procedure.points) == 21 and max(map(setup.misreading, procedure.points)) < 6


def test_a_logged_channel_that_dies_costs_no_point(tmp_path):
    with quick_setup(
        tmp_path, wiring="measured-current", tables=FEW | {"log1": {"timeout": "0.05 s"}}
    ) as setup:
        procedure = setup.run(after=3, then=lambda _: setup.rig.inject("log1", "dead_link"))
    assert procedure.outcome.exit_status == 0
    assert "log_lost" in [warning.code for warning in read_record(procedure.run_file).warnings]


def test_parameters_take_the_place_of_the_lab_files_values_within_its_limits(tmp_path):
    with quick_setup(tmp_path, gates=[0, 1]) as setup:
        values = {
            "start_field": 0,
            "stop_field": 4,
            "point_count": 9,
            "sets_gate": True,
            "gate_voltage": 3,
        }
        (sweep,) = measured(setup, **values)
        assert (len(sweep.field), sweep.field[-1], sweep.conditions) == (9, 4, {"Vg (V)": 3})
        outcome = finish(setup.procedure(stop_field=12)).outcome
        assert outcome.exit_status == 2 and "beyond magnet.max_field" in outcome.message


def test_ramping_to_zero_measures_nothing(tmp_path):
    with quick_setup(tmp_path, field=7.0, persistent_switch=True) as setup:
        lab, procedure = load_lab(setup.lab_file), setup.procedure()
        procedure.only_to_zero = True
        assert finish(procedure).outcome.exit_status == 0
        audit = setup.rig.audit()
        assert (audit.field, audit.heater_on) == (0, False)
        assert (
            not limits_passed(audit, lab.magnet) + audit.violations + list(tmp_path.rglob("*.csv"))
        )


def test_conditions_in_another_order_cannot_be_resumed(tmp_path):
    by_hand = {"light": ["off", "on"], "strain": ["low", "high"]}
    with quick_setup(tmp_path, tables={"sweep": {"by_hand": by_hand}}) as setup:
        procedure = setup.procedure()
        setup.rig.clock.when(lambda: len(procedure.points) >= 2, procedure.abort)
        run_file, lab = attend(setup, procedure).run_file, procedure.lab
    swapped = amended(lab, {"sweep": {"by_hand": dict(reversed(by_hand.items()))}})
    with pytest.raises(LabError, match=r"sweep\.by_hand"):
        FieldSweep.resuming(run_file, swapped)


def test_a_recorded_slip_in_what_is_known_costs_no_sweep(tmp_path):
    with quick_setup(tmp_path, tables=FEW | {"sample": {"know": ["cariers = 2"]}}) as setup:
        (sweep,) = measured(setup)
    assert (sweep.know, [warning.code for warning in sweep.warnings]) == ((), ["unused_option"])


def test_a_sample_with_no_usable_rows_is_named(tmp_path):
    with quick_setup(tmp_path, wiring="two-samples", tables=FEW) as setup:
        path = setup.run().run_file
    path.write_bytes(path.read_bytes().replace(b",ok", b",overload"))
    (sweep,) = read_sweeps(path)
    assert any("sample simulated has no result" in warning.message for warning in sweep.warnings)
