import numpy as np
import pytest

from bams_lab.planning import adapting, placing
from bams_lab.planning.adapting import adapt
from bams_lab.planning.forecast import rehearse
from bams_lab.planning.hiding import hides_from
from bams_lab.planning.spacing import even_legs
from bams_procedures import haste
from tests.lifelike import Band, Sample
from tests.planning.adaptive import Bench

PAIR = Sample([Band(-1.0, 1e15), Band(0.25, 3e15)], wander=5e-4, mixing=(0.005, 0.03))
QUIET, NOISY = Bench(PAIR, 5e-5), Bench(PAIR, 1e-2)


def along(*route, step=0.15):
    return np.concatenate(even_legs(route, step))


def studied(bench, *route, step=0.15):
    fields = along(*route, step=step)
    return bench.study(fields, 15.0 * np.arange(len(fields)))


def test_it_ends_once_it_has_the_highest_field_and_both_polarities():
    reason, _ = adapt(studied(QUIET, 0, 9, -2.1), along(-2.1, -9), 121)
    assert "had enough at -2.1 T, after 134 points" in reason


def test_the_procedure_hastens_no_more_than_the_fit_rehearses():
    assert haste.MOST_HASTE == adapting._THINNING and haste._WIDEST_STEP == placing._WIDEST_STEP


def test_a_quiet_sample_may_hasten_but_not_end_with_one_polarity():
    reason, finest = adapt(studied(QUIET, 0, 9, 3), along(3, -9), 121)
    assert reason is None
    assert finest == pytest.approx(1.0, rel=0.05)


def test_it_never_ends_short_of_the_highest_field():
    one_band = Bench(Sample([Band(-2.0, 1e15)]), 5e-5)
    assert adapt(studied(one_band, -3, 8), along(8, 9), 80)[0] is None


def test_where_noise_is_the_limit_it_neither_hastens_nor_ends():
    assert adapt(studied(NOISY, 0, 4.8), along(4.8, 9, -9), 201) == (None, None)
    assert adapt(studied(NOISY, 0, 9, -2.1, step=0.3), along(-2.1, -9), 201)[0] is None


def test_more_field_finds_what_a_low_field_leaves_room_for():
    study = studied(Bench(Sample([Band(-0.6, 1e15)]), 5e-5), -3, 3)
    assert hides_from(study.account.fit, rehearse(study, along(3, 9)).best)
    assert not hides_from(study.account.fit, study.account.fit)
