"""Every command that prints a result prints it in full on request."""

from concurrent.futures import Future
from pathlib import Path

import numpy as np
import pytest

from bams_lab.cli import main
from bams_lab.cli.simulation import simulated_lab
from tests import samples


def at_once(_, function, *arguments):
    answer = Future()
    answer.set_result(function(*arguments))
    return answer


def short_lab(path, **_):
    return simulated_lab(path, duration=0.3, changes={"sweep": {"points": 21}})


@pytest.mark.parametrize(
    "command",
    ["replay sweep.txt --speed 0", "follow sweep.txt --idle 0", "run lab.toml", "demo --out ."],
)
def test_explain_gives_the_budget_in_place_of_the_hint(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # The live fits and their processes have no part in the printed result.
    monkeypatch.setattr("bams_lab.live.fitter.Fitter.poll", lambda *_: None)
    monkeypatch.setattr("bams_lab.live.process.FitProcess.submit", at_once)
    monkeypatch.setattr("bams_lab.cli.simulation.simulated_lab", short_lab)
    points = samples.sweep([samples.Gas(-0.8, 5e16)], np.linspace(-2, 2, 21), relative=1e-3)
    np.savetxt("sweep.txt", np.transpose(points), header="B(T) rho_xx(ohm/sq) rho_xy(ohm/sq)")
    with short_lab(Path("lab.toml")), pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--headless", "--explain"])
    printed = capsys.readouterr().out
    assert "Narrowed by" in printed and "--explain" not in printed
