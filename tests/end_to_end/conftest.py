import json
import os
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from bams_lab.cli import main
from tests.live.support import PATIENCE

_DISPLAY_SETTINGS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


class Command:
    """`bams-lab` in a process of its own, with its output in files."""

    def __init__(self, folder, name, arguments, display):
        self._out, self._err = folder / f"{name}.out", folder / f"{name}.err"
        environment = {k: v for k, v in os.environ.items() if k not in _DISPLAY_SETTINGS}
        with self._out.open("wb") as out, self._err.open("wb") as err:
            self.process = psutil.Popen(
                [sys.executable, "-m", "bams_lab", *map(str, arguments)],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                env=environment | {"PYTHONUTF8": "1"} | display,
            )

    @property
    def stdout(self):
        return self._out.read_text(encoding="utf-8")

    @property
    def stderr(self):
        return self._err.read_text(encoding="utf-8")

    def ends(self, status=0):
        assert self.process.wait(PATIENCE) == status, self.stderr
        assert "Traceback" not in self.stderr
        return self

    def json(self, status=0):
        return json.loads(self.ends(status).stdout)


@pytest.fixture
def bams_lab(tmp_path):
    """Starts the command in a folder that holds a user's own `drivers.py` and `procedures.py`."""
    for name in ("drivers", "procedures"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('not ours')", encoding="utf-8")
    started = []

    def start(*arguments, display=None):
        started.append(Command(tmp_path, f"command-{len(started)}", arguments, display or {}))
        return started[-1]

    yield start
    for command in started:
        with suppress(psutil.NoSuchProcess):
            command.process.kill()
        command.process.wait(PATIENCE)


@pytest.fixture
def in_process(capsys, monkeypatch, tmp_path):
    """The command, where a process of its own is not the point. Gives what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        output = capsys.readouterr()
        assert stop.value.code == status, output.err
        return output

    return run
