"""Time and memory to read large files."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from bams_lab.files.reader import read_sweeps
from tests import samples

HEADINGS = "T (K),B (T),Rxx (ohm),Rxy (ohm)\n"


def table(rows, temperatures=10):
    leg = np.linspace(-9, 9, rows // temperatures)
    _, rho_xx, rho_xy = samples.sweep(samples.two_peaks(), leg, relative=1e-3)
    cells = (f"{b:.6f},{xx:.8e},{xy:.8e}\n" for b, xx, xy in zip(leg, rho_xx, rho_xy, strict=True))
    lines = list(cells)
    return [f"{10 * (n + 1)},{line}" for n in range(temperatures) for line in lines[:: (-1) ** n]]


def interleaved(lines):
    cells = (line.rstrip().split(",") for line in lines)
    return [
        f"{t},{b},{xx},\n" if n % 2 else f"{t},{b},,{xy}\n"
        for n, (t, b, xx, xy) in enumerate(cells)
    ]


SHAPES = {
    "CSV": lambda lines: HEADINGS + "".join(lines),
    "semicolons, decimal commas": lambda lines: (
        (HEADINGS + "".join(lines)).replace(",", ";").replace(".", ",")
    ),
    "an ERROR in every 100th row": lambda lines: (
        HEADINGS + "".join(row if n % 100 else "10,1,ERROR,2\n" for n, row in enumerate(lines))
    ),
    "Rxx and Rxy on alternate rows": lambda lines: HEADINGS + "".join(interleaved(lines)),
}


def least_time(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes(path):
    tracemalloc.start()
    read_sweeps(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sweep.csv"
        print("| File | Rows | Size (MB) | Time (s) | Peak memory (MB) |\n|---|--:|--:|--:|--:|")
        for name, shape in SHAPES.items():
            for rows in (100_000, 1_000_000) if name == "CSV" else (1_000_000,):
                path.write_text(shape(table(rows)), encoding="utf-8")
                seconds = least_time(lambda: read_sweeps(path), 2)
                size = path.stat().st_size / 1e6
                # Tracing is slow, and the other shapes take about the same memory.
                memory = f"{peak_megabytes(path):.0f}" if name == "CSV" else "–"
                print(f"| {name} | {rows:,} | {size:.0f} | {seconds:.2f} | {memory} |")

        workbook = path.with_suffix(".xlsx")
        path.write_text(SHAPES["CSV"](table(100_000)), encoding="utf-8")
        pd.read_csv(path).to_excel(workbook, index=False)
        seconds = least_time(lambda: read_sweeps(workbook), 2)
        print(f"| xlsx | 100,000 | {workbook.stat().st_size / 1e6:.0f} | {seconds:.2f} | – |")


if __name__ == "__main__":
    main()
