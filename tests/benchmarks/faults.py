"""Seeded runs with a fault each. Needs POSIX signals.

python -m tests.benchmarks.faults [RUNS [FAULT...]]
"""

import itertools
import multiprocessing
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.procedures.trials import CAUSES, IN_PROCESS, run_trial

WRONGS = {
    "lost": "Lost a point",
    "corrupt": "Corrupt point",
    "limit": "Limit passed",
    "hang": "Hung",
    "sign": "Wrong sign",
    "ended": "Ended needlessly",
    "unsafe": "Left unsafe",
    "untold": "Cause untold",
}


def one_trial(kind, seed):
    with tempfile.TemporaryDirectory() as folder:
        return run_trial(kind, seed, Path(folder))


def count_wrongs(runs, kinds):
    tallies = {kind: Counter() for kind in kinds}
    # A run waits for its sockets much of the time.
    with ProcessPoolExecutor(3, multiprocessing.get_context("spawn")) as pool:
        for trial in pool.map(one_trial, itertools.cycle(kinds), range(runs)):
            tally = tallies[trial.kind]
            tally.update(runs=1, resumed=int(trial.resumed), points=trial.points)
            tally.update(quirks=len(trial.quirks))
            tally.update(adaptive=int(trial.rig["tables"]["sweep"]["adaptive"]))
            tally.update({wrong for wrong, _ in trial.wrongs})
            if trial.wrongs:
                print(trial, file=sys.stderr, flush=True)
    return tallies | {"all": sum(tallies.values(), Counter())}


def main(runs=1000, *kinds):
    # Faults that need a process of their own take longer, so they come up half as often.
    tallies = count_wrongs(int(runs), kinds or (*CAUSES, *IN_PROCESS))
    columns = {
        "runs": "Runs",
        "adaptive": "Adaptive",
        "resumed": "Resumed",
        "quirks": "Quirks",
        "points": "Points",
    } | WRONGS
    print("| Fault |", " | ".join(columns.values()), "|")
    print("|---" * (len(columns) + 1) + "|")
    for kind, tally in tallies.items():
        print(f"| {kind} |", " | ".join(str(tally[column]) for column in columns), "|")
    return any(tallies["all"][wrong] for wrong in WRONGS)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
