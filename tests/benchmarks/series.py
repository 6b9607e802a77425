"""Series as one measurement, and what known and shared values gain.

python -m tests.benchmarks.series [SERIES [FIRST_SEED]]
"""

import sys
from itertools import pairwise

import numpy as np

from bams_lab import analyze_series, analyze_sweep
from bams_lab.analysis.study import draft_sweep, finish
from bams_lab.options import Options
from bams_lab.parallel import Workers
from bams_lab.series.joint import analyze_together
from bams_lab.spectrum.threads import one_thread
from tests.benchmarks.tables import on_all_cores, percent, print_table
from tests.measured import FOLDER, measured_sweeps
from tests.samples import nearest
from tests.scores import codes, covered
from tests.series_samples import lifelike_series


def kinds(analysis):
    return sorted(carrier.type for carrier in analysis.carriers if carrier.status != "suspect")


def tally(samples, analyses):
    """False changes, right counts and covered bands."""
    pairs = [
        (nearest(a.carriers, b), b) for s, a in zip(samples, analyses, strict=True) for b in s.bands
    ]
    return (
        np.mean([kinds(a) != kinds(b) for a, b in pairwise(analyses)]),
        np.mean([len(kinds(a)) == len(s.bands) for s, a in zip(samples, analyses, strict=True)]),
        np.mean([all(covered(carrier, band)) for carrier, band in pairs if carrier]),
    )


def widths(analysis, bands, but):
    """Of each true band's intervals, in the logarithm, and whether they hold the truth."""
    found = {}
    for place, band in enumerate(bands):
        if carrier := nearest(analysis.carriers, band):
            both = zip(("mobility", "density"), covered(carrier, band), strict=True)
            for name, holds in both:
                low, high = getattr(carrier, f"{name}_interval")
                if (place, name) not in but:
                    found[place, name] = (min(np.log(high / max(low, 1e-300)), 6), holds)
    return found


def gains(before, after):
    return [(after[key][0] / before[key][0], after[key][1]) for key in before if key in after]


def is_doubtful(analysis, band):
    carrier = nearest(analysis.carriers, band)
    return carrier is not None and carrier.status == "uncertain" and analysis.verdict != "invalid"


def stated(sample, place, factor):
    band = sample.bands[place]
    rank = sum(
        b.mobility * band.mobility > 0 and b.conductivity > band.conductivity for b in sample.bands
    )
    kind = "hole" if band.mobility > 0 else "electron"
    return f"{kind} {rank + 1} density = {band.density * factor:.6e} m^-2 +- 2%"


def smooth_series(seed):
    samples, sweeps = lifelike_series(seed, steady=seed % 2)
    # The search of each sweep alone is the same for all three, so it is made once.
    with one_thread():
        drafts = [draft_sweep(sweep, Options()) for sweep in sweeps]
        alone = [finish(draft, brief=True).analysis for draft in drafts]

    class Drafted(Workers):
        def attempt_each(self, activity, *task):
            return list(drafts) if activity == "Fitting" else super().attempt_each(activity, *task)

    def together(*share):
        return analyze_together(sweeps, {}, share, Drafted())

    joint = together()
    doubtful = [n for n, one in enumerate(alone) if is_doubtful(one, samples[n].bands[-1])]
    known, shared, false_flags, flags = [], [], [], []
    rng = np.random.default_rng(seed)
    for n in doubtful[::3]:
        bands, last = samples[n].bands, len(samples[n].bands) - 1
        true = analyze_sweep(sweeps[n], know=[stated(samples[n], last, 1 + 0.02 * rng.normal())])
        known += gains(*(widths(one, bands, {(last, "density")}) for one in (alone[n], true)))
        false_flags.append("contradicts_known" in codes(true))
    for n, place in ((1, 0), (5, -1)):
        band, factor = samples[n].bands[place], 2.0 ** rng.choice([-1, 1])
        carrier = nearest(alone[n].carriers, band)
        if (
            carrier
            and not carrier.density_interval[0]
            < factor * band.density
            < carrier.density_interval[1]
        ):
            wrong = analyze_sweep(sweeps[n], know=[stated(samples[n], place, factor)])
            flags.append("contradicts_known" in codes(wrong) and wrong.verdict != "good")
    if seed % 2 and doubtful:
        tied = together("density")
        for n in doubtful:
            densities = {(place, "density") for place in range(3)}
            shared += gains(*(widths(one[n], samples[n].bands, densities) for one in (alone, tied)))
    return tally(samples, alone), tally(samples, joint), known, shared, false_flags, flags


def freezing_series(seed):
    """Whether the carrier is found when warm, alone and in the series, and is gone when cold."""
    _, sweeps = lifelike_series(seed, freezes=True)
    joint = analyze_series(sweeps)
    return (
        len(kinds(analyze_sweep(sweeps[-1]))) == 2,
        len(kinds(joint[-1])) == 2,
        len(kinds(joint[0])) == 1,
    )


def measured_changes(name):
    sweeps = sorted(measured_sweeps(name), key=lambda sweep: sweep.temperature)
    results = [analyze_sweep(sweep) for sweep in sweeps], analyze_series(sweeps)
    return len(sweeps) - 1, *(sum(kinds(a) != kinds(b) for a, b in pairwise(r)) for r in results)


def main(count=20, first=9000):
    seeds = [(seed,) for seed in range(int(first), int(first) + int(count))]
    alone, joint, *lists = zip(*on_all_cores(smooth_series, seeds), strict=True)
    known, shared, false_flags, flags = ([item for own in one for item in own] for one in lists)
    rows = [
        (name, *map(percent, np.mean(one, axis=0)))
        for name, one in (("Each alone", alone), ("As a series", joint))
    ]
    print_table(["Analysed", "False changes", "Count right", "Covered"], rows)
    rows = [
        (
            name,
            str(len(one)),
            *(f"{ratio:.2f}" for ratio in np.percentile([r for r, _ in one], [50, 25])),
            percent(np.mean([c for _, c in one])),
        )
        for name, one in (("One known density", known), ("Shared densities", shared))
        if one
    ]
    print_table(["With", "Other intervals", "Median width", "Best quarter", "Covered"], rows)
    frozen = np.array(on_all_cores(freezing_series, seeds[::2]))
    counts = {
        "A true density is called contradicted": false_flags,
        "A density wrong by 2, which the data exclude, is flagged": flags,
        "A carrier that freezes out is found when warm, alone": frozen[:, 0],
        "The same in the series": frozen[:, 1],
        "It is gone when cold": frozen[:, 2],
    }
    print_table(
        ["Case", "Times"], [(name, f"{sum(one)} of {len(one)}") for name, one in counts.items()]
    )
    if FOLDER.exists():
        names = [("bridges 1 and 2",), ("bridges 3 and 4",)]
        changes = np.sum(on_all_cores(measured_changes, names), axis=0)
        print_table(["Measured steps", "Changes, each alone", "As a series"], [changes])


if __name__ == "__main__":
    main(*sys.argv[1:])
