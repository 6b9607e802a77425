"""Small samples of what the benchmarks measure in full."""

import numpy as np
import pytest

from tests.benchmarks.mixtures import FIELD, gas
from tests.samples import PAPER_CASES, Gas, blind_mixture, nearest, sweep, two_peaks
from tests.scores import analyze_exact, confidently_wrong, covered, errors, resolved

TARGETS = dict(zip(PAPER_CASES, [0.005, 0.009, 0.011, 0.03, 0.005, 0.005, 0.01], strict=True))


@pytest.mark.parametrize("case", PAPER_CASES)
def test_the_papers_tables_are_beaten(case):
    make_gases, field, noise = PAPER_CASES[case]
    sweeps = [sweep(make_gases(), field, relative=noise, seed=seed) for seed in range(100, 103)]

    misses = [errors(analyze_exact(*data).carriers, make_gases()) for data in sweeps]

    assert np.median(misses, axis=0).max() < TARGETS[case]


def test_blind_mixtures_are_counted_resolved_and_covered():
    samples = [
        (gases, analyze_exact(*data).carriers) for gases, data in map(blind_mixture, range(50))
    ]
    pairs = [(carriers, one) for gases, carriers in samples for one in gases]

    assert np.mean([len(gases) == len(carriers) for gases, carriers in samples]) >= 0.96
    assert np.mean([resolved(*pair) for pair in pairs]) >= 0.9
    misses = [errors(carriers, [one])[0, 0] for carriers, one in pairs]
    assert np.median(misses) < 0.002 and np.percentile(misses, 90) < 0.01
    hits = [covered(c, one) if (c := nearest(cs, one)) else [False] * 2 for cs, one in pairs]
    assert 0.88 < np.mean(hits) < 0.995


def test_the_hall_and_drift_values_are_the_papers():
    analysis = analyze_exact(*sweep(two_peaks(), FIELD, relative=1e-4))

    assert (analysis.hall.mobility, analysis.hall.density) == pytest.approx((0.5, 1.6e15), 0.01)
    assert (analysis.drift.mobility, analysis.drift.density) == pytest.approx((0.4, 2e15), 0.01)


@pytest.mark.parametrize(
    "gases",
    [
        [gas(3, 1), gas(4.5, 1)],
        [gas(0.1, 1), gas(0.3, 1)],
        [gas(0.1, 1), gas(-0.2, 1)],
        [gas(1, 1), gas(3, 99)],
    ],
)
def test_at_the_limits_the_status_falls_before_the_answer_goes_wrong(gases):
    found = [analyze_exact(*sweep(gases, FIELD, constant=0.01, seed=s)).carriers for s in range(2)]

    assert not any(confidently_wrong(carriers, gases) for carriers in found)
    assert not any(resolved(carriers, gases[0]) for carriers in found)


def test_broad_peaks_are_said_to_be_one_or_two_carriers_and_are_counted_whole_and_covered():
    gases = two_peaks(width=0.25)
    analyses = [analyze_exact(*sweep(gases, FIELD, relative=1e-3, seed=k)) for k in range(3)]
    found = [analysis.carriers for analysis in analyses]
    # Over a Gaussian peak, the mean of 1/μ is 1 + w² + 3w⁴ times that at its centre.
    more = 1 + 0.25**2 + 3 * 0.25**4
    bands = [Gas(one.mobility / more, one.density * more) for one in gases]

    assert [carrier.status for carrier in found[0]] == ["uncertain"] * 2
    assert [warning.code for warning in analyses[0].warnings] == ["broad_peak"]
    assert np.mean([covered(nearest(c, one), one) for c in found for one in bands]) >= 0.8
