"""The commands as a user types them."""

from pathlib import Path

import numpy as np
import pytest

from bams_lab.cli import main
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


def test_the_demo_finds_the_truth_and_agrees_with_analyze_and_replay(bams_lab, tmp_path):
    """With a window and without, side by side. Where Qt cannot load, both are without."""
    (tmp_path / "lab.toml").write_text("mine", encoding="utf-8")
    demo = bams_lab("demo", "--headless", "--json", "--out", ".")
    in_window = bams_lab("demo", "--json", "--out", "runs", display=OFFSCREEN)
    live = demo.json()
    (sweep,) = live["sweeps"]
    assert sweep["verdict"] == "good"
    assert resolved(sweep) == pytest.approx(resolved({"carriers": live["truth"]}), rel=0.03)
    assert live["truth"][0].keys() == sweep["carriers"][0].keys()
    watched = in_window.json()
    assert resolved(*watched["sweeps"]) == pytest.approx(resolved(sweep), rel=0.01)
    assert "Sweeping" in demo.stderr
    assert ("Sweeping" in in_window.stderr) == ("for the window" in in_window.stderr)

    file = Path(live["run_file"])
    other = watched["run_file"]
    assert file.parent.samefile(tmp_path) and file.with_suffix(".html").exists()
    assert (tmp_path / "lab.toml").read_text(encoding="utf-8") == "mine"
    for command, run in (
        (bams_lab("analyze", file, "--json"), live),
        (bams_lab("replay", file, "--speed", 0, "--headless", "--json"), live),
        (bams_lab("replay", other, "--speed", 1e5, "--json", display=OFFSCREEN), watched),
    ):
        assert command.json()["sweeps"] == run["sweeps"]


@pytest.mark.parametrize("wiring", ["lock-in", "voltmeter"])
def test_simulate_check_and_run(bams_lab, tmp_path, wiring):
    simulate(bams_lab, tmp_path / "lab.toml", "--wiring", wiring, "--duration", 1)
    bams_lab("check", "lab.toml").ends()
    (sweep,) = bams_lab("run", "lab.toml", "--headless", "--json").json()["sweeps"]
    assert resolved(sweep) == pytest.approx(truth_at(77), rel=0.03)


def test_a_van_der_pauw_series_recovers_the_mobility_against_temperature(bams_lab, tmp_path):
    options = ("--wiring", "van-der-pauw", "--temperatures", "50,77,120", "--duration", 1)
    simulate(bams_lab, tmp_path / "lab.toml", *options)
    result = bams_lab("run", "lab.toml", "--headless", "--json").json()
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
def test_bad_input_is_named(capsys, monkeypatch, tmp_path, arguments, named):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "drivers.py").write_text("import this", encoding="utf-8")
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    output = capsys.readouterr()
    assert (stop.value.code, output.out) == (2, "")
    assert named in output.err
