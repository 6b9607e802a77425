import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bams_procedures import RunResults
from bams_procedures.readout.contacts import Curve, non_ohmic_contacts
from bams_procedures.readout.van_der_pauw import sheet_resistance
from bams_simulators import Sample, VanDerPauw
from tests.procedures.rigs import good

FEW = {"sweep": {"points": 5}}


@given(st.floats(-6, 9), st.floats(-4, 4))
def test_the_equation_is_solved_exactly(log_size, log_ratio):
    r_a, r_b = 10**log_size, 10 ** (log_size + log_ratio)
    sheet = sheet_resistance(r_a, r_b)
    total = math.exp(-math.pi * r_a / sheet) + math.exp(-math.pi * r_b / sheet)
    assert total == pytest.approx(1, abs=1e-13)


def test_a_symmetric_sample_has_the_textbook_factor():
    assert sheet_resistance(10, 10) == pytest.approx(45.3236014)


@pytest.mark.parametrize("asymmetry", [0.0, 0.6])
def test_the_shape_drops_out_and_the_consistency_figures_are_recorded(set_up, asymmetry):
    sample = Sample(geometry=VanDerPauw(asymmetry))
    setup = set_up(wiring="van-der-pauw", sample=sample, tables=FEW)
    run = setup.run()
    assert len(good(run.points)) == 5
    assert max(map(setup.misreading, run.points)) < 5
    assert run.state.warnings == ()
    table = RunResults(run).data
    assert table["Reciprocity error"].between(0, 0.003).all()
    assert table["Reversal error"].between(0, 0.03).all()
    assert (abs(table["Resistance ratio"] - 1) < 0.01).all() == (asymmetry == 0)


def test_a_voltage_that_does_not_reverse_is_warned_of(set_up):
    run = set_up(wiring="van-der-pauw", sample=Sample(thermal_offset=1e-2), tables=FEW).run()
    assert [warning.code for warning in run.state.warnings] == ["reversal"]


def test_reciprocal_resistances_that_disagree_are_warned_of(set_up):
    run = set_up(wiring="van-der-pauw", sample=Sample(noise=0.2), tables=FEW).run()
    assert "reciprocity" in [warning.code for warning in run.state.warnings]


@pytest.mark.parametrize("contact", [1, 3])
def test_an_open_contact_is_named_before_the_magnet_moves(set_up, contact):
    sample = Sample(geometry=VanDerPauw(open_contact=contact))
    setup = set_up(wiring="van-der-pauw", sample=sample)
    outcome = setup.run().outcome
    assert outcome.exit_status == 1
    assert f"contact {contact} open" in outcome.message
    assert (setup.rig.audit().max_field, setup.rig.audit().source_on) == (0, False)


@pytest.mark.parametrize("contact", [2, 4])
def test_a_rectifying_contact_is_named(set_up, contact):
    sample = Sample(geometry=VanDerPauw(non_ohmic_contact=contact))
    run = set_up(wiring="van-der-pauw", sample=sample, tables=FEW).run()
    (warning,) = run.state.warnings
    assert f"contact {contact} not ohmic" in warning.message
    assert warning.caution


def test_a_moving_field_is_not_taken_for_a_bad_contact(set_up):
    tables = {"sweep": {"points": 3}, "reading": {"delay": "5 s"}}
    run = set_up(wiring="van-der-pauw", temperatures=[77], tables=tables).run()
    assert (run.outcome.state, run.state.warnings) == ("complete", ())


def test_measured_curves_point_to_their_bad_contact(measured_data):
    text = (measured_data / "not-a-sweep" / "21-032-G_Hall-RT.txt").read_text(encoding="latin-1")
    curves = []
    for block in text.partition("<Step 2")[0].split("Contact Sets:\tR")[1:]:
        rows = re.findall(r"^([-.\dE+]+)\t([-.\dE+]+)\t", block, re.MULTILINE)
        currents, voltages = (
            [float(cell) for cell in column] for column in zip(*rows, strict=True)
        )
        curves.append(Curve((int(block[0]), int(block[1])), currents, voltages))
    assert len(curves) == 4
    assert non_ohmic_contacts(curves) == "contact 3"
