import csv
import io
import re

import numpy as np
import openpyxl
import pytest

from bams_lab import InputError
from tests.files.shapes import FIELD, XX, XY, assert_is_the_sample, codes, message, run_file


def test_each_sweep_comes_back_exactly(read):
    sweeps = read(run_file())
    assert [(sweep.temperature, codes(sweep)) for sweep in sweeps] == [(10, []), (20, [])]
    for sweep in sweeps:
        assert np.array_equal([sweep.field, sweep.rho_xx, sweep.rho_xy], [FIELD, XX, XY])
        assert sweep.time.tolist() == list(range(41))


def test_the_setup_gives_thickness_and_temperature(read):
    sweep = assert_is_the_sample(read(run_file(sweeps=1, thickness=2e-7)), xx=2e-7, xy=2e-7)
    assert (sweep.bulk, sweep.temperature) == (True, 295)


def test_the_setup_gives_the_tolerances(read):
    content = run_file(sweeps=1).replace('"sample": {', '"sample": {"gain_tolerance": 0.0, ')
    (sweep,) = read(content)
    assert (sweep.geometry_tolerance, sweep.gain_tolerance) == (0.03, 0.0)


def test_options_correct_the_setup(read):
    sweeps = read(run_file(sweeps=1, thickness=1), width_over_length=2, flip_hall=True, thickness=3)
    assert_is_the_sample(sweeps, xx=12, xy=-3)


def test_marked_rows_are_not_fitted(read):
    content = run_file(sweeps=1).replace(",ok\n", ",overload\n", 2)
    sweep = assert_is_the_sample(read(content), field=FIELD[2:])
    assert "2 marked" in message(sweep, "dropped_rows")


def test_warnings_reach_their_sweep(read):
    warning = {"note": "warning", "message": "Look.", "caution": True}
    notes = [warning | {"sweep": 2, "code": "own"}, warning | {"sweep": None, "code": "every"}]
    assert [codes(sweep) for sweep in read(run_file(notes=notes))] == [["every"], ["own", "every"]]


def test_an_aborted_run_says_so(read):
    assert "(aborted). Stopped." in message(read(run_file(end="aborted"))[0], "incomplete_run")


def test_a_file_cut_at_any_byte_gives_only_whole_rows(read):
    content = run_file()
    for size in [*range(0, len(content) - 130, 211), *range(len(content) - 130, len(content) - 1)]:
        whole_rows = sum(",ok" in line for line in content[:size].split("\n")[:-1])
        if whole_rows < 5:
            with pytest.raises(InputError, match="no field sweep"):
                read(content[:size])
            continue
        sweeps = read(content[:size])
        found = np.concatenate([sweep.rho_xy for sweep in sweeps])
        assert np.array_equal(found, np.tile(XY, 2)[: 41 if 41 < whole_rows < 46 else whole_rows])
        for sweep in sweeps:
            (cut,) = (warning for warning in sweep.warnings if warning.code == "incomplete_run")
            assert cut.verdict == ("good" if len(sweep.field) == 41 else "caution")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_saved_again_by_a_windows_editor(read, encoding):
    content = run_file(sweeps=1).replace("\n", "\r\n").encode(encoding)
    assert codes(assert_is_the_sample(read(content))) == []


@pytest.mark.parametrize("separator", [",", ";", "\t", "xlsx"])
def test_saved_again_by_a_spreadsheet_it_keeps_its_geometry_and_marks(read, separator):
    note = {"note": "warning", "message": "Look, here.", "caution": True, "sweep": 1, "code": "own"}
    content = run_file(sweeps=1, thickness=2e-7, end="aborted", notes=[note])
    cells = [line.split(",") for line in content.replace(",ok\n", ",overload\n", 1).splitlines()]
    if separator == "xlsx":
        workbook, saved = openpyxl.Workbook(), io.BytesIO()
        for row in cells:
            workbook.active.append(row)
        workbook.save(saved)
    else:
        saved, mark = io.StringIO(), "," if separator == ";" else "."
        for row in cells:
            row = [re.sub(r"^(-?\d+)\.(?=\d)", rf"\1{mark}", cell) for cell in row]
            csv.writer(saved, delimiter=separator).writerow(row + [""] * (9 - len(row)))
    sweep = assert_is_the_sample(
        read(saved.getvalue()), field=np.delete(FIELD, 1), xx=2e-7, xy=2e-7
    )
    assert codes(sweep) == ["incomplete_run", "own", "dropped_rows"]
    assert "aborted" in message(sweep, "incomplete_run")


@pytest.mark.parametrize("order", [1, -1], ids=["as written", "columns reversed"])
@pytest.mark.parametrize(("separator", "marks"), [(",", ",."), (";", ".,"), ("\t", ",.")])
def test_rows_with_notes_outlast_thousands_marks_and_moved_columns(read, separator, marks, order):
    note = {"note": "warning", "message": "Look, here.", "caution": True, "sweep": 1, "code": "own"}
    saved, spelling = io.StringIO(), str.maketrans(",.", marks)
    for line in run_file(sweeps=1, notes=[note]).splitlines():
        row = line.split(",")
        if line[0].isdigit():
            row[0] = f"{float(row[0]) + 1000.5:,.1f}".translate(spelling)
        if line[0] != "#":
            row[:9] = row[:9][::order]
        csv.writer(saved, delimiter=separator).writerow(row)
    sweep = assert_is_the_sample(read(saved.getvalue()))
    assert (np.diff(sweep.time).tolist(), codes(sweep)) == ([1] * 40, ["own"])


def test_a_newer_format_asks_for_an_update(read):
    with pytest.raises(InputError, match="Update bams-lab"):
        read(run_file().replace("run 1", "run 3"))


def test_units_are_not_for_a_run_file(read):
    sweep = assert_is_the_sample(read(run_file(sweeps=1), field_unit="mT"))
    assert "--field-unit was not used" in message(sweep, "unused_option")
