import numpy as np
import pytest

from bams_lab import analyze_sweep, read_sweeps
from bams_lab.live import fitter as fitter_module
from bams_lab.live import jobs
from bams_lab.live.narrowing import narrowings
from tests.live import stand_ins
from tests.live.support import Watched, held_run, mobilities, until


def test_the_spectrum_is_refreshed_during_the_sweep_and_ends_as_the_files(tmp_path, fitter):
    sweep = {"start": "0 T", "out_and_back": True, "points": 101}
    with held_run(tmp_path, limit=0, sweep=sweep) as run, run.in_background():
        watched = Watched(run, fitter)
        reaches = [watched.measure_up_to(n).live_spectrum.max_field for n in (21, 51, 101)]
        assert reaches == pytest.approx([1.8, 4.5, 9.0], rel=0.1)
        assert run.procedure.outcome is None
        track = watched.measurement.current
        assert mobilities(track.analysis) == pytest.approx([-0.8, 0.2], rel=0.03)
        assert len(track.prospect.fields) == pytest.approx(100, abs=3)
        for narrowing in narrowings(track):
            assert narrowing.steps[-1][1] < narrowing.steps[0][1]
        assert "one_polarity" not in [warning.code for warning in track.warnings]
        conclusion = watched.conclude()

    (from_file,) = map(analyze_sweep, read_sweeps(run.procedure.run_file))
    assert [analysis.to_dict() for analysis in conclusion.analyses] == [from_file.to_dict()]
    assert track.analysis is conclusion.analyses[0]
    assert "one_polarity" in [warning.code for warning in track.warnings]
    assert conclusion.report == run.procedure.run_file.with_suffix(".html")
    assert "electrons" in conclusion.report.read_text(encoding="utf-8")
    assert watched.status.activity == "Finished"


def test_warnings_come_during_the_sweep_and_spikes_do_not_throw_the_spectrum(tmp_path, fitter):
    faults = ("spikes", "quadrature")
    with held_run(tmp_path, 0, {"points": 201}, faults=faults) as run, run.in_background():
        track = Watched(run, fitter).measure_up_to(150)
    assert {"outliers", "quadrature"} <= {warning.code for warning in track.warnings}
    spectrum = track.live_spectrum
    near = np.abs(np.log(np.abs(spectrum.mobility / np.where(spectrum.mobility < 0, 0.8, 0.2))))
    assert spectrum.conductivity[near < 0.25].sum() > 0.97 * spectrum.conductivity.sum()


def tracks_being_fitted(fitter):
    return [lane.request.track for lane in (fitter._spectra, fitter._analyses) if lane.request]


@pytest.mark.usefixtures("no_report")
@pytest.mark.parametrize("bad_fit", [stand_ins.hang, stand_ins.fail, stand_ins.crash])
def test_a_bad_fit_delays_and_loses_no_point(tmp_path, fitter, monkeypatch, bad_fit):
    monkeypatch.setattr(jobs, "refresh_spectrum", bad_fit)
    monkeypatch.setattr(jobs, "assess", bad_fit)
    monkeypatch.setattr(fitter_module, "REST_AFTER_FAILURE", 0.3)
    with held_run(tmp_path, 20, {"points": 31}) as run, run.in_background():
        watched = Watched(run, fitter)
        track = watched.measurement.current
        watched.until(lambda: track.points == 20)
        if bad_fit is stand_ins.hang:
            watched.until(lambda: tracks_being_fitted(fitter) == [track, track])
        else:
            assert "The fit failed" in watched.until(lambda: track.problem)
        run.release()
        watched.until(lambda: track.points == 31)
        assert track.live_spectrum is None and track.analysis is None
        assert np.diff(track.sweep.field) == pytest.approx(0.6, rel=0.05)
        assert until(lambda: run.procedure.outcome).state == "complete"

    # Once the trouble has passed, even a hung process fits again.
    monkeypatch.setattr(fitter_module, "HUNG_AFTER", 0.0)
    until(lambda: not tracks_being_fitted(fitter), lambda: fitter.poll([]))
    monkeypatch.undo()
    track.refit(max_field=8.0)
    until(lambda: track.settled, lambda: fitter.poll([track]))
    assert track.problem is None
    assert mobilities(track.analysis) == pytest.approx([-0.8, 0.2], rel=0.03)


@pytest.mark.usefixtures("no_report")
def test_each_temperature_has_its_track_and_bulk_samples_their_units(tmp_path, fitter):
    options = {"temperatures": (77, 100), "changes": {"sample": {"thickness": "100 nm"}}}
    with held_run(tmp_path, 50, {"points": 31}, **options) as run, run.in_background():
        watched = Watched(run, fitter)
        watched.until(lambda: run.waiting and watched.measurement.current.points == 19)
        first, second = watched.measurement.tracks
        assert (first.complete, second.complete) == (True, False)
        assert watched.status.activity.startswith("Sweep 2 of 2")
        assert second.prospect.fields[-1] == -9.0
        live_values = first.sweep.rho_xx
        conclusion = watched.conclude()
    assert [track.analysis for track in (first, second)] == list(conclusion.analyses)
    assert live_values == pytest.approx(first.analysis.sweep.rho_xx, rel=1e-12)
    assert first.analysis.density_unit == "cm^-3"


def test_a_run_aborted_after_two_points_has_a_remark_and_no_result(tmp_path, fitter):
    with held_run(tmp_path, limit=2) as run, run.in_background():
        watched = Watched(run, fitter)
        until(lambda: run.waiting)
        run.procedure.abort()
        conclusion = watched.conclude()
    assert not conclusion.analyses and conclusion.report is None and conclusion.remarks


@pytest.mark.parametrize("bad_fit", [stand_ins.crash_at_first, stand_ins.fail])
def test_a_final_fit_that_fails_is_tried_once_more(tmp_path, fitter, monkeypatch, bad_fit):
    monkeypatch.setattr("bams_lab.live.measurement.conclude", bad_fit)
    with held_run(tmp_path, sweep={"points": 31}) as run, run.in_background():
        conclusion = Watched(run, fitter).conclude()
    if bad_fit is stand_ins.fail:
        (remark,) = conclusion.remarks
        assert "planted" in remark and f'bams-lab analyze "{run.procedure.run_file}"' in remark
    else:
        assert mobilities(*conclusion.analyses) == pytest.approx([-0.8, 0.2], rel=0.03)
