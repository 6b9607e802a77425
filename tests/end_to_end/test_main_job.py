"""The commands as a user types them."""

import json
from pathlib import Path

import numpy as np
import pytest

from bams_simulators import Sample
from tests.live.support import until

OFFSCREEN = {"QT_QPA_PLATFORM": "offscreen"}


def resolved(sweep):
    """The mobility of each kind of carrier, which must be the only resolved one of its kind."""
    carriers = [carrier for carrier in sweep["carriers"] if carrier["status"] == "resolved"]
    assert sorted(carrier["type"] for carrier in carriers) == ["electron", "hole"], sweep
    return {carrier["type"]: carrier["mobility_cm2_per_Vs"] for carrier in carriers}


def truth_at(kelvin):
    electrons, holes = Sample().carriers_at(kelvin)
    return {"electron": -1e4 * electrons.mobility, "hole": 1e4 * holes.mobility}


def simulate(bams_lab, lab_file, *options):
    simulation = bams_lab("simulate", "--write-lab", lab_file, *options)
    until(lambda: lab_file.exists() or simulation.process.poll() is not None)
    assert lab_file.exists(), simulation.stderr


def test_the_demo_finds_the_truth_and_agrees_with_analyze_and_replay(
    bams_lab, in_process, tmp_path
):
    """In the window. Where Qt cannot load, it is in the terminal."""
    (tmp_path / "lab.toml").write_text("mine", encoding="utf-8")
    demo = bams_lab("demo", "--json", "--out", ".", display=OFFSCREEN)
    live = demo.json()
    (sweep,) = live["sweeps"]
    assert sweep["verdict"] == "good"
    assert resolved(sweep) == pytest.approx(resolved({"carriers": live["truth"]}), rel=0.03)
    assert live["truth"][0].keys() == sweep["carriers"][0].keys()
    assert ("Sweeping" in demo.stderr) == ("for the window" in demo.stderr)

    file = Path(live["run_file"])
    assert file.parent.samefile(tmp_path) and file.with_suffix(".html").exists()
    assert (tmp_path / "lab.toml").read_text(encoding="utf-8") == "mine"
    in_window = bams_lab("replay", file, "--speed", 1e5, "--json", display=OFFSCREEN)
    assert json.loads(in_process("analyze", file, "--json").out)["sweeps"] == live["sweeps"]
    assert in_window.json()["sweeps"] == live["sweeps"]


def test_simulate_check_and_run_recover_the_mobility_against_temperature(
    bams_lab, in_process, tmp_path
):
    options = ("--wiring", "van-der-pauw", "--temperatures", "50,77,120", "--duration", 1)
    simulate(bams_lab, tmp_path / "lab.toml", *options)
    lab = tmp_path / "lab.toml"
    lab.write_text(lab.read_text("utf-8").replace("points = 41", "points = 21"), "utf-8")
    in_process("check", "lab.toml")
    run = bams_lab("run", "lab.toml", "--headless", "--json")
    result = run.json()
    assert "Sweeping" in run.stderr
    kelvins = [sweep["temperature_K"] for sweep in result["sweeps"]]
    assert kelvins == pytest.approx([50, 77, 120], abs=0.2)
    found = [resolved(sweep) for sweep in result["sweeps"]]
    assert found == [pytest.approx(truth_at(kelvin), rel=0.03) for kelvin in kelvins]
    for kind, exponent in (("electron", -1.5), ("hole", -1.0)):
        slope, _ = np.polyfit(np.log(kelvins), np.log([one[kind] for one in found]), 1)
        assert slope == pytest.approx(exponent, abs=0.05)
    report = Path(result["run_file"]).with_suffix(".html").read_text(encoding="utf-8")
    assert "120 K" in report


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["run"], "lab file"),
        (["run", "missing.toml"], "missing.toml"),
        (["run", "--resume", "drivers.py"], "drivers.py"),
        (["replay", "missing.csv"], "missing.csv"),
        (["replay", "drivers.py", "--speed", "-1"], "--speed"),
        (["demo", "--fault", "gremlins"], "spikes"),
    ],
)
def test_bad_input_is_named(in_process, tmp_path, arguments, named):
    (tmp_path / "drivers.py").write_text("import this", encoding="utf-8")
    output = in_process(*arguments, status=2)
    assert output.out == "" and named in output.err
