from dataclasses import replace

import numpy as np
import pytest

from bams_lab.live.replay import UNTIMED_SECONDS, Replay
from tests.live.support import mobilities, two_carrier_sweep, until


class Hands:
    time = 0.0

    def __call__(self):
        return self.time


def replay_of(*sweeps, speed):
    hands = Hands()
    replay = Replay("saved", sweeps, {}, speed, hands)
    replay.poll()

    def after(seconds):
        hands.time += seconds
        return replay.poll()

    return replay, after


def test_points_come_at_the_measured_pace_times_the_speed():
    replay, after = replay_of(two_carrier_sweep(77.0, points=100), speed=10)
    status = after(2.55)
    assert replay.current.points == 25 and not replay.current.complete
    assert (status.temperature, status.time_left) == (77.0, pytest.approx(7.45))
    assert status.field == replay.current.sweep.field[24]
    replay.paused = True
    after(5)
    assert replay.current.points == 25


def test_speed_zero_gives_every_sweep_at_once():
    sweeps = two_carrier_sweep(10.0), two_carrier_sweep(20.0)
    replay, _ = replay_of(*sweeps, speed=0)
    assert replay.finished
    assert [track.sweep for track in replay.tracks] == list(sweeps)


@pytest.mark.parametrize("times", [None, np.zeros(100), np.full(100, np.nan), -np.arange(100.0)])
def test_a_file_without_usable_times_is_played_evenly(times):
    replay, after = replay_of(replace(two_carrier_sweep(points=100), time=times), speed=1)
    after(0.505 * UNTIMED_SECONDS)
    assert replay.current.points == 50


def test_a_night_between_two_halves_is_not_played():
    times = np.arange(100.0) + 40_000 * (np.arange(100) >= 50)
    replay, after = replay_of(replace(two_carrier_sweep(points=100), time=times), speed=1)
    after(200)
    assert replay.finished


def test_winding_back_forgets_what_later_points_had_shown(fitter):
    replay, _ = replay_of(two_carrier_sweep(10.0), two_carrier_sweep(20.0), speed=1)
    first, second = replay.tracks

    def settle_at(progress):
        replay.seek(progress)
        until(lambda: first.settled and second.settled, lambda: fitter.poll(replay.tracks))

    settle_at(1.0)
    assert mobilities(second.analysis) == pytest.approx([-0.8, 0.2], rel=0.03)
    settle_at(0.3)
    assert replay.current is first
    assert len(first.analysis.used) == first.points == 120
    assert [milestone.points for milestone in first.history] == [120]
    assert (second.points, second.analysis, second.spectrum, second.history) == (0, None, None, ())
