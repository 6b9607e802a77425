"""A folder in which to follow a page, with small files to read and a simulated rig to run."""

import re
import shlex
import shutil
import subprocess
import sys
import time
import tomllib
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from bams_lab.cli import main
from bams_lab.cli.simulation import simulated_lab
from bams_procedures import FieldSweep, load_lab, run_headless
from tests.manual.pages import ROOT
from tests.samples import Gas, sweep

# So that commands which wait for a person, or keep a measurement's pace, end at once.
_HURRY = {
    "demo": ["--headless"],
    "run": ["--headless"],
    "follow": ["--headless", "--idle", "0"],
    "replay": ["--headless", "--speed", "0"],
}
_POINTS = 31
_PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def _short_sweeps(path, *, changes=None, **options):
    changes = {**(changes or {}), "sweep": {"points": _POINTS}}
    return simulated_lab(path, changes=changes, **options | {"duration": 1.0})


def _lay_out_files():
    field, xx, xy = sweep([Gas(-1.2, 1e15, 0.05)], np.linspace(-9, 9, 40), constant=1e-3)
    files = {
        "sweep.csv": ("B (T),Rxx (ohm),Rxy (ohm)", field, xx, xy),
        "sweep.dat": ("B (T),Rxx (ohm),Rxy (ohm)", field, xx, xy),
        "mr.dat": ("B (T),Rxx (ohm)", field, xx),
        "hall.dat": ("B (T),Rxy (ohm)", field, xy),
        "lockins.csv": ("B (T),Vxx (V),Vxy (V)", field, 1e-3 * xx, 1e-3 * xy),
        "log.txt": ("", np.arange(len(field)), 1e3 * field, xx, xy),
    }
    for name, (header, *columns) in files.items():
        np.savetxt(name, np.transpose(columns), delimiter=",", header=header, comments="")
    for file in (ROOT / "examples").glob("*.dat"):
        shutil.copy(file, ".")


class Desk:
    """Works in the present folder. `stack` ends the rigs that it starts."""

    def __init__(self, stack):
        self._stack, self._served, self._names = stack, set(), {}
        _lay_out_files()

    def follow(self, example):
        if example.file:
            Path(example.file).write_text(example.code, encoding="utf-8")
        if example.language == "python":
            self._serve_labs(example.code)
            exec(example.code, self._names)
        elif example.language == "toml":
            changes = tomllib.loads(example.code)
            with simulated_lab(Path("shown.toml"), wiring="voltmeter", changes=changes):
                load_lab("shown.toml")
        elif example.language in ("sh", "console"):
            for line in re.split(r"&&|\n", example.code.replace("\\\n", "").strip()):
                self._type(shlex.split(line, comments=True))
        else:
            pytest.fail(f"No test knows how to run this {example.language} block:\n{example.code}")

    def _type(self, words):
        match words:
            case ["bams-lab", *arguments] | ["python", "-m", "bams_lab", *arguments]:
                self._bams_lab(*arguments)
            case ["python", "-m", "pip", "install", *_, target] | ["pip", "install", target]:
                extras = re.findall(r"\w+", target.partition("[")[2])
                assert set(extras) <= set(_PROJECT["optional-dependencies"])
            case ["python", "-m", module, *_]:  # Benchmarks and the tests themselves take too long.
                assert find_spec(module), module
            case ["sudo", "apt", "install", *_]:
                pass
            case _:
                pytest.fail(f"No test knows how to run {words}")

    def _bams_lab(self, command, *arguments):
        if command == "simulate" and "list" not in arguments:
            self._simulate(arguments)
            return
        if command == "view" and not _has_qt():
            return
        if command in ("check", "run"):
            self._serve_labs(" ".join(arguments))
        if "--resume" in arguments:
            self._cut_off_run(arguments[arguments.index("--resume") + 1])
        with pytest.raises(SystemExit) as end, pytest.MonkeyPatch.context() as patch:
            if command in ("demo", "run"):  # In this process, live fits would starve the rig.
                patch.setattr("bams_lab.live.fitter.Fitter.poll", lambda *_: None)
                patch.setattr("bams_lab.cli.simulation.simulated_lab", _short_sweeps)
            main([command, *arguments, *_HURRY.get(command, ())])
        assert not end.value.code, (command, arguments)

    def _serve_labs(self, text):
        """Every lab file that is used becomes a simulated rig's, so no other address is tried."""
        for name in set(re.findall(r"[\w-]+\.toml", text)) - self._served:
            self._stack.enter_context(_short_sweeps(Path(name)))
            self._served.add(name)

    def _simulate(self, arguments):
        command = [sys.executable, "-m", "bams_lab", "simulate", *arguments, "--duration", "1"]
        server = self._stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL))
        self._stack.callback(server.terminate)
        name = arguments[arguments.index("--write-lab") + 1]
        while not Path(name).exists():
            assert server.poll() is None
            time.sleep(0.02)
        text, lines = re.subn(r"points = \d+", f"points = {_POINTS}", Path(name).read_text("utf-8"))
        assert lines == 1
        Path(name).write_text(text, encoding="utf-8")
        self._served.add(name)

    def _cut_off_run(self, name):
        self._serve_labs("earlier.toml")
        run_headless(run := FieldSweep(load_lab("earlier.toml")))
        Path(name).write_bytes(b"".join(run.run_file.read_bytes().splitlines(True)[:-6]))


def _has_qt():
    return "PySide6.QtWidgets" in sys.modules  # tests/conftest.py has tried it.
