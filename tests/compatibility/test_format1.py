"""Files that a released version wrote. Never edit them: later versions must open them whole."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from pymeasure.experiment import Results

from bams_lab import analyze_sweep, read_sweeps
from bams_procedures import load_lab
from bams_procedures.run_file.record import read_record
from tests.procedures.rigs import quick_setup
from tests.scores import codes

FROZEN = Path(__file__).with_name("format1")
NAMES = ["hall_bar", "van_der_pauw"]


def rows(path):
    """Read without any code of ours."""
    lines = path.read_text(encoding="ascii").splitlines()
    return list(csv.DictReader(filter(None, (line.partition("#")[0] for line in lines))))


def recorded_setup(path):
    text = path.read_text(encoding="ascii")
    return json.loads(text.partition("#\tSetup: ")[2].partition("\n")[0])


@pytest.mark.parametrize("name", NAMES)
def test_a_lab_file_means_what_it_did(name):
    present = load_lab(FROZEN / f"{name}.toml").model_dump(mode="json")
    for table, was in recorded_setup(FROZEN / f"{name}.csv").items():
        now = {key: present[table][key] for key in was} if isinstance(was, dict) else present[table]
        assert now == was


@pytest.mark.parametrize("name", NAMES)
def test_pymeasure_loads_a_run_file(name):
    path = FROZEN / f"{name}.csv"
    assert Results.load(str(path)).data.shape == (len(rows(path)), len(rows(path)[0]))


def test_a_hall_bar_run_is_read_with_its_thickness_marks_and_warnings():
    (sweep,) = read_sweeps(FROZEN / "hall_bar.csv")
    usable = [row for row in rows(FROZEN / "hall_bar.csv") if row["Flag"] == "ok"]
    assert (len(usable), sweep.temperature, sweep.bulk) == (29, 77, True)
    assert "quadrature" in codes(sweep) and "incomplete_run" not in codes(sweep)


@pytest.mark.parametrize("name", NAMES)
def test_every_usable_row_is_read(name):
    sweeps = read_sweeps(FROZEN / f"{name}.csv")
    usable = [row for row in rows(FROZEN / f"{name}.csv") if row["Flag"] == "ok"]
    thickness = recorded_setup(FROZEN / f"{name}.csv")["sample"]["thickness"] or 1
    columns = {"time": "Time (s)", "field": "B (T)"}
    columns |= {"rho_xx": "rho_xx (ohm)", "rho_xy": "rho_xy (ohm)"}
    for attribute, heading in columns.items():
        scale = thickness if attribute.startswith("rho") else 1
        read = [value / scale for sweep in sweeps for value in getattr(sweep, attribute)]
        assert read == pytest.approx([float(row[heading]) for row in usable], rel=1e-12)


@pytest.mark.parametrize("name", NAMES)
def test_the_simulated_carriers_are_found_again(name):
    carriers = analyze_sweep(read_sweeps(FROZEN / f"{name}.csv")[-1]).carriers
    assert sorted(c.mobility for c in carriers[:2]) == pytest.approx([-0.8, 0.2], rel=0.01)


@pytest.mark.parametrize(
    ("name", "wiring"), [("hall_bar", "lock-in"), ("van_der_pauw", "van-der-pauw")]
)
def test_a_new_run_file_has_all_that_an_old_one_had(name, wiring, tmp_path):
    def keys(path):
        lines = path.read_text(encoding="ascii").splitlines()
        return {line.partition(":")[0] for line in lines if line.startswith("#")}

    with quick_setup(tmp_path, wiring=wiring, tables={"sweep": {"points": 5}}) as rig:
        new, old = rig.run().run_file, FROZEN / f"{name}.csv"
    assert keys(new) >= keys(old)
    assert rows(new)[0].keys() >= rows(old)[0].keys()
    assert recorded_setup(new).keys() >= recorded_setup(old).keys()


def test_a_cut_off_series_is_read_sweep_by_sweep():
    first, second = read_sweeps(FROZEN / "van_der_pauw.csv")
    assert (len(first.field), len(second.field)) == (15, 12)
    assert (first.temperature, second.temperature) == pytest.approx((50, 77), abs=0.05)
    assert (first.rho_xx[0], first.rho_xy[0]) == (722.2715447376278, -786.8313672500001)
    assert "incomplete_run" in codes(second)


def test_a_cut_off_series_can_be_resumed(tmp_path):
    path = Path(shutil.copy(FROZEN / "van_der_pauw.csv", tmp_path))
    tables = {"sweep": {"points": 15}}
    with quick_setup(tmp_path, wiring="van-der-pauw", temperatures=[50, 77], tables=tables) as rig:
        assert rig.resume(path).outcome.state == "complete"
    assert rows(path)[:27] == rows(FROZEN / "van_der_pauw.csv")
    assert (len(rows(path)), read_record(path).ended_sweeps) == (30, {1, 2})
