"""However the command is stopped, the rig is left safe and the points are kept."""

import re
import signal
import sys

import psutil
import pytest

from bams_lab.cli.simulation import simulated_lab
from bams_procedures.lock import reserved
from tests.live.support import has_ended, until

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals")


@pytest.fixture
def rig(tmp_path):
    """Its sweep lasts for 15 s, so that no test can miss the middle of it."""
    changes = {"sweep": {"start": "0 T", "points": 151}}
    with simulated_lab(tmp_path / "lab.toml", duration=30, changes=changes) as simulated:
        yield simulated


def rows(folder):
    lines = [line for file in folder.glob("*.csv") for line in file.read_bytes().split(b"\n")[:-1]]
    return [line for line in lines if line[:1].isdigit()]


def under_way(command, folder):
    """Returns its children."""
    until(lambda: len(rows(folder)) > 12 or command.process.poll() is not None)
    assert command.process.poll() is None, command.stderr
    until(lambda: len(command.process.children()) >= 2)
    family = [command.process, *command.process.children(recursive=True)]
    sockets = [socket for member in family for socket in member.net_connections()]
    assert sockets and all(socket.status != psutil.CONN_LISTEN for socket in sockets)
    return family[1:]


def assert_left_safe(rig, children):
    audit = rig.audit()
    assert not audit.moving and not audit.source_on and not audit.violations
    assert all(map(has_ended, children))


@posix_only
def test_ctrl_c_twice_in_the_terminal(bams_lab, rig, tmp_path):
    run = bams_lab("run", "lab.toml", "--headless")
    children = under_way(run, tmp_path)
    run.process.send_signal(signal.SIGINT)
    until(lambda: not rig.audit().moving)
    run.process.send_signal(signal.SIGINT)
    assert "--resume" in run.ends(130).stderr
    assert_left_safe(rig, children)


@posix_only
def test_sigterm_in_the_window(bams_lab, rig, tmp_path):
    run = bams_lab("run", "lab.toml", "--json", display={"QT_QPA_PLATFORM": "offscreen"})
    children = under_way(run, tmp_path)
    run.process.terminate()
    (sweep,) = run.json(143)["sweeps"]
    assert sweep["points"] == len(rows(tmp_path))
    assert "incomplete_run" in [warning["code"] for warning in sweep["warnings"]]
    assert_left_safe(rig, children)


def test_a_killed_run_is_made_safe_leaves_no_child_and_is_resumed(
    bams_lab, in_process, rig, tmp_path
):
    run = bams_lab("run", "lab.toml", "--headless")
    children = under_way(run, tmp_path)
    run.process.kill()
    until(lambda: all(map(has_ended, [run.process, *children])))
    assert_left_safe(rig, children)
    assert "The magnet holds, and the source is off" in run.stderr
    (file,), before = tmp_path.glob("*.csv"), rows(tmp_path)

    lab = tmp_path / "lab.toml"
    faster = re.sub(r'(?m)^rate = ".*"', 'rate = "0.5 T/min"', lab.read_text(encoding="utf-8"))
    lab.write_text(faster, encoding="utf-8")
    with reserved(re.findall(r'(?m)^address = "(.*?)"', faster)):
        refused = in_process("run", "--resume", file, "--headless", status=2)
    assert "Another run" in refused.err and "--resume" not in refused.err
    assert not refused.out and not file.with_suffix(".html").exists()
    earlier = tmp_path / "reports" / file.with_suffix(".html").name
    earlier.parent.mkdir()
    earlier.write_text("kept", encoding="utf-8")
    resumed = bams_lab(
        "run", "lab.toml", "--resume", file, "--out", "reports", "--headless", "--json"
    )
    result = resumed.json()
    assert "Sweep: 0 T to 9 T" in resumed.stderr and "Resuming from" in resumed.stderr
    assert earlier.read_text(encoding="utf-8") == "kept"
    assert earlier.with_stem(f"{earlier.stem}_2").exists()
    assert result["run_file"] == str(file)
    assert rows(tmp_path)[: len(before)] == before
    (sweep,) = result["sweeps"]
    assert sweep["points"] == len(rows(tmp_path)) > len(before)
    assert "incomplete_run" not in [warning["code"] for warning in sweep["warnings"]]
    assert_left_safe(rig, children)


def test_a_quench_is_named_and_fails_the_run(bams_lab, rig, tmp_path):
    run = bams_lab("run", "lab.toml", "--headless", "--json")
    children = under_way(run, tmp_path)
    rig.inject("magnet", "quench")
    assert run.json(1)["run_file"]
    assert "quench" in run.stderr.splitlines()[-1].lower()
    assert not rig.audit().source_on and all(map(has_ended, children))


def test_a_simulation_replaces_only_its_own_unedited_lab_file(bams_lab, in_process, rig, tmp_path):
    lab = tmp_path / "lab.toml"
    earlier = lab.read_text(encoding="utf-8")
    simulation = bams_lab("simulate", "--write-lab", lab, "--fault", "inverted_phase")
    until(lambda: "Ctrl-C" in simulation.stdout)
    written = lab.read_text(encoding="utf-8")
    assert written != earlier
    edited = written.replace("points = 401", "points = 51")
    lab.write_text(edited, encoding="utf-8")
    assert "--write-lab" in in_process("simulate", "--write-lab", lab, status=2).err
    assert lab.read_text(encoding="utf-8") == edited
