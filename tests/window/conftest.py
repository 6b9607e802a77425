from contextlib import ExitStack

import numpy as np
import pytest

from bams_lab.cli.plan import describe_procedure
from bams_lab.window.application import new_window
from bams_lab.window.guard import guarded
from bams_procedures import FieldSweep, load_lab
from tests.live.conftest import no_report  # noqa: F401
from tests.live.support import PATIENCE, held_run, two_carrier_sweep
from tests.window.hands import click, open_tab, retype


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
def no_live_fits(monkeypatch):
    """For tests of running, which would only repeat those of drawing."""
    monkeypatch.setattr("bams_lab.live.fitter.Fitter.poll", lambda *_: None)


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
        file = window.sweeps.source_of(window.sweeps.shown).saved
        wait(lambda: file.settled)
        wait(lambda: "points fitted" in window.results.toPlainText())
        return file.tracks

    return open_file


@pytest.fixture
def offered(window, wait, tmp_path):
    """A simulated rig that the window may use. Its first run waits once it has so many points."""
    with ExitStack() as stack:

        def offer(points, sweep=None, **options):
            # A slow or long ramp only has the rig asked more often.
            sweep = {"rate": "0.9 T/min", "start": "-2 T", "stop": "2 T", **(sweep or {})}
            run = stack.enter_context(held_run(tmp_path, points, sweep, **options))
            stack.callback(wait, lambda: not window.manager.is_running())
            stack.callback(window.abort)
            stack.callback(run.release)
            run.announced = []

            def new_run(path):
                return FieldSweep(load_lab(path), out=tmp_path, clock=run)

            window.offer_queue(new_run, describe_procedure, run.announced.append)
            return run

        yield offer


@pytest.fixture
def start(window, wait, offered):
    """Starts a run in the window, and returns when it has so many points."""

    def start_run(points, **options):
        run = offered(points, **options)
        window.queue(run.procedure)
        wait(lambda: run.waiting and window.measurement.current.points == points)
        return run

    return start_run


@pytest.fixture
def plan(window, wait):
    """Types settings on the Queue tab, and returns their plan or its refusal."""
    form = window.queue_page.form

    def show_plan(button=form.plan_button, **texts):
        open_tab(window, window.queue_page)
        for key, text in texts.items():
            retype({"lab_file": form.lab_file, **form.entries}[key], str(text))
        click(button)
        wait(lambda: not form.plan.toPlainText().startswith("Reading"))
        return form.plan.toPlainText()

    return show_plan


@pytest.fixture
def set_up(window, plan):
    def confirm(**texts):
        plan(**texts)
        click(window.queue_page.form.confirm_button)

    return confirm
