"""Every command and snippet of the manual runs, and prints what the page says."""

import csv
import json
import re
import tomllib
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from bams_drivers import Voltmeter, find_model
from bams_lab import Sweep, analyze, analyze_sweep
from bams_simulators import Sample
from tests.drivers.rigs import IMPATIENT, wired
from tests.manual import tutorial_files
from tests.manual.desk import Desk
from tests.manual.pages import PAGES, blocks, examples
from tests.manual.quoting import misquoted
from tests.samples import Gas, sweep
from tests.warning_examples import EXAMPLES, example

TUTORIAL = "docs/tutorial.md"


@pytest.fixture
def follow(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # Starting a process costs more than these small fits do.
    monkeypatch.setattr("bams_lab.live.process.FitProcess._call", lambda _, job, args: job(*args))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    def follow(page):
        with ExitStack() as stack:
            desk = Desk(stack)
            for one in examples(page):
                if one.language != "json":  # It has its own test.
                    desk.follow(one)
                    printed = "".join(capsys.readouterr())
                    assert misquoted(one.output, printed) == [], f"{one.code}printed\n{printed}"

    return follow


@pytest.mark.parametrize("page", [p for p in PAGES if p != TUTORIAL and any(examples(p))])
def test_a_page_can_be_followed(page, follow):
    follow(page)


def test_the_tutorial_leads_to_a_table_that_holds_the_truth(follow):
    follow(TUTORIAL)
    assert all(Path(name).exists() for name in re.findall(r"`(paper/.+?)`", PAGES[TUTORIAL]))
    with Path("paper/carriers.csv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table))
    truth = [
        band for kelvin in tutorial_files.TEMPERATURES for band in tutorial_files.bands(kelvin)
    ]
    for band, row in zip(truth, rows, strict=True):
        assert float(row["mobility_low"]) < abs(band.mobility) * 1e4 < float(row["mobility_high"])
        assert float(row["density_low"]) < band.density / 1e4 < float(row["density_high"])


@pytest.mark.parametrize(
    ("quoted", "is_true"),
    [
        ("holes 125 (90 to 150) 5.0×10¹² uncertain", True),
        ("holes 121 ± 29 5.0×10¹² resolved", False),
        ("holes 240 ± 29 5.0×10¹² uncertain", False),
        ("holes 121 ± 29 5.0×10¹³ uncertain", False),
    ],
)
def test_a_quotation_may_drift_but_not_change(quoted, is_true):
    assert (misquoted(quoted, "holes  121 ± 29\n5.0 (4.1 to 6.2)×10¹²  uncertain") == []) == is_true


def test_the_tutorials_files_are_its_generators():
    for kelvin in tutorial_files.TEMPERATURES:
        committed = (tutorial_files.FOLDER / f"film_{kelvin}K.dat").read_text(encoding="ascii")
        tables = (
            np.loadtxt(text.splitlines()[6:], delimiter=",", usecols=range(1, 6))
            for text in (committed, tutorial_files.text(kelvin))
        )
        np.testing.assert_allclose(*tables, rtol=1e-5)


def test_the_json_shown_has_the_keys_of_a_result():
    def keys(value):
        if isinstance(value, dict):
            return {key: keys(inner) for key, inner in value.items()}
        return keys(value[0]) if isinstance(value, list) and value else None

    weak = sweep([Gas(-0.004, 1e17, 0.05)], np.linspace(-9, 9, 60), constant=1e-4, mixing=0.1)
    (shown,) = (json.loads(block) for page in PAGES for block in blocks(page, "json"))
    assert keys(shown["sweeps"]) == keys(analyze_sweep(Sweep(*weak, 77.0)).to_dict())


def test_a_labs_own_voltmeter_measures_and_recovers(tmp_path, monkeypatch):
    page = "docs/architecture.md"
    (tmp_path / "my_meter.py").write_text(blocks(page, "python")[0], encoding="utf-8")
    name = tomllib.loads(blocks(page, "toml")[0])["xx"]["model"]
    model = find_model(Voltmeter, name, folder=tmp_path)
    monkeypatch.setattr(
        "bams_simulators.instruments.voltmeters.Keysight34401A.identity",
        "Keysight Technologies,34461A,SIMULATED,A.03.03",
    )
    sample = Sample()
    with wired(sample, meter="keysight34401a") as rig:
        meter = rig.bench.connect(model, rig.endpoints["xx"].address, **IMPATIENT)
        meter.configure()
        source = rig.connect("source")
        source.configure(1e-4)
        source.on()
        rig.inject("xx", "late_reply")
        assert meter.read().volts == approx(4e-4 * sample.resistivity(0.0)[0], rel=0.01)
        rig.inject("xx", "overload", duration=1000)
        assert meter.read().overloaded


@pytest.mark.parametrize("code", EXAMPLES)
def test_each_pictured_sweep_gives_its_warning(code):
    assert code in {warning.code for warning in analyze(*example(code)).warnings}
    assert f"(images/warnings/{code}.png)" in PAGES["docs/warnings.md"]
