"""Following files that other processes write."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from bams_lab import read_sweeps
from bams_lab.cli import main
from bams_lab.files.growing import GrowingPlace
from bams_lab.files.options import ReadOptions
from bams_lab.live.follower import Follower, fields_ahead
from tests.files.shapes import FIELD, HEADINGS, XX, XY, rows, text
from tests.live.support import until

ROOT = Path(__file__).parents[2]
COPYIST = """
import sys
for line in sys.stdin.buffer:
    with open(sys.argv[1], "ab") as file:
        file.write(bytes.fromhex(line.decode()))
"""
NOISY = np.array([XX, XY]) + np.random.default_rng(0).normal(size=(2, 41))
SERIES = text(
    "Vg (V)," + HEADINGS,
    rows(0, FIELD, *NOISY),
    rows(1, FIELD, *NOISY / 2),
).encode()


def end_of_row(count):
    return len(b"".join(SERIES.splitlines(keepends=True)[: count + 1]))


def watch(follower, fitter, condition):
    def has_happened():
        follower.poll()
        fitter.poll(follower.tracks)
        return condition()

    until(has_happened)


def test_torn_lines_a_new_condition_and_a_replaced_file(tmp_path, fitter):
    path = tmp_path / "sweep.csv"
    follower = Follower(path, {"width_over_length": 1}, {}, fitter.errands)
    assert follower.poll().activity == "Waiting for sweep.csv"
    with subprocess.Popen(
        [sys.executable, "-c", COPYIST, path], stdin=subprocess.PIPE, bufsize=0
    ) as writer:

        def write(start, stop):
            writer.stdin.write(SERIES[start:stop].hex().encode() + b"\n")

        write(0, torn := end_of_row(31) - 9)
        watch(
            follower,
            fitter,
            lambda: follower.current.outlook.forecast and follower.current.live_spectrum,
        )
        first = follower.current
        assert (first.points, first.outlook.forecast.points) == (30, 41)
        write(torn, end_of_row(60))
        watch(follower, fitter, lambda: follower.current.points == 19 and first.judged)
        assert [track.sweep.title for track in follower.tracks] == ["Vg = 0 V", "Vg = 1 V"]
        assert np.array_equal(first.sweep.rho_xy, read_sweeps(path)[0].rho_xy)
    (other := tmp_path / "new").write_text(text(HEADINGS, rows()[:12]), encoding="utf-8")
    other.replace(path)
    watch(follower, fitter, lambda: follower.current.points == 12)
    assert [track.points for track in follower.tracks] == [41, 19, 12]


def test_only_new_bytes_are_read_and_a_rewrite_is_no_new_file(tmp_path):
    place = GrowingPlace(path := tmp_path / "sweep.csv", None, ReadOptions())
    assert place.look() is None
    path.write_bytes(SERIES[: end_of_row(60)])
    first = place.look()
    assert place.look() is None
    path.write_bytes(SERIES[:100])
    assert place.look() is None
    # What lies between the ends is not read again, so spoiling it shows nothing.
    path.write_bytes(SERIES[:700] + b"x" * 300 + SERIES[1000:])
    second = place.look()
    assert (second.edition, [len(s.field) for s in second.sweeps]) == (first.edition, [41, 41])
    path.write_text(text(HEADINGS, rows()[:9]), encoding="utf-8")
    assert place.look().edition > first.edition


def test_a_locked_file_is_tried_again(tmp_path, monkeypatch):
    place = GrowingPlace(path := tmp_path / "sweep.csv", None, ReadOptions())
    path.write_bytes(SERIES)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", lambda *_: (_ for _ in ()).throw(PermissionError()))
        assert place.look() is None
    assert len(place.look().sweeps) == 2


def test_the_newest_sweep_of_a_folder(tmp_path):
    (tmp_path / "old.csv").write_bytes(SERIES)
    os.utime(tmp_path / "old.csv", (1, 1))
    (tmp_path / "notes.txt").write_text("The cryostat is cold.", encoding="utf-8")
    place = GrowingPlace(tmp_path, None, ReadOptions())
    assert place.look().file.name == "old.csv"
    (tmp_path / "new.csv").write_bytes(SERIES[: end_of_row(9)])
    assert place.look().file.name == "new.csv"


@pytest.mark.parametrize(
    ("field", "earlier", "most", "ahead"),
    [
        (FIELD[:10], None, None, FIELD[10:]),
        (FIELD[20:30], None, None, []),
        (FIELD[20:30], None, 8, FIELD[30:]),
        (FIELD[:30:-1], FIELD[15:], None, FIELD[30:14:-1]),
    ],
)
def test_the_fields_that_are_expected(field, earlier, most, ahead):
    np.testing.assert_allclose(fields_ahead(field, earlier, most), ahead, atol=1e-9)


def test_a_qcodes_measurement_ends_as_analyze_does(tmp_path, capsys):
    path, command = tmp_path / "runs.db", [sys.executable, "-m", "bams_lab"]
    options = [path, "--json", "--width-over-length", "1"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    writing = [sys.executable, "-m", "tests.files.qcodes_writer", path]
    with (
        subprocess.Popen(writing, cwd=ROOT, stdin=subprocess.PIPE, **pipes) as writer,
        subprocess.Popen(
            [*command, "follow", *options, "--headless", "--idle", "4"], **pipes
        ) as follower,
    ):
        writer.stdin.write("\n" * 25)
        writer.stdin.flush()
        assert any("Following runs.db" in line for line in follower.stderr)
        assert writer.communicate("")[1] == "" and writer.returncode == 0
        followed = json.loads(follower.communicate()[0])
    assert [sweep["conditions"] for sweep in followed["sweeps"]] == [
        {"gate (V)": 0},
        {"gate (V)": 1},
    ]
    with pytest.raises(SystemExit, match="0"):
        main(["analyze", *map(str, options)])
    assert followed == json.loads(capsys.readouterr().out)
