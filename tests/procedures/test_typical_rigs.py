"""The manual's lab files load, and run with other addresses and fewer points."""

import tomllib
from pathlib import Path

import pytest

from bams_lab import read_sweeps
from bams_lab.cli.simulation import _value
from bams_procedures import load_lab
from tests.procedures.rigs import attend, limits_passed, quick_setup

EXAMPLES = Path(__file__).parents[2] / "examples"
SIMULATED = {
    "two_lock_ins": {},
    "gated": {
        "wiring": "measured-current",
        "series_resistance": 1e6,
        "magnet": "mercury_ips",
        "thermostat": "mercury_itc",
        "gate": "keithley2450",
    },
    "ppms": {"wiring": "two-samples", "meter": "sr860", "magnet": "ppms", "thermostat": "ppms"},
    "electromagnet": {
        "wiring": "van-der-pauw",
        "source": "keithley2400",
        "magnet": "bipolar_supply",
        "gaussmeter": "lakeshore4xx",
        "temperature": 295.0,
    },
    "one_lock_in": {
        "wiring": "successive",
        "meter": "dsp7265",
        "magnet": "ips120",
        "persistent_switch": True,
    },
}
SHOWN = {file.stem: file.read_text(encoding="utf-8") for file in sorted(EXAMPLES.glob("*.toml"))}


@pytest.mark.parametrize("name", SHOWN)
def test_it_loads_as_shown(name, tmp_path):
    (tmp_path / "lab.toml").write_text(SHOWN[name], encoding="utf-8")
    assert load_lab(tmp_path / "lab.toml").sweep.reach == 1


@pytest.mark.parametrize("name", SHOWN)
def test_it_runs_on_its_simulated_rig(name, tmp_path):
    tables = tomllib.loads(SHOWN[name])
    tables["sweep"]["points"] = 11
    tables["simulation"] = {"clock_speed": 500.0}  # so that waits are polled less often
    with quick_setup(tmp_path, **SIMULATED[name]) as setup:
        for place, endpoint in setup.rig.endpoints.items():
            table = tables["samples"][0][place[:2]] if place[-1] == "2" else tables.get(place, {})
            table["address"] = endpoint.address
            table |= {"visa_library": "@py"} if "::" in endpoint.address else {}
        lines = (f"{key} = {_value(table)}\n" for key, table in tables.items())
        setup.lab_file.write_text("".join(lines), encoding="utf-8")
        run = attend(setup, setup.procedure())
        assert run.outcome.exit_status == 0, run.outcome.message
        assert not limits_passed(audit := setup.rig.audit(), run.lab.magnet) + audit.violations
    assert {point.flag for point in run.points} == {"ok"}
    sweeps = run.lab.sweep.count * len(run.lab.bars) // (1 + run.lab.sweep.successive)
    assert len(read_sweeps(run.run_file)) == sweeps
