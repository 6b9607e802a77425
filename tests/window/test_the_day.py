"""Setting up, ordering, pausing and answering runs, and ramping to zero."""

import math
import re

import pytest

from bams_lab.cli.session import Session
from tests.window.hands import assert_safe, click, open_tab, retype

pytestmark = pytest.mark.usefixtures("no_live_fits")


def rows(window):
    browser = window.browser
    return [browser.topLevelItem(n) for n in range(browser.topLevelItemCount())]


def select(window, row):
    click(window.browser.viewport(), window.browser.visualItemRect(rows(window)[row]).center())


def test_only_the_plan_on_show_can_be_confirmed(window, wait, offered, plan):
    run, form = offered(math.inf), window.queue_page.form
    settings = {"name": "wafer 7", "start": 0, "stop": 2, "rate": 0.1, "points": 21}
    words = plan(lab_file=run.lab_file, **settings)
    assert "0 T to 2 T" in words and "0.1 T/min" in words and "takes about" in words
    retype(form.entries["stop"], "3", enter=True)
    assert not form.confirm_button.isEnabled()
    wait(lambda: "0 T to 3 T" in form.plan.toPlainText())
    assert not window.manager.is_running() and run.rig.audit().field == 0

    click(form.confirm_button)
    assert not form.confirm_button.isEnabled()
    wait(lambda: run.announced)
    done = run.announced[0]
    assert (done.current.points, done.current.span) == (21, (0, 3))
    assert done.file.name.startswith("wafer") and rows(window)[0].text(1) == done.file.name
    assert_safe(run.rig)


def test_a_bad_lab_file_or_a_setting_beyond_its_limits_is_refused(window, offered, plan):
    form, lab_file = window.queue_page.form, offered(math.inf).lab_file
    assert "missing.toml" in plan(lab_file="missing.toml")
    retype(form.lab_file, str(lab_file))
    for key, text, cause in [
        ("stop", "90", "sweep.stop"),
        ("stop", "nan", "sweep.stop"),
        ("rate", "50", "sweep.rate"),
        ("rate", "0,2", "decimal point"),
        ("temperatures", "-4", "sweep.temperatures"),
        ("gates", "1, 2", "gate"),
    ]:
        assert cause in plan(**{key: text})
        assert not form.confirm_button.isEnabled()
        retype(form.entries[key], "")


def test_waiting_runs_are_reordered_and_removed_and_follow_one_another(window, wait, start, set_up):
    run, page = start(5, sweep={"points": 11}), window.queue_page
    for name in "abc":
        set_up(name=name)
    select(window, 0)
    assert not page.remove_button.isEnabled() and not page.later_button.isEnabled()
    select(window, 3)
    click(page.earlier_button)
    click(page.earlier_button)
    assert not page.earlier_button.isEnabled()
    select(window, 3)
    click(page.remove_button)
    assert [row.text(4)[0] for row in rows(window)[1:]] == ["c", "a"]
    assert all(window.browser.itemWidget(row, 2) is row.progressbar for row in rows(window))

    run.release()
    wait(lambda: len(run.announced) == 3)
    assert [done.run.lab.sample.name for done in window.measurements[1:]] == ["c", "a"]
    assert [done.run.outcome.state for done in run.announced] == ["complete"] * 3
    assert window.sweeps.tracks == [done.current for done in window.measurements]
    assert len({window.sweeps.source_of(track).file for track in window.sweeps.tracks}) == 3
    assert window.sweeps.shown is window.measurement.current


def test_a_pause_holds_the_magnet_until_go_on(window, wait, start):
    run, attendance = start(10, sweep={"points": 15}), window.attendance
    click(attendance.pause_button)
    run.release()
    wait(lambda: attendance.isVisible() and attendance.go_on_button.isEnabled())
    assert "Paused" in attendance.request.text() and not run.rig.audit().moving
    assert (window.width(), window.height()) == (1366, 700)
    click(attendance.go_on_button)
    wait(lambda: run.announced)
    assert run.procedure.outcome.state == "complete" and not attendance.isVisible()


def test_each_request_needs_an_answer_of_its_own(window, wait, offered):
    run = offered(math.inf, sweep={"points": 11, "by_hand": {"light": ["off", "on"]}})
    attendance = window.attendance
    window.queue(run.procedure)
    assert re.search(r" · \d+:\d\d.* · waits for you$", rows(window)[0].text(4))
    for state in ("off", "on"):
        wait(lambda s=state: attendance.isVisible() and f" {s}" in attendance.request.text())
        wait(attendance.go_on_button.isEnabled)
        click(attendance.go_on_button)
        attendance.go_on_button.click()
    wait(lambda: run.announced)
    assert [track.points for track in window.sweeps.tracks] == [11, 11]


def test_after_an_abort_the_magnet_is_ramped_to_zero_once_confirmed(window, wait, start, plan):
    run, form = start(5), window.queue_page.form
    click(window.abort_button)
    wait(lambda: run.announced)
    assert f"holds {window.readouts.values['Field'].text()}." in window.notice.text()
    run.release()
    assert "ramps to zero" in plan(form.zero_button)
    assert abs(run.rig.audit().field) > 1
    click(form.confirm_button)
    wait(lambda: len(run.announced) == 2)
    assert run.rig.audit().field == pytest.approx(0, abs=1e-3)
    assert_safe(run.rig)
    open_tab(window, window.plots)
    assert len(window.sweeps.tracks) == 1 and window.readouts.values["Field"].text() == "+0.000 T"
    assert Session(None)._finish(window.measurements[1:], None) == 0
