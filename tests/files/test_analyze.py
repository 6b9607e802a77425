"""`bams-lab analyze`, as a user runs it."""

import csv
import hashlib
import json
import os
import shlex
import subprocess
import sys

import numpy as np
import pytest

from bams_lab import parallel
from bams_lab.analysis import pipeline
from bams_lab.cli import main
from tests import samples
from tests.files.shapes import GASES, HEADINGS, rows, text


def sweep_text(seed=0):
    points = samples.sweep(GASES, np.linspace(-8, 8, 81), constant=2e-4, seed=seed)
    return text(HEADINGS, rows(*points))


@pytest.fixture
def analyze(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def analyze(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(["analyze", *map(str, arguments)])
        return ending.value.code, *capsys.readouterr()

    return analyze


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.in_full("pdf")
def test_json_and_tables_give_the_samples_carriers(analyze, save, tmp_path):
    path = save(sweep_text(), "=cmd;@A1_77K.csv")
    status, out, _ = analyze(path, "--json", "--width-over-length", 1, "--out", "out")
    (sweep,) = json.loads(out)["sweeps"]
    assert (status, sweep["temperature_K"], sweep["verdict"]) == (0, 77, "good")
    found = {carrier["type"]: carrier["mobility_cm2_per_Vs"] for carrier in sweep["carriers"]}
    assert found == pytest.approx({"electron": 9000, "hole": 2000}, rel=0.03)

    carriers = table(tmp_path / "out" / "carriers.csv")
    assert {row["type"]: float(row["mobility_cm2_per_Vs"]) for row in carriers} == found
    assert carriers[0]["source"].startswith("'=cmd;'@A1")
    total = sum(float(row["conductivity"]) for row in table(tmp_path / "out" / "spectrum.csv"))
    assert total == pytest.approx(1 / samples.zero_field_resistivity(GASES), rel=0.01)
    curves = table(tmp_path / "out" / "curves.csv")
    assert len(curves) == 81
    for row in curves:
        assert float(row["rho_xx_fit"]) == pytest.approx(float(row["rho_xx"]), rel=2e-3)
        assert row["branch"] == "up"
    assert (tmp_path / "out" / "spectrum.pdf").read_bytes().startswith(b"%PDF")
    assert "<svg" in (tmp_path / "out" / "fit.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "joining",
    [pytest.param(["--share", "Density"], marks=pytest.mark.in_full("cores")), ["--alone"]],
)
def test_the_methods_file_repeats_a_series(analyze, save, tmp_path, joining):
    paths = [save(sweep_text(kelvin), f"a_{kelvin}K.csv") for kelvin in (10, 20)]
    options = ["--width-over-length", 1, "--know", "carriers = 2", *joining]
    first = json.loads(analyze(*paths, *options, "--json", "--out", "out")[1])
    shared = ["density"] if "--share" in joining else []
    assert [carrier["shared"] for carrier in first["sweeps"][0]["carriers"]] == [shared] * 2
    assert [(one["over"], one["sweeps"]) for one in first["series"]] == [("T (K)", [0, 1])]
    latex = (tmp_path / "out" / "carriers.tex").read_text(encoding="utf-8")
    assert latex.count(" shared &") == 4 * len(shared)

    methods = (tmp_path / "out" / "methods.txt").read_text(encoding="utf-8")
    assert f"a_20K.csv: {hashlib.sha256(paths[1].read_bytes()).hexdigest()}" in methods
    (command,) = (line for line in methods.splitlines() if line.startswith("bams-lab analyze"))
    assert json.loads(analyze(*shlex.split(command)[2:], "--json")[1]) == first


def test_explain_adds_the_advice_and_the_budget(analyze, save):
    short, full = (analyze(save(sweep_text()), *flag)[1] for flag in ([], ["--explain"]))
    assert "assumed_geometry" in short
    for words in ("--width-over-length", "Narrowed by"):
        assert (words in short, words in full) == (False, True)


def test_a_bad_file_does_not_stop_the_others_on_any_core(analyze, save, tmp_path, monkeypatch):
    (tmp_path / "run [2]").mkdir()
    for number in range(4):
        save(sweep_text(number), f"run [2]/{number}_{10 + number}K.csv")
    save("nothing\n", "run [2]/1_bad.csv")
    monkeypatch.setattr(parallel, "cores", lambda: 2)
    status, out, err = analyze("run [2]/*.csv", "absent*.csv", "--json", "--alone")
    document = json.loads(out)
    assert status == 2
    assert [sweep["temperature_K"] for sweep in document["sweeps"]] == [10, 11, 12, 13]
    assert [file["sweeps"] for file in document["files"]] == [[0], [1], [], [2], [3], []]
    assert "1_bad.csv: there is no table" in err
    assert "absent*.csv: there is no such file" in err
    assert "Fitting 4/4" in err
    alone = json.loads(analyze("run [2]/3_13K.csv", "--json")[1])
    assert alone["sweeps"] == document["sweeps"][3:]


def test_a_fault_in_one_fit_is_named_and_costs_no_other(analyze, save, monkeypatch):
    real = pipeline.analyze_sweep
    monkeypatch.setattr(
        pipeline, "analyze_sweep", lambda s, **o: real(s, **o) if s.temperature else 1 / 0
    )
    status, out, err = analyze(
        save(sweep_text(), "a.csv"), save(sweep_text(), "b_4K.csv"), "--alone"
    )
    assert status == 1
    assert "4 K: " in out
    assert "a.csv: the analysis failed unexpectedly" in err


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--report", "other.csv"], "ending in .html"),
        (["--out", "."], "one of the files to read"),
        (["--out", "carriers.csv"], "takes a folder"),
        (["other.csv", "--xy-file", "b.csv"], "goes with one FILE"),
        (["--thickness", "thin"], "--thickness takes"),
        (["--method", "magic"], "qmsa"),
        (["--share", "mass"], "density or mobility"),
        (["--share", "density"], "needs a series"),
        (["--share", "density", "--alone"], "without --alone"),
        (["--carriers", "2"], "Error: bams takes neither"),
        (["--hole-anisotropy", "0.5"], "isotropic"),
        (["--report", "carriers.csv/a.html"], "not a folder that you can write in"),
        (["--out", "carriers.csv/results"], "not a folder that you can write in"),
        (["--min-field", "20 T"], "points"),
        (["--gain-tolerance", "0.5"], "such as 3%"),
        (["--geometry-tolerance", "150%"], "below 100"),
    ],
)
def test_bad_arguments_are_named(analyze, save, arguments, complaint):
    path = save(sweep_text(), "carriers.csv")
    status, out, err = analyze(path.name, *arguments)
    assert (status, out) == (2, "")
    assert complaint in err
    assert path.read_text(encoding="utf-8") == sweep_text()


