"""What a report, and a folder of results, add to the analysis of 20 temperatures.

python -m tests.benchmarks.report [REPEATS]

The commands take turns, so that a busy computer slows them alike.
"""

import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.benchmarks.tables import print_table
from tests.series_samples import KELVINS, lifelike_series

COMMANDS = {"nothing": [], "--report": ["--report", "report.html"], "--out": ["--out", "results"]}


def write_series(path, kelvins, points):
    """A lifelike sample on a lifelike rig, out and back. Its mobilities fall as it warms."""
    (first, *_), (sweep, *_) = lifelike_series(0)
    out = np.linspace(-1, 1, points // 2) * sweep.field.max()
    fields, rng, rows = np.append(out, out[::-1]), np.random.default_rng(0), []
    for kelvin in kelvins:
        factor = (kelvin / KELVINS[0]) ** -0.6
        sample = replace(
            first, bands=[replace(b, mobility=b.mobility * factor) for b in first.bands]
        )
        rho = sample.measured(fields, 3e-4, rng)
        rows.append(np.transpose([np.full(len(fields), kelvin), fields, *rho]))
    header = "T (K),B (T),rho_xx (ohm/sq),rho_xy (ohm/sq)"
    np.savetxt(path, np.vstack(rows), "%.8g", ",", header=header, comments="")
    return path


def seconds(folder, options):
    """In all, and from the printed result to the end, which is free of the fit's own scatter."""
    command = [sys.executable, "-u", "-m", "bams_lab", "analyze", "series.csv", *options]
    start = printed = time.perf_counter()
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as run:
        for _ in run.stdout:
            printed = time.perf_counter()
    assert run.returncode == 0
    end = time.perf_counter()
    return end - start, end - printed


def main(repeats=3):
    with tempfile.TemporaryDirectory() as folder:
        write_series(Path(folder) / "series.csv", np.geomspace(10, 300, 20).round(1), 700)
        times = [[seconds(folder, one) for one in COMMANDS.values()] for _ in range(int(repeats))]
        megabytes = (Path(folder) / "report.html").stat().st_size / 1e6
    whole, after = np.median(times, axis=0).T
    rows = [
        (name, f"{total:.1f}", f"{total - whole[0]:.1f}", f"{total / whole[0]:.2f}", f"{late:.1f}")
        for name, total, late in zip(COMMANDS, whole, after, strict=True)
    ]
    print_table(["With", "Seconds", "Added", "Ratio", "After the result is printed"], rows)
    print(f"The report has {megabytes:.1f} MB.")


if __name__ == "__main__":
    main(*sys.argv[1:])
