import math
from dataclasses import replace
from types import SimpleNamespace

import pytest

from bams_lab.carriers.carrier import Carrier
from bams_lab.live.narrowing import narrowing_table, narrowings
from bams_lab.live.outlook import Milestone, Outlook
from bams_lab.live.track import Track
from tests.live.support import two_carrier_sweep

WHOLE = two_carrier_sweep(points=5000)


def carrier(mobility, width, status="resolved"):
    size = abs(mobility)
    return Carrier(mobility, 1e16, 0.5, status, (size * (1 - min(width, 1)), size * (1 + width)))


def track_through(stages, forecast=None):
    track = Track("sweep", WHOLE, (-9, 9))
    for points, carriers in stages.items():
        track.sweep = replace(WHOLE, field=WHOLE.field[:points])
        track.accept(track.sweep, {}, SimpleNamespace(carriers=carriers), Outlook(forecast))
    return track


def test_a_carrier_is_followed_back_by_its_sign_and_mobility():
    stages = {
        10: (carrier(0.25, math.inf), carrier(-0.22, 0.5)),
        20: (carrier(0.25, 0.2), carrier(3.0, 0.9)),
        30: (carrier(0.2, 0.05), carrier(-5.0, 0.3, "suspect")),
    }
    track = track_through(stages, Milestone(90, (carrier(0.2, 0.0123),)))
    (holes,) = narrowings(track)
    assert holes.steps == ((20, pytest.approx(0.2)), (30, pytest.approx(0.05)))
    assert narrowing_table(track).rows == [("holes, 2000", "±20 %", "±5 %", "±1.2 %")]


def test_a_peak_that_splits_is_the_past_of_the_nearer_part_only():
    stages = {10: (carrier(0.3, 0.1),), 20: (carrier(0.2, 0.2), carrier(0.35, 0.2))}
    assert [len(one.steps) for one in narrowings(track_through(stages))] == [1, 2]


def test_the_history_of_a_long_sweep_stays_short_and_up_to_date():
    track = track_through({points: (carrier(0.2, 0.1),) for points in range(10, 5001)})
    assert len(track.history) < 400
    assert (track.history[0].points, track.history[-1].points) == (10, 5000)