def test_a_unit_needs_no_quotes(analyze, save):
    options = ["--thickness", "100", "nm", "--temperature=4.2", "K", "--json"]
    status, out, _ = analyze(*options, save(sweep_text()))
    document = json.loads(out)
    assert (status, document["sweeps"][0]["temperature_K"]) == (0, 4.2)
    assert "thickness 1e-07 m" in document["files"][0]["read_as"][0]


def test_tolerances_reach_the_budget_and_the_reports_command(analyze, save, tmp_path):
    path, report = save(sweep_text()), tmp_path / "report.html"
    options = [
        "--width-over-length",
        "1",
        "--geometry-tolerance",
        "0",
        "--gain-tolerance",
        "2",
        "%",
    ]
    _, out, _ = analyze(path, *options, "--json", "--report", report)
    budget = json.loads(out)["sweeps"][0]["carriers"][0]["budget"]

    assert budget["density"]["calibration"] > 0.02
    assert "--geometry-tolerance 0% --gain-tolerance 2%" in report.read_text(encoding="utf-8")


def test_a_closed_pipe_does_not_cost_the_report(save, tmp_path):
    unread, pipe = os.pipe()
    os.close(unread)
    arguments = ["analyze", save(sweep_text()), "--report", tmp_path / "a.html"]
    done = subprocess.run([sys.executable, "-m", "bams_lab", *arguments], stdout=pipe, stderr=pipe)
    os.close(pipe)
    assert done.returncode == 0
    assert "electrons" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_a_table_that_cannot_be_written_does_not_cost_the_result(analyze, save, tmp_path):
    (tmp_path / "out" / "curves.csv").mkdir(parents=True)
    status, out, err = analyze(save(sweep_text()), "--out", "out")
    assert status == 2
    assert "electrons" in out
    assert "Cannot write" in err


def run(*arguments, **environment):
    command = [sys.executable, "-X", "importtime", "-m", "bams_lab", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, check=True, env=os.environ | environment)
    lines = done.stderr.decode().splitlines()
    return done.stdout, {line.rpartition("|")[2].strip() for line in lines}


def test_help_loads_nothing_heavy():
    out, modules = run("analyze", "--help")
    assert b"--width-over-length" in out
    assert "typer" in modules
    assert not modules & {"numpy", "rich", "pymeasure"}


def test_a_legacy_code_page_gets_plain_ascii_and_no_heavy_imports(save):
    out, modules = run("analyze", save(sweep_text()), PYTHONIOENCODING="cp1252")
    printed = out.decode("ascii")
    assert "Density (cm^-2)" in printed
    assert ")e12" in printed
    assert "?" not in printed
    assert not modules & {"pandas", "matplotlib", "openpyxl", "PySide6", "pymeasure"}
