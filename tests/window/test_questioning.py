"""Known values, series as one, points left out, and rival readings."""

import numpy as np
import pytest

from bams_lab import analyze_sweep
from tests import samples
from tests.window.hands import choose, click, drag, pixel_of, retype


def write(path, *columns, header="B(T) rho_xx(ohm/sq) rho_xy(ohm/sq)"):
    np.savetxt(path, np.transpose(columns), header=header)
    return path


def test_a_known_value_is_used_and_marked(window, wait, saved, opened):
    (track,) = opened(saved("one.csv", 50))
    panel, known = window.assumptions, "electron density = 5e12 cm^-2 +- 1%"
    retype(panel.know, "electron density = 5e12", enter=True)
    wait(panel.refusal.isVisible)
    assert "unit" in panel.refusal.text() and not track.options
    retype(panel.know, f"{known}; carriers = 2", enter=True)
    wait(lambda: "\u2028given" in window.results.document().toRawText())
    expected = analyze_sweep(track.sweep, know=[known, "carriers = 2"])
    assert track.analysis.to_dict() == expected.to_dict() and not panel.refusal.isVisible()
    retype(panel.know, "", enter=True)
    wait(lambda: "given" not in window.results.toPlainText().lower())


def test_points_are_left_out_by_a_box_or_a_click_and_come_back(window, wait, saved, opened):
    (track,) = opened(saved("one.csv", 50))
    curves, whole = window.plots.curves, track.sweep
    click(curves.picker.button)
    low, high = curves.channels[1].box.viewRange()[1]
    margin = 0.02 * (high - low)
    drag(
        curves.canvas,
        pixel_of(curves, 1, 3.07, high - margin),
        pixel_of(curves, 1, 6.07, low + margin),
    )
    assert whole.field[track.omitted] == pytest.approx(np.arange(3.15, 6.05, 0.15))
    wait(lambda: "of 101 points fitted" in window.results.toPlainText())
    assert "Left out by hand: 20 of 121" in window.results.toPlainText()
    assert len(curves.channels[0].omitted.data) == 20

    click(curves.canvas.viewport(), pixel_of(curves, 0, whole.field[50], whole.rho_xx[50]))
    assert track.omitted[50] and track.points == 100
    click(curves.picker.restore_button)
    wait(lambda: "of 121 points fitted" in window.results.toPlainText())
    assert track.sweep is whole and "by hand" not in window.results.toPlainText()


def test_a_rival_reading_is_drawn_and_fits_too(window, wait, opened, tmp_path):
    gases = [samples.Gas(-0.25, 5e16), samples.Gas(-0.12, 1e17)]
    curves = samples.sweep(gases, np.linspace(-9, 9, 121), relative=1e-3)
    (track,) = opened(write(tmp_path / "close.txt", *curves))
    rival, xx = track.analysis.rivals[0], window.plots.curves.channels[0]
    best = xx.residuals.getData()[1].copy()
    choose(window.assumptions.readings, rival.reading)
    wait(lambda: "Rival reading" in window.results.toPlainText())
    residuals = xx.residuals.getData()[1]
    assert not np.allclose(residuals, best) and residuals.std() < 1.3
    total = sum(gas.density * abs(gas.mobility) for gas in gases)
    assert sum(c.density * abs(c.mobility) for c in rival.carriers) == pytest.approx(total, rel=0.1)
    assert set(track.analysis.to_dict()["rivals"][0]) == {"reading", "probability"}


def test_a_hall_sweep_alone_is_shown(window, wait, tmp_path):
    field, _, rho_xy = samples.sweep(
        [samples.Gas(-0.8, 5e16)], np.linspace(-2, 2, 61), relative=1e-3
    )
    window.files.open(write(tmp_path / "hall.txt", field, rho_xy, header="B(T) rho_xy(ohm)"))
    wait(lambda: "Hall: electrons" in window.results.toPlainText())
    assert [len(channel.data.data) for channel in window.plots.curves.channels] == [0, 61]
