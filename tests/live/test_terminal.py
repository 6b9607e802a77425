import io
from dataclasses import replace

import pytest
from rich.console import Console

from bams_lab.findings import Finding
from bams_lab.live import terminal
from bams_lab.live.replay import Replay
from bams_lab.live.terminal import TerminalView
from tests.live.support import two_carrier_sweep, until

WARNING = Finding("quadrature", "[bold]Check\x1b[2J the wiring.")


def paused_at(progress, *sweeps):
    replay = Replay("saved", sweeps or [replace(two_carrier_sweep(77.0), warnings=(WARNING,))], {})
    replay.paused = True
    replay.seek(progress)
    return replay


@pytest.mark.parametrize("width", [50, 80, 160])
def test_a_terminal_shows_progress_spectrum_carriers_and_warnings(fitter, monkeypatch, width):
    monkeypatch.setattr(terminal, "REDRAW_SECONDS", 0.0)
    monkeypatch.setenv("TERM", "xterm")
    output, replay = io.StringIO(), paused_at(0.8)
    console = Console(file=output, force_terminal=True, width=width, height=40, color_system=None)
    with TerminalView(replay, fitter, console) as view:
        until(lambda: replay.current.settled, view.update)
    shown = output.getvalue()
    for expected in ("80%", "+5.310 T", "77.00 K", "█", "electrons", "[bold]Check [2J"):
        assert expected in shown
    assert "\x1b[2J" not in shown


def test_a_log_gets_each_warning_and_each_finished_sweep_once(fitter):
    sweeps = replace(two_carrier_sweep(20.0), warnings=(WARNING,)), two_carrier_sweep(40.0)
    output, replay = io.StringIO(), paused_at(0.3, *sweeps)
    with TerminalView(replay, fitter, Console(file=output)) as view:
        view.update()
        replay.seek(0.7)
        until(lambda: all(track.settled for track in replay.tracks), view.update)
        view.update()
    log = output.getvalue()
    assert "\x1b" not in log
    assert log.count("quadrature") == log.count("20 K: caution") == 1
    assert "40 K:" not in log


def test_a_terminal_that_has_gone_away_raises_nothing(fitter):
    class Gone(io.StringIO):
        def write(self, text):
            raise OSError("Input/output error")

    replay = paused_at(0.5)
    with TerminalView(replay, fitter, Console(file=Gone())) as view:
        until(lambda: replay.current.settled, view.update)
    assert replay.current.analysis.carriers
