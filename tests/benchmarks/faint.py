"""What a slow minority carrier, seen or not, does to the intervals of the others.

python -m tests.benchmarks.faint [FIRST_SEED]
"""

import sys

import numpy as np

from tests.benchmarks.tables import on_all_cores, percent, print_table
from tests.benchmarks.time_saved import found
from tests.planning.adaptive import LIMIT, Bench
from tests.scores import covered

SAMPLES, POINTS = 200, 201


def outcome(seed):
    """Whether the minority carrier was found, and whether each of the others is covered."""
    bench = Bench.drawn(seed)
    fields, times = np.linspace(-LIMIT, LIMIT, POINTS), np.linspace(500, 1500, POINTS)
    analysis = bench.study(fields, times).analysis
    *others, faint = ((found(analysis, band), band) for band in bench.sample.bands)
    return bool(faint[0]), [bool(one) and all(covered(one, band)) for one, band in others]


def rows(first_seed):
    outcomes = on_all_cores(outcome, [(first_seed + 2 * k + 1,) for k in range(SAMPLES)])
    for name, wanted in (("Found", {True}), ("Unseen", {False}), ("All", {True, False})):
        own = [hits for seen, hits in outcomes if seen in wanted]
        yield name, len(own), percent(np.mean(np.hstack(own)))


if __name__ == "__main__":
    first = 2 * int(sys.argv[1]) if sys.argv[1:] else 6000
    print_table(["Minority carrier", "Sweeps", "Others covered"], rows(first))
