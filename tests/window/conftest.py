import numpy as np
import pytest

from bams_lab.window.application import new_window
from bams_lab.window.guard import guarded
from tests.live.conftest import fitter, no_report  # noqa: F401
from tests.live.support import PATIENCE, two_carrier_sweep


@pytest.fixture
def wait(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=1000 * PATIENCE)


@pytest.fixture
def window(qtbot, fitter, wait, caplog, no_report):  # noqa: F811
    """As on a small laptop, with somebody watching."""
    window = new_window(fitter, closes_itself=False)
    window.attended = True
    window.resize(1366, 700)
    with guarded(lambda: None):
        window.show()
        yield window
        wait(window.close)
    window.deleteLater()
    assert not [record for record in caplog.get_records("call") if record.exc_info]


@pytest.fixture
def saved(tmp_path):
    """Writes a file with a sweep at each temperature. The mobilities fall as 1 / T."""

    def write(name, *kelvins):
        rows = []
        for kelvin in kelvins:
            sweep = two_carrier_sweep(points=121, scale=50 / kelvin)
            rows += zip(np.full(121, kelvin), sweep.field, sweep.rho_xx, sweep.rho_xy, strict=True)
        header = "T (K),B (T),rho_xx (ohm/sq),rho_xy (ohm/sq)"
        np.savetxt(tmp_path / name, rows, delimiter=",", header=header, comments="")
        return tmp_path / name

    return write


@pytest.fixture
def opened(window, wait):
    """Opens a file, and returns its tracks once they have been fitted and drawn."""

    def open_file(path):
        window.files.open(path)
        wait(lambda: not window.files.busy)
        tracks = window.sweeps.source_of(window.sweeps.shown).tracks
        wait(lambda: all(track.settled for track in tracks))
        wait(lambda: "points fitted" in window.results.toPlainText())
        return tracks

    return open_file
