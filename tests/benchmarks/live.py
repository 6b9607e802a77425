"""How long a point waits until the carriers on show include it.

    python -m tests.benchmarks.live

Sweeps are replayed in real time, and polled as often as the window polls. The wait is counted for
every point after the first carriers have appeared.
"""

import time
from unittest.mock import patch

import numpy as np

from bams_lab.live import fitter as fitting
from bams_lab.live.replay import UNTIMED_SECONDS, Replay
from bams_lab.sweep import Sweep
from tests import samples
from tests.benchmarks.tables import print_table
from tests.lifelike import any_sample_on_the_whole_rig, lifelike_sweep
from tests.measured import FOLDER, measured_sweeps

TICK = 0.1


def waits(sweep, seconds, fitter):
    untimed = Sweep(sweep.field, sweep.rho_xx, sweep.rho_xy)
    replay = Replay("sweep", [untimed], {}, UNTIMED_SECONDS / seconds)
    track, notes = replay.current, []
    while not track.judged:
        now = time.monotonic()
        replay.poll()
        fitter.poll(replay.tracks)
        notes.append((now, track.points, track.analysed_points))
        time.sleep(max(now + TICK - time.monotonic(), 0))
    times, come, shown = np.transpose(notes)
    points = np.arange(come[np.argmax(shown > 0)] + 1, come[-1] + 1)
    return times[np.searchsorted(shown, points)] - times[np.searchsorted(come, points)]


def sets():
    drawn = [Sweep(*lifelike_sweep(any_sample_on_the_whole_rig, seed)[1]) for seed in range(3)]
    yield (
        "Two lifelike sweeps, 100 points in 33 s",
        33,
        [s.select(slice(0, 300, 3)) for s in drawn[:2]],
    )
    yield "Three lifelike sweeps, 600 points in 20 s", 20, drawn
    curves = samples.sweep(samples.two_peaks(), np.linspace(-10, 10, 20_000), relative=1e-3)
    yield "20,000 points in 20 s", 20, [Sweep(*curves)]
    if FOLDER.exists():
        names = "bridges 1 and 2", "bridges 3 and 4", "Cd3As2"
        yield (
            "Three measured sweeps, each in 20 s",
            20,
            [measured_sweeps(name)[0] for name in names],
        )


def rows():
    with fitting.Fitter() as fitter:
        for name, seconds, sweeps in sets():
            quick = np.concatenate([waits(sweep, seconds, fitter) for sweep in sweeps])
            with patch.object(fitting._Lead, "serves", return_value=False):
                slow = np.concatenate([waits(sweep, seconds, fitter) for sweep in sweeps])
            yield name, *(f"{np.median(one):.1f} / {one.max():.1f} s" for one in (quick, slow))


if __name__ == "__main__":
    print_table(["Sweeps", "Median / longest wait", "With full analyses alone"], rows())
