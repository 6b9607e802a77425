"""The manual's examples run, and its tables are complete."""

import re
import tomllib
from pathlib import Path

import pytest
from pytest import approx

from bams_drivers import Voltmeter, find_model
from bams_drivers.options import LINK_OPTIONS
from bams_simulators import Sample
from bams_simulators.faults import ALL_FAULTS
from bams_simulators.models import MODELS
from bams_simulators.sample.presets import SAMPLE_FAULTS
from tests.drivers.rigs import IMPATIENT, wired

DOCS = Path(__file__).parents[2] / "docs"


def block(page, language):
    return re.search(f"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)[1]


def test_a_labs_own_voltmeter_measures_and_recovers(tmp_path, monkeypatch):
    page = "adding-an-instrument.md"
    (tmp_path / "my_meter.py").write_text(block(page, "python"), encoding="utf-8")
    table = tomllib.loads(block(page, "toml"))["xx"]
    model = find_model(Voltmeter, table.pop("model"), folder=tmp_path)
    del table["address"]
    monkeypatch.setattr(
        "bams_simulators.instruments.voltmeters.Keysight34401A.identity",
        "Keysight Technologies,34461A,SIMULATED,A.03.03",
    )
    sample = Sample()
    with wired(sample, meter="keysight34401a") as rig:
        meter = rig.bench.connect(model, rig.endpoints["xx"].address, **table, **IMPATIENT)
        meter.configure()
        source = rig.connect("source")
        source.configure(1e-4)
        source.on()
        rig.inject("xx", "late_reply")
        assert meter.read().volts == approx(4e-4 * sample.resistivity(0.0)[0], rel=0.01)
        rig.inject("xx", "overload", duration=1000)
        assert meter.read().overloaded


def test_the_simulator_example_runs():
    exec(block("instruments.md", "python"), {})


@pytest.mark.parametrize("names", [*MODELS.values(), SAMPLE_FAULTS, ALL_FAULTS, LINK_OPTIONS])
def test_every_model_fault_and_link_option_is_listed(names):
    page = (DOCS / "instruments.md").read_text("utf-8")
    assert [name for name in names if f"`{name}`" not in page] == []
