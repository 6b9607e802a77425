"""Time and memory on one thread. Every fit is of fresh noise, so nothing is cached.

The peer is timed too if it is installed:
pip install Cython setuptools wheel && pip install --no-deps --no-build-isolation ana_cont
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
# As for a user, the commands that are timed start from cached bytecode.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import subprocess
import sys
import tempfile
import time
import tracemalloc
from importlib.util import find_spec
from itertools import count
from pathlib import Path

import numpy as np

import bams_lab
from tests.benchmarks.tables import print_table
from tests.samples import sweep, two_peaks

GRID = np.linspace(-2, 2, 1000)
SEEDS = count()


def data(points):
    return sweep(two_peaks(), np.linspace(-10, 10, points), relative=1e-3, seed=next(SEEDS))


def seconds(work, *arguments, **options):
    start = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - start


def median_seconds(work, points, repeats, **options):
    return np.median([seconds(work, *data(points), **options) for _ in range(repeats)])


def peer_fit(field, rho_xx, rho_xy):
    from ana_cont import kernels, solvers

    np.trapz = np.trapezoid  # noqa: NPY201  (the peer still calls it)
    angle = np.outer(field, GRID)
    kernels.Kernel.kernel_matrix = lambda _: (1 + angle) / (1 + angle**2)
    sigma = rho_xx[len(field) // 2] / (rho_xx - 1j * rho_xy)
    solver = solvers.MaxentSolverSVD(
        field,
        GRID,
        sigma.real + sigma.imag,
        kernel_mode="time_fermionic",
        model=np.full(len(GRID), 1 / np.ptp(GRID)),
        stdev=1e-3 * np.abs(sigma),
        verbose=False,
    )
    spectrum = solver.solve(alpha_determination="classic")[0].A_opt
    return abs(GRID[np.argmax(spectrum * (GRID > 0.4))] - 0.6) < 0.03


def peer_seconds():
    """NaN without the peer, or if it missed the fast peak."""
    start = time.perf_counter()
    is_right = find_spec("ana_cont") and peer_fit(*data(1000))
    return time.perf_counter() - start if is_right else np.nan


def live_seconds(points):
    """One `add`, and one `refresh` after each of the last hundredths of a sweep."""
    field, rho_xx, rho_xy = data(points)
    live, step = bams_lab.LiveFit(10.0), points // 100
    rows = np.column_stack([field, rho_xx, rho_xy]).tolist()
    adding = seconds(lambda: [live.add(*row) for row in rows[: 70 * step]]) / (70 * step)
    live.refresh()
    refreshing = []
    for start in range(70 * step, points, step):
        live.add(*np.transpose(rows[start : start + step]))
        refreshing.append(seconds(live.refresh))
    return adding, np.median(refreshing)


def live_bytes(points):
    arrays = data(points)
    tracemalloc.start()
    live = bams_lab.LiveFit(10.0)
    live.add(*arrays)
    live.refresh()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return held


def peak_bytes(points):
    arrays = data(points)
    tracemalloc.start()
    bams_lab.analyze(*arrays)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def command_seconds(*arguments):
    command = [sys.executable, "-m", "bams_lab", *arguments]
    runs = [seconds(subprocess.run, command, capture_output=True, check=True) for _ in range(7)]
    return np.median(runs)


def rows():
    bams_lab.analyze(*data(1000))
    # In turns, so that a slow spell of the machine falls on both.
    turns = [
        (median_seconds(bams_lab.fit_spectrum, 1000, 15, mobility=GRID), peer_seconds())
        for _ in range(5)
    ]
    ours, peers = np.median([turn[0] for turn in turns]), [turn[1] for turn in turns]
    yield "`fit_spectrum`, 1000 fields × 1000 mobilities", f"{1e3 * ours:.1f} ms"
    if np.isfinite(peers).any():
        peer = np.nanmedian(peers)
        yield (
            "The same with ana_cont's classic mode",
            f"{peer:.2f} s, {peer / ours:.0f} times as long",
        )
    grid, alphas = np.linspace(-2, 2, 300), np.geomspace(0.1, 1e4, 1000)
    paper = median_seconds(bams_lab.fit_spectrum, 500, 5, mobility=grid, alphas=alphas)
    yield "The paper's timing case, 500 × 300 at 1000 values of α", f"{paper:.2f} s"
    turns = [(live_seconds(1000), live_seconds(100_000)) for _ in range(15)]
    (_, short), (adding, long) = np.median(turns, axis=0)
    yield "`LiveFit.add`, one point", f"{1e6 * adding:.1f} µs"
    yield "`LiveFit.refresh` at 1,000 / 100,000 points", f"{1e3 * short:.1f} / {1e3 * long:.1f} ms"
    held = " / ".join(f"{live_bytes(points) / 1e3:.0f}" for points in (1000, 100_000))
    yield "Memory that a `LiveFit` holds at 1,000 / 100,000 points", f"{held} kB"
    for points, repeats in ((1000, 15), (100_000, 3), (1_000_000, 1)):
        taken = median_seconds(bams_lab.analyze, points, repeats)
        yield f"`analyze`, {points:,} points", f"{taken:.2f} s, {peak_bytes(points) / 1e6:.0f} MB"
    yield "`bams-lab --help`, whole process", f"{command_seconds('--help'):.2f} s"
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "sweep.csv"
        np.savetxt(file, np.transpose(data(1000)), delimiter=",", header="B (T),rho_xx,rho_xy")
        taken = command_seconds("analyze", str(file))
        reported = command_seconds("analyze", str(file), "--report", f"{file}.html")
    yield "`bams-lab analyze` of 1,000 points, whole process", f"{taken:.2f} s"
    yield "The same with `--report`", f"{reported:.2f} s"


if __name__ == "__main__":
    print_table(["Work", "Result"], rows())
