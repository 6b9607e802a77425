"""Magnet time that `adaptive = true` saves on lifelike samples, and what it costs in precision.

python -m tests.benchmarks.time_saved [FIRST_SEED [SAMPLES]]
"""

import sys
from typing import NamedTuple

import numpy as np

from bams_lab.planning.forecast import half_widths
from bams_procedures.duration import ramp_time
from tests.benchmarks.tables import on_all_cores, percent, print_table
from tests.planning.adaptive import LIMIT, SLOWEST_LIMIT, Bench, lab_with
from tests.samples import nearest
from tests.scores import covered

SWEEPS = {
    "Continuous": {},
    "Out and back": {"out_and_back": True},
    "At 0.45 T/min": {"rate": SLOWEST_LIMIT / 2},
    "Stepped, 30 s a point": {"mode": "stepped", "settle": 30.0},
}
# Ways of half the ramp, taken blindly. They show why an adaptive sweep takes neither.
HALVES = {
    "Blind: one polarity": (0.0, LIMIT, 0.0),
    "Blind: 7.1 and −1.9 T": (0.0, 7.1, -1.9),
}


class Outcome(NamedTuple):
    full_seconds: float
    seconds: float
    widening: list
    """Of each interval of each true band that both sweeps find."""
    full_covered: list
    covered: list
    """For each true band that is found, whether both intervals hold the truth."""
    missed: int
    gained: int


def found(analysis, band):
    """The carrier that is no suspect, and lies within a factor of 2.5 of the band."""
    carrier = nearest([one for one in analysis.carriers if one.status != "suspect"], band)
    return carrier if carrier and abs(np.log(carrier.mobility / band.mobility)) < 0.92 else None


def outcome(bench, full, short, seconds):
    bands = bench.sample.bands
    both = [[found(one.analysis, band) for band in bands] for one in (full, short)]
    pairs = list(zip(*both, strict=True))
    return Outcome(
        *seconds,
        [half_widths(own) / half_widths(other) for other, own in pairs if own and other],
        *([all(covered(c, b)) for c, b in zip(one, bands, strict=True) if c] for one in both),
        sum(bool(other) and not own for other, own in pairs),
        sum(bool(own) and not other for other, own in pairs),
    )


def compare(seed):
    bench, plain = Bench.drawn(seed), lab_with()

    def from_zero_to_zero(full, short):
        seconds = [one.seconds + ramp_time(plain, one.field, 0.0) for one in (full, short)]
        return [outcome(bench, full, short, seconds)]

    sweeps = {
        name: [bench.sweep(lab_with(**keys, adaptive=adaptive)) for adaptive in (False, True)]
        for name, keys in SWEEPS.items()
    }
    outcomes = {name: from_zero_to_zero(*pair) for name, pair in sweeps.items()}

    # In a series a sweep begins where the last one ended, and no full sweep wastes any ramp.
    full, first = sweeps["Continuous"]
    second = bench.sweep(lab_with(adaptive=True), first.field)
    third = bench.sweep(lab_with(adaptive=True), second.field)
    across = ramp_time(plain, -LIMIT, LIMIT)
    outcomes["Later in a series"] = [
        outcome(bench, full, short, (across, short.seconds)) for short in (second, third)
    ]
    for name, route in HALVES.items():
        outcomes[name] = from_zero_to_zero(full, bench.sweep(plain, route=route))
    return outcomes


def coverage(outcomes):
    both = zip(*((one.covered, one.full_covered) for one in outcomes), strict=True)
    return ", ".join(percent(np.mean(np.hstack(of))) for of in both)


def row(name, outcomes):
    all_of = Outcome(*zip(*outcomes, strict=True))
    widening = np.concatenate([one for own in all_of.widening for one in own])
    return (
        name,
        f"{np.mean(all_of.full_seconds) / 60:.0f}",
        percent(1 - sum(all_of.seconds) / sum(all_of.full_seconds)),
        "{:.2f}, {:.2f}".format(*np.percentile(widening, [50, 90])),
        coverage(outcomes),
        f"{sum(all_of.missed)} of {sum(map(len, all_of.full_covered))}",
        sum(all_of.gained),
    )


def main(first_seed=1000, samples=28):
    seeds = range(first_seed, first_seed + samples)
    results = on_all_cores(compare, [(seed,) for seed in seeds])
    print_table(
        ["Sweep", "Full (min)", "Saved", "Width", "Covered", "Missed", "Gained"],
        (row(name, [one for own in results for one in own[name]]) for name in results[0]),
    )
    for parity, kind in enumerate(("without", "with")):
        chosen = [own for seed, own in zip(seeds, results, strict=True) if seed % 2 == parity]
        if outcomes := [one for own in chosen for name in SWEEPS for one in own[name]]:
            print(f"Covered {kind} a minority carrier: {coverage(outcomes)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
