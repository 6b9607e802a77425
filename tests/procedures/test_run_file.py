import errno
import io
import json
import math
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from pymeasure.experiment import Results

from bams_lab import read_sweeps
from bams_procedures import FieldSweep, LabError, load_lab
from bams_procedures.run_file import writer
from bams_procedures.run_file.record import read_record
from tests.procedures.rigs import finish, good


def abort(run):
    run.abort()


def test_pymeasure_loads_it(set_up):
    setup = set_up(points=5, faults=["quadrature"], tables={"sample": {"name": 'Ω/µ #1, "new"\n'}})
    run = setup.run()
    results = Results.load(str(run.run_file))
    assert isinstance(results.procedure, FieldSweep)
    for column, values in {
        "B (T)": [point.field for point in run.points],
        "rho_xy (ohm)": [point.rho_xy for point in run.points],
    }.items():
        assert list(results.data[column]) == pytest.approx(values, rel=1e-13, nan_ok=True)
    assert list(results.data["Flag"]) == [point.flag for point in run.points]


def test_it_holds_the_set_up_the_instruments_every_digit_and_the_end(set_up):
    on_disk = []
    run = set_up(points=9).run(after=5, then=lambda run: on_disk.append(read_record(run.run_file)))
    # Each row is in the file before a view can see it.
    assert (len(on_disk[0].points), on_disk[0].end) == (5, None)
    record = read_record(run.run_file)
    assert record.points == run.points
    assert record.setup == run.lab.model_dump(mode="json")
    assert "MODEL 430" in record.header and "SR830" in record.header
    assert record.end["state"] == "complete"
    assert sorted(read_sweeps(run.run_file)[0].rho_xx) == sorted(p.rho_xx for p in run.points)


def test_nothing_is_overwritten(set_up):
    run = set_up(points=3).procedure()
    taken = run.run_file
    taken.parent.mkdir()
    taken.write_text("precious", encoding="utf-8")
    assert finish(run).run_file != taken
    assert taken.read_text(encoding="utf-8") == "precious"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not delete an open file")
def test_a_file_that_is_deleted_during_its_run_is_put_back(set_up):
    run = set_up(points=5).run(after=3, then=lambda run: shutil.rmtree(run.run_file.parent))
    assert read_record(run.run_file).points == run.points


def test_a_folder_that_cannot_be_made_is_refused_before_anything_moves(set_up):
    setup = set_up()
    (setup.lab_file.parent / "runs").touch()
    before = setup.rig.settings()
    outcome = setup.run().outcome
    assert (outcome.exit_status, setup.rig.settings()) == (2, before)
    assert "--out" in outcome.message


def test_a_full_disk_stops_the_run_and_keeps_the_row(set_up, monkeypatch, tmp_path):
    class Cramped(io.FileIO):
        def write(self, data):
            room = 6000 - self.tell() if "unsaved" not in str(self.name) else math.inf
            if room <= 0:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data[: min(room, len(data))])

    monkeypatch.setattr(writer, "FileIO", Cramped)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    setup = set_up()
    run = setup.run()
    assert run.outcome.exit_status == 1
    assert "No space left" in run.outcome.message
    assert read_record(run.run_file).points == run.points
    (rescued,) = read_record(next(tmp_path.glob("*_unsaved.csv"))).points
    assert rescued.field == pytest.approx(run.points[-1].field + 0.9, abs=0.03)
    assert (setup.rig.audit().moving, setup.rig.audit().source_on) == (False, False)


@pytest.mark.parametrize("mode", ["continuous", "stepped"])
@pytest.mark.parametrize("after", [1, 5, 7])
def test_resuming_finishes_the_sweep_in_the_same_file(set_up, mode, after):
    sweep = {"mode": mode, "points": 5, "out_and_back": True}
    setup = set_up(wiring="voltmeter", tables={"sweep": sweep})
    first = setup.run(after=after, then=abort)
    run = setup.resume(first.run_file)
    assert (first.outcome.state, run.outcome.state) == ("aborted", "complete")
    points = read_record(first.run_file).points
    assert points[:after] == first.points
    expected = [-9, -4.5, 0, 4.5, 9, 4.5, 0, -4.5, -9]
    assert [point.field for point in points] == pytest.approx(expected, abs=0.03)
    assert [point.time for point in points] == sorted(point.time for point in points)
    assert len(Results.load(str(run.run_file)).data) == len(points)


@pytest.mark.parametrize("after", [5, 7])
def test_resuming_a_series_skips_what_is_done(set_up, after):
    setup = set_up(temperatures=[60, 70, 80], tables={"sweep": {"mode": "stepped", "points": 5}})
    points = good(setup.resume(setup.run(after=after, then=abort).run_file).points)
    assert [round(point.temperature) for point in points] == [60] * 5 + [70] * 5 + [80] * 5
    assert [point.field for point in points[5:10]] == [9, 4.5, 0, -4.5, -9]


def test_a_torn_last_line_is_measured_again(set_up):
    setup = set_up(tables={"sweep": {"mode": "stepped", "points": 5}})
    path = setup.run(after=3, then=abort).run_file
    path.write_bytes(path.read_bytes().partition(b"#End")[0][:-60])
    run = finish(FieldSweep.resuming(path, clock=setup.rig.clock))
    assert [point.field for point in good(read_record(path).points)] == [-9, -4.5, 0, 4.5, 9]
    assert max(map(setup.misreading, good(run.points))) < 5


def test_what_cannot_be_resumed_is_refused_and_left_as_it_is(set_up):
    setup = set_up(tables={"sweep": {"points": 5}})
    complete, cut_off = setup.run().run_file, setup.run(after=3, then=abort).run_file
    damaged = cut_off.with_name("damaged.csv")
    damaged.write_bytes(cut_off.read_bytes().replace(b",ok#", b"#", 1))
    other = load_lab(set_up(tables={"sweep": {"points": 5, "stop": "8 T"}}).lab_file)
    for path, lab, complaint in [
        (complete, None, "nothing to resume"),
        (damaged, None, "damaged at or before line 12"),
        (setup.lab_file, None, "not a run file"),
        (cut_off, other, r"sweep.stop \(it was 9"),
    ]:
        before = path.read_bytes()
        with pytest.raises(LabError, match=complaint):
            FieldSweep.resuming(path, lab)
        assert path.read_bytes() == before


@pytest.mark.parametrize("key", ["model", "visa_library"])
def test_resuming_loads_no_code_that_the_run_file_names(set_up, tmp_path, key):
    path = set_up().run(after=1, then=abort).run_file
    code = tmp_path / "named.py"
    code.write_text("open(__file__ + '.ran', 'w')", encoding="utf-8")
    old = json.dumps({key: {"model": "ami430", "visa_library": "@py"}[key]})[1:-1]
    new = json.dumps({key: f"{code}:Magnet"})[1:-1]
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode(), 1))
    with pytest.raises(LabError, match=f"magnet.{key}"):
        FieldSweep.resuming(path)
    assert not Path(f"{code}.ran").exists()
