"""Seeded runs with a fault each, and the software's time for a point. Needs POSIX signals.

python -m tests.benchmarks.faults [RUNS [FAULT...]]
"""

import itertools
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from tests.procedures.rigs import quick_setup
from tests.procedures.trials import CAUSES, run_trial

WRONGS = {
    "lost": "Lost a point",
    "corrupt": "Corrupt point",
    "limit": "Limit passed",
    "hang": "Hung",
    "unsafe": "Left unsafe",
    "untold": "Cause untold",
}


def count_wrongs(runs, kinds):
    tallies = {kind: Counter() for kind in kinds}
    for seed, kind in zip(range(runs), itertools.cycle(kinds)):
        with tempfile.TemporaryDirectory() as folder:
            trial = run_trial(kind, seed, Path(folder))
        tallies[kind].update(runs=1, resumed=int(trial.resumed), points=trial.points)
        tallies[kind].update({wrong for wrong, _ in trial.wrongs})
        if trial.wrongs:
            print(trial, file=sys.stderr, flush=True)
    return tallies | {"all": sum(tallies.values(), Counter())}


def time_a_point(points=20_000):
    """Milliseconds in all and of CPU, for drivers, procedure, file and simulators, with no waits."""
    tables = {"sweep": {"points": points, "rate": "0.5 T/min"}}
    with tempfile.TemporaryDirectory() as folder, quick_setup(folder, tables=tables) as setup:
        began = time.perf_counter(), time.process_time()
        taken = len(setup.run().points)
        spent = time.perf_counter() - began[0], time.process_time() - began[1]
    return taken, *(1000 * seconds / taken for seconds in spent)


def main(runs=300, *kinds):
    tallies = count_wrongs(int(runs), kinds or tuple(CAUSES))
    columns = {"runs": "Runs", "resumed": "Resumed", "points": "Points"} | WRONGS
    print("| Fault |", " | ".join(columns.values()), "|")
    print("|---" * (len(columns) + 1) + "|")
    for kind, tally in tallies.items():
        print(f"| {kind} |", " | ".join(str(tally[column]) for column in columns), "|")
    if not kinds:
        print("\n{} points: {:.2f} ms each, {:.2f} ms of it CPU".format(*time_a_point()))
    return any(tallies["all"][wrong] for wrong in WRONGS)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
