"""Whether the results of other labs' sweeps survive leaving out one point in twenty.

python -m tests.benchmarks.measured [FIRST_POINT_LEFT_OUT ...]
"""

import sys
import time

import numpy as np

import bams_lab
from tests.benchmarks.tables import on_all_cores, percent, print_table
from tests.measured import SETS, measured_sweeps, thinned

FIRST_LEFT_OUT = (2, 7, 12, 17)


def summary(analysis):
    """The verdict, and each carrier's type and status in the order of their mobilities."""
    carriers = sorted(analysis.carriers, key=lambda carrier: carrier.mobility)
    return analysis.verdict, [(carrier.type, carrier.status) for carrier in carriers]


def thinned_summaries(sweep, firsts):
    return [summary(bams_lab.analyze_sweep(thinned(sweep, first))) for first in firsts]


def outcome(sweep, again):
    start = time.perf_counter()
    whole = bams_lab.analyze_sweep(sweep)
    seconds = time.perf_counter() - start
    firm = any(carrier.status == "resolved" for carrier in whole.carriers)
    return np.mean([one == summary(whole) for one in again]), firm, seconds


def row(name, outcomes):
    same, firm, seconds = np.transpose(outcomes)
    times = f"{np.median(seconds):.2f} s", f"{seconds.max():.2f} s"
    return name, len(same), percent(same.mean()), int(firm.sum()), *times


def rows(firsts):
    pairs = [(name, sweep) for name in SETS for sweep in measured_sweeps(name)]
    thinnings = on_all_cores(thinned_summaries, [(sweep, firsts) for _, sweep in pairs])
    # One at a time, as a user waits for it.
    outcomes = [outcome(sweep, again) for (_, sweep), again in zip(pairs, thinnings, strict=True)]
    for name in SETS:
        yield row(name, [one for one, pair in zip(outcomes, pairs, strict=True) if pair[0] == name])
    yield [f"**{cell}**" for cell in row("All", outcomes)]


if __name__ == "__main__":
    header = ["Set", "Sweeps", "Unchanged", "With a `resolved` carrier", "Median time", "Longest"]
    print_table(header, rows([int(first) for first in sys.argv[1:]] or FIRST_LEFT_OUT))
