"""Where no window can open, the terminal takes over and one line says how to get it."""

import sys

import numpy as np
import pytest

from bams_lab.window.screen import why_no_window
from tests.live.support import two_carrier_sweep

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")


@pytest.fixture(autouse=True)
def no_display(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)


def test_without_a_display():
    assert "no display" in why_no_window()


def test_without_qts_system_libraries(monkeypatch, tmp_path):
    for name in ("libEGL.so.1", "libGL.so.1", "libxkbcommon.so.0"):
        (tmp_path / name).touch()
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert "apt install libegl1" in why_no_window()


def test_where_qt_would_abort_the_command_goes_on(bams_lab, tmp_path):
    sweep = two_carrier_sweep()
    columns = np.transpose([sweep.field, sweep.rho_xx, sweep.rho_xy])
    np.savetxt(tmp_path / "sweep.txt", columns, header="B(T) rho_xx(ohm) rho_xy(ohm)")
    replay = bams_lab("replay", "sweep.txt", "--speed", 0, display={"QT_QPA_PLATFORM": "xcb"})
    assert "electrons" in replay.ends().stdout
    assert replay.stderr.count("for the window") == 1
    assert "End of replay" in replay.stderr
