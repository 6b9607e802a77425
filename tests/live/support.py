"""Simulated runs that a test can hold at any point, for the tests of both views."""

import math
import threading
import time
from contextlib import contextmanager

import numpy as np
import psutil

from bams_lab.cli.simulation import simulated_lab
from bams_lab.live.measurement import Measurement
from bams_lab.sweep import Sweep
from bams_procedures import FieldSweep, load_lab, run_headless
from bams_simulators import SteppedClock
from tests import samples

PATIENCE = 120


class HeldRun:
    """A real procedure on a simulated rig. It waits whenever it has `limit` good points."""

    speed = math.inf

    def __init__(self, rig, lab_file, limit):
        self.rig, self.lab_file, self.limit = rig, lab_file, limit
        self.procedure = FieldSweep(load_lab(lab_file), out=lab_file.parent, clock=self)

    @property
    def waiting(self):
        return sum(point.flag == "ok" for point in self.procedure.points) >= self.limit

    def now(self):
        return self.rig.clock.now()

    def sleep(self, seconds):
        if self.waiting:
            time.sleep(0.005)
        else:
            self.rig.clock.sleep(seconds)

    def release(self):
        self.limit = math.inf

    @contextmanager
    def in_background(self):
        thread = threading.Thread(target=run_headless, args=(self.procedure,))
        thread.start()
        try:
            yield
        finally:
            self.procedure.abort()
            self.release()
            thread.join()


@contextmanager
def held_run(folder, limit=math.inf, sweep=None, **options):
    changes = {"sweep": {"points": 201, **(sweep or {})}, **options.pop("changes", {})}
    lab_file = folder / "lab.toml"
    with simulated_lab(lab_file, clock=SteppedClock(), changes=changes, **options) as rig:
        yield HeldRun(rig, lab_file, limit)


class Watched:
    """A run, polled as a view polls it."""

    def __init__(self, run, fitter):
        self.run, self.fitter = run, fitter
        self.measurement = Measurement(run.procedure, fitter.errands)
        run.procedure.advisor = self.measurement.advisor

    def until(self, condition):
        return until(condition, self._poll)

    def measure_up_to(self, points):
        """Returns the track, with both of its fits up to date."""
        before = self.measurement.current.live_spectrum
        self.run.limit = points
        until(lambda: self.run.waiting)
        self.until(lambda: self.measurement.current.settled)
        track = self.measurement.current
        self.until(lambda: track.live_spectrum not in (None, before))
        return track

    def conclude(self):
        self.run.release()
        return self.until(lambda: self.measurement.conclusion)

    def _poll(self):
        self.status = self.measurement.poll()
        self.fitter.poll(self.measurement.tracks)


def until(condition, each_time=lambda: None):
    deadline = time.monotonic() + PATIENCE
    while True:
        each_time()
        if result := condition():
            return result
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def two_carrier_sweep(kelvin=None, points=201, scale=1.0):
    """Electrons of 0.8 and holes of 0.2 m²/Vs, times `scale`, at a point a second."""
    gases = [samples.Gas(-0.8 * scale, 5e16), samples.Gas(0.2 * scale, 1e17)]
    curves = samples.sweep(gases, np.linspace(-9, 9, points), relative=3e-4)
    return Sweep(*curves, temperature=kelvin, time=np.arange(float(points)))


def mobilities(analysis):
    return sorted(c.mobility for c in analysis.carriers if c.status == "resolved")
