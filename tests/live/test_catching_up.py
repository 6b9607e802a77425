import pickle
from dataclasses import replace

import pytest

from bams_lab import analyze_sweep
from bams_lab.live import jobs
from bams_lab.live.fitter import Fitter
from bams_lab.live.track import Track
from tests.live import stand_ins
from tests.live.support import mobilities, two_carrier_sweep, until

WHOLE = two_carrier_sweep()


def first(points):
    return WHOLE.select(slice(points))


@pytest.mark.parametrize("options", [{}, {"know": ["hole density = 1e13 cm^-2 +- 1%"]}])
def test_catching_up_gives_what_a_search_of_all_points_would(options):
    *_, lead = jobs.assess(first(150), options, None, True)
    quick, full = jobs.catch_up(lead, first(180), options), analyze_sweep(first(180), **options)
    assert len(quick.used) == 180 and len(pickle.loads(lead).fits) > 1
    assert mobilities(quick) == pytest.approx(mobilities(full), rel=1e-3)
    for one, other in zip(quick.carriers, full.carriers, strict=True):
        assert one.density_interval == pytest.approx(other.density_interval, rel=3e-3)


def test_old_readings_follow_a_sweep_that_has_doubled_but_resolve_nothing():
    *_, lead = jobs.assess(first(100), {}, None, True)
    near, far = (jobs.catch_up(lead, first(points), {}) for points in (200, 201))

    assert [carrier.status for carrier in near.carriers] == ["resolved"] * 2
    assert [carrier.status for carrier in far.carriers] == ["uncertain"] * 2
    assert sorted(c.mobility for c in far.carriers) == pytest.approx([-0.8, 0.2], rel=0.03)


def test_carriers_follow_the_points_while_a_search_is_slow(monkeypatch):
    track = Track("sweep", first(150), (-9, 9))
    with Fitter() as fitter:
        until(lambda: track.settled, lambda: fitter.poll([track]))
        monkeypatch.setattr(jobs, "assess", stand_ins.hang)
        track.sweep = WHOLE
        track.finish()
        until(lambda: track.analysed_points == 201, lambda: fitter.poll([track]))
    assert mobilities(track.analysis) == pytest.approx([-0.8, 0.2], rel=0.03)
    assert not track.judged and not track.settled

    newer, older = track.analysis, analyze_sweep(first(160))
    track.accept(older.sweep, {}, older)
    assert track.analysis is newer
    track.accept(track.sweep, {}, full := replace(newer))
    track.preview({}, newer)
    assert track.analysis is full and track.judged
