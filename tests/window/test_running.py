"""The window on a run of the simulated rig."""

import numpy as np
import psutil
import pytest
from pymeasure.display.windows import ManagedWindow
from PySide6.QtWidgets import QApplication

from bams_procedures import FieldSweep
from bams_simulators.shared_clock import SharedClock
from tests.procedures.rigs import quick_setup
from tests.window.hands import CLICK, assert_safe


def listening():
    return {c.laddr for c in psutil.Process().net_connections() if c.status == psutil.CONN_LISTEN}


def test_data_fit_spectrum_and_carriers_are_drawn_as_the_sweep_goes(window, wait, start):
    before = listening()
    run = start(40, sweep={"start": "0 T", "stop": "9 T", "points": 101})
    spectrum, (xx, xy) = window.plots.spectrum, window.plots.curves.channels
    track = window.measurement.current

    def shaded_up_to():
        return 10 ** spectrum.unresolved.getRegion()[1]

    wait(lambda: track.settled and len(xx.residuals.data) == track.analysis.used.sum() > 35)
    wait(lambda: shaded_up_to() == pytest.approx(1e4 / 3.5, rel=0.1))
    assert np.array_equal(xy.data.getData(), (track.sweep.field, track.sweep.rho_xy))
    assert xx.fit.getData()[1][:-1] == pytest.approx(track.sweep.rho_xx, rel=0.01)
    readings = {name: label.text() for name, label in window.readouts.values.items()}
    assert (readings["Magnet"], readings["Temperature"]) == ("ramping", "77.00 K")
    assert float(readings["Field"][:-2]) == pytest.approx(3.5, abs=0.2)
    simulators = {int(e.address.split("::")[2]) for e in run.rig.endpoints.values()}
    assert {address.port for address in listening() - before} == simulators

    run.limit = 90
    wait(lambda: shaded_up_to() == pytest.approx(1e4 / 8, rel=0.1))
    for kind, mobility in (("electron", 8000), ("hole", 2000)):
        decades, share = spectrum.curves[kind].getData()
        assert 10 ** decades[np.nanargmax(share)] == pytest.approx(mobility, rel=0.1)
    wait(lambda: "Forecast" in window.results.toPlainText())
    assert "so far" in window.results.toPlainText()
    assert window.plots.precision.canvas.isVisible() and window.plots.precision.marks.items

    run.release()
    wait(lambda: run.announced)
    assert window.isVisible() and not window.abort_button.isEnabled()
    assert window.readouts.activity.text() == "Finished"
    assert "Sweeping to 9 T" in window.log_page.view.toPlainText()


@pytest.mark.usefixtures("no_live_fits")
def test_abort_is_one_click_on_every_tab_and_drops_the_queue(window, qtbot, wait, start, set_up):
    run = start(12)
    set_up()
    assert window.browser.topLevelItemCount() == 2
    window.files.ask_to_open()
    for tab in range(window.tabs.count()):
        window.tabs.setCurrentIndex(tab)
        for widget in (window.abort_button, *window.readouts.values.values()):
            assert widget.visibleRegion().boundingRect() == widget.rect()
    assert QApplication.activeModalWidget() is None
    assert (window.width(), window.height()) == (1366, 700)

    qtbot.mouseClick(window.abort_button, CLICK)
    wait(lambda: run.announced)
    assert run.procedure.outcome.state == "aborted"
    assert_safe(run.rig)
    assert window.browser.topLevelItemCount() == 1
    assert "incomplete_run" in [warning.code for warning in window.sweeps.shown.warnings]


@pytest.mark.usefixtures("no_live_fits")
def test_the_window_closes_only_once_the_rig_is_safe(window, wait, start):
    run = start(12)
    assert run.rig.audit().source_on
    assert not window.close()
    wait(lambda: not window.isVisible())
    assert run.procedure.outcome.state == "aborted"
    assert_safe(run.rig)


@pytest.mark.usefixtures("no_live_fits")
def test_a_magnet_that_cannot_be_held_keeps_the_window_open_with_an_alarm(window, wait, start):
    run = start(12, changes={"magnet": {"timeout": "0.2 s", "attempts": 2}})
    run.rig.inject("magnet", "dead_link")
    window.close()
    run.release()
    wait(lambda: run.announced)
    assert window.isVisible() and window.alarm.isVisible()
    assert "MAGNET" in window.alarm.text()
    assert not run.rig.audit().source_on


def test_a_labs_own_managed_window_queues_it_with_the_sequencer(qtbot, wait, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    inputs = ["lab_file", "start_field", "stop_field", "point_count", "mode", "temperature"]
    window = ManagedWindow(
        FieldSweep,
        inputs=inputs,
        displays=inputs[1:],
        x_axis="B (T)",
        y_axis="rho_xy (ohm)",
        sequencer=True,
        sequencer_inputs=["stop_field"],
        sequence_file=None,
    )
    qtbot.addWidget(window)
    window.manager.port, window.directory = None, str(tmp_path)
    (tmp_path / "sequence.txt").write_text('- "Stop field", "[2, 3]"\n', encoding="utf-8")
    with quick_setup(tmp_path, clock=SharedClock(20_000.0)) as setup:
        window.inputs.lab_file.setValue(str(setup.lab_file))
        window.inputs.point_count.setValue(9)
        window.sequencer.load_sequence(filename=str(tmp_path / "sequence.txt"))
        window.sequencer.queue_sequence()
        runs = window.manager.experiments.queue
        wait(lambda: all(run.procedure.outcome for run in runs) and not window.manager.is_running())
    assert [run.procedure.outcome.state for run in runs] == ["complete"] * 2
    assert [run.results.data["B (T)"].max() for run in runs] == [2, 3]
