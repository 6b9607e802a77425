"""The window on files: opening, refitting, overlaying, replaying and exporting."""

import csv
import re

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QDialogButtonBox, QLineEdit

from bams_lab import analyze_series, analyze_sweep, read_sweeps
from bams_lab.live.follower import Follower
from bams_lab.live.replay import Replay
from bams_lab.window.file_dialog import FileDialog
from bams_lab.window.reading_dialog import ReadingDialog
from tests.live.support import mobilities, two_carrier_sweep
from tests.window.hands import CLICK, choose, drag, pixel_of


def drop(path, onto):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path)])
    details = (Qt.DropAction.CopyAction, data, CLICK, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(onto, QDragEnterEvent(QPoint(50, 50), *details))
    QApplication.sendEvent(onto, QDropEvent(QPointF(50, 50), *details))


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent:DeprecationWarning")
def test_a_file_dropped_on_a_plot_is_fitted_as_analyze_fits_it(window, wait, saved):
    path = saved("a &amp; c.csv", 50)
    drop(path, window.plots.curves.canvas.viewport())
    wait(lambda: "resolved" in window.results.toPlainText())
    assert "a &amp; c" in window.results.toPlainText()
    assert window.sweeps.shown.analysis.to_dict() == analyze_sweep(*read_sweeps(path)).to_dict()
    assert not window.plots.precision.canvas.isVisible()


def test_the_fit_is_drawn_without_a_chord_where_the_field_jumps(window, opened, tmp_path):
    sweep, rows = two_carrier_sweep(), np.r_[100:201, 99:-1:-1]
    columns = np.transpose([sweep.field, sweep.rho_xx, sweep.rho_xy])[rows]
    np.savetxt(tmp_path / "halves.txt", columns, header="B(T) rho_xx(ohm) rho_xy(ohm)")
    opened(tmp_path / "halves.txt")
    field, _ = window.plots.curves.channels[0].fit.getData()
    assert np.isfinite(field).sum() == 201
    assert np.nanmax(np.abs(np.diff(field))) < 0.1


def test_a_file_that_is_no_sweep_is_refused_with_the_cause(window, wait, tmp_path):
    (tmp_path / "notes.txt").write_text("Helium is low.", encoding="utf-8")
    window.files.open(tmp_path / "notes.txt")
    wait(window.notice.isVisible)
    assert "notes.txt" in window.notice.text()
    assert not window.sweeps.tracks


def test_ambiguous_columns_are_picked_in_a_dialog(window, qtbot, wait, tmp_path):
    sweep, path = two_carrier_sweep(), tmp_path / "bridges.csv"
    columns = [sweep.field, 3 * sweep.rho_xx, sweep.rho_xx, sweep.rho_xy, 2 * sweep.rho_xy]
    header = "B (T)," + ",".join(f"Bridge {n} Resistance (Ohms)" for n in (1, 2, 3, 4))
    np.savetxt(path, np.transpose(columns), delimiter=",", header=header, comments="")
    window.files.open(path)
    wait(lambda: window.findChild(ReadingDialog))
    dialog = window.findChild(ReadingDialog)
    assert not dialog.isModal()
    wait(lambda: dialog.preview.roles)
    assert dialog.preview.item(1, 0).text() == "-9" and dialog.height() < 700
    choose(dialog.preview.roles[3], "Longitudinal")
    choose(dialog.preview.roles[4], "Hall")
    assert [box.currentData() for box in dialog.preview.roles.values()][1:] == ["", "xx", "xy", ""]
    qtbot.keyClicks(dialog.texts["width_over_length"], "1")
    qtbot.mouseClick(dialog.buttons.button(QDialogButtonBox.StandardButton.Open), CLICK)
    wait(lambda: window.sweeps.shown and window.sweeps.shown.settled)
    assert mobilities(window.sweeps.shown.analysis) == pytest.approx([-0.8, 0.2], rel=0.03)


def test_dragging_the_field_window_refits(window, qtbot, wait, saved, opened):
    (track,) = opened(saved("one.csv", 50))
    curves = window.plots.curves
    middle = np.mean(curves.channels[0].box.viewRange()[1])
    drag(curves.canvas, *(pixel_of(curves, 0, field, middle) for field in (9.0, 5.0)))

    assert track.options["max_field"] == pytest.approx(5.0, abs=0.1)
    wait(lambda: track.settled and np.abs(curves.channels[0].residuals.getData()[0]).max() < 5.1)
    assert track.analysis.to_dict() == analyze_sweep(track.sweep, **track.options).to_dict()
    assert curves.channels[0].shades[2].getRegion()[0] == pytest.approx(5.0, abs=0.25)
    qtbot.mouseClick(curves.field_window.reset_button, CLICK)
    wait(lambda: track.settled and track.analysis.used.sum() > 115)


def test_a_series_is_joined_overlaid_plotted_and_refitted_as_one(window, wait, saved, opened):
    tracks = opened(path := saved("series.csv", 30, 50, 90))
    joined = analyze_series(read_sweeps(path))
    assert [track.analysis.to_dict() for track in tracks] == [one.to_dict() for one in joined]

    overlays, item = window.plots.curves.channels[0].overlays, window.sweeps.list.item(2)
    item.setCheckState(Qt.CheckState.Checked)
    wait(lambda: overlays.items and window.plots.spectrum.overlays.items)
    assert np.array_equal(overlays.items[0].getData()[1], tracks[2].sweep.rho_xx)
    item.setCheckState(Qt.CheckState.Unchecked)
    wait(lambda: not overlays.items and not window.plots.spectrum.overlays.items)

    plots = window.series
    window.tabs.setCurrentWidget(plots)
    wait(lambda: plots.maps.images["hole"].image is not None)
    laws = dict(re.findall(r"(electrons|holes):.*?<sup>−([\d.]+)", plots.key.text()))
    assert {kind: float(power) for kind, power in laws.items()} == pytest.approx(
        {"electrons": 1.0, "holes": 1.0}, abs=0.03
    )
    peaks = plots.maps.images["hole"].image.argmax(axis=1)
    assert peaks[0] > peaks[1] > peaks[2]

    choose(window.assumptions.share, "density")
    wait(lambda: "\u2028shared" in window.results.document().toRawText())
    assert {track.analysis.series for track in tracks} == {("density",)}

    window.tabs.setCurrentWidget(window.plots)
    field_window = window.plots.curves.field_window
    field_window.boxes[0].setValue(1.0)
    field_window.share_button.click()
    assert [track.options for track in tracks] == [{"min_field": 1.0}] * 3


def test_the_fit_on_show_is_exported_and_never_over_a_measurement(
    window, wait, saved, opened, tmp_path
):
    (track,) = opened(path := saved("one.csv", 50))
    window.plots.curves.field_window.boxes[1].setValue(6.0)
    (tmp_path / "one-results").mkdir()
    window.files.export_folder(tmp_path)
    wait(lambda: not window.files.busy and track.settled)
    folder = tmp_path / "one-results-2"
    assert "--max-field 6" in (folder / "report.html").read_text(encoding="utf-8")
    with (folder / "carriers.csv").open(encoding="utf-8") as file:
        exported = [float(row["mobility_cm2_per_Vs"]) for row in csv.DictReader(file)]
    assert exported == pytest.approx([1e4 * abs(c.mobility) for c in track.analysis.carriers])
    assert list(folder.glob("*.svg")) and list(folder.glob("*.pdf"))
    assert (folder / "carriers.tex").exists()
    assert "--max-field 6" in (folder / "methods.txt").read_text(encoding="utf-8")

    measured = path.read_bytes()
    window.files.export_report(path)
    wait(lambda: not window.files.busy)
    assert path.read_bytes() == measured and path.with_name("one.csv.html").exists()


def test_no_question_of_a_file_dialog_blocks_the_window(window, tmp_path):
    (tmp_path / "old.html").touch()
    taken = []
    dialog = FileDialog(window, "", tmp_path / "absent.csv", taken.append)
    dialog.show()
    dialog.accept()
    assert "There is no" in dialog.remark.text()
    dialog.setFileMode(FileDialog.FileMode.AnyFile)
    dialog.setAcceptMode(FileDialog.AcceptMode.AcceptSave)
    dialog.findChild(QLineEdit, "fileNameEdit").setText("old.html")
    dialog.accept()
    assert "old.html exists" in dialog.remark.text()
    assert not taken and QApplication.activeModalWidget() is None
    dialog.accept()
    assert taken == [tmp_path / "old.html"]


def test_a_replay_is_paused_scrubbed_and_played_on(window, qtbot, wait, tmp_path):
    replay = Replay("saved", [two_carrier_sweep(77.0)], {}, speed=0.01)
    window.play(replay, tmp_path / "saved.csv", {})
    transport, track = window.transport, replay.current
    qtbot.mouseClick(transport.button, CLICK)
    assert replay.paused and transport.button.text() == "Play"
    for position, points in ((800, 160), (400, 80)):
        transport.slider.setValue(position)
        wait(lambda n=points: f" of {n} points fitted" in window.results.toPlainText())
        assert len(window.plots.curves.channels[0].data.data) == points
    transport.speed.setValue(1000)
    qtbot.mouseClick(transport.button, CLICK)
    wait(lambda: track.complete and track.settled)
    assert transport.button.text() == "Play again" and window.isVisible()


def test_the_finished_sweeps_of_a_followed_file_and_of_a_replay_are_joined(window, wait, saved):
    path = saved("series.csv", 30, 50, 90)
    follower, replay = (
        Follower(path, {}, {}, window.errands),
        Replay("", read_sweeps(path)[:2], {}, 0),
    )
    window.follow(follower)
    window.play(replay, path, {})

    def joined(tracks):
        return [bool(one.analysis and one.analysis.series is not None) for one in tracks]

    wait(lambda: joined([*follower.tracks, *replay.tracks]) == [True, True, False, True, True])
