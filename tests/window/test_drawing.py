import numpy as np
import pytest

from bams_lab.window.curves import Curves
from bams_lab.window.log_axis import LogAxis
from bams_lab.window.style import thinned


def test_thinning_keeps_the_scatter_every_spike_and_the_latest_point():
    values = np.random.default_rng(0).normal(size=100_000)
    spikes = np.arange(17, len(values), 997)
    values[spikes] += 50 * (-1) ** spikes
    kept = thinned(values, np.arange(len(values)))
    assert len(kept) < 1300
    assert np.std(values[np.setdiff1d(kept, spikes)]) == pytest.approx(1, abs=0.1)
    assert set(spikes) | {len(values) - 1} <= set(kept)


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (77, 80.5, {"78", "79", "80"}),
        (300, 30_000, {"500", "1000", "20000"}),
        (1e9, 1e15, {"10¹⁰", "10¹⁴"}),
        (4.9e12, 5.25e12, {"5×10¹²", "5.1×10¹²"}),
    ],
)
def test_a_logarithmic_axis_has_labels_at_any_zoom(qapp, low, high, expected):
    axis = LogAxis("bottom")
    axis.logMode = True
    axis.setRange(np.log10(low), np.log10(high))
    levels = axis.tickValues(*axis.range, 500)
    assert expected <= {label for _, ticks in levels for label in axis.tickStrings(ticks, 1, None)}


def test_long_numbers_get_room_beside_the_title_and_the_plots_stay_aligned(qtbot):
    qtbot.addWidget(curves := Curves())
    curves.resize(900, 400)
    curves.show()
    xx = curves.channels[0]
    axis, below = (plot.getAxis("left") for plot in (xx.plot, xx.residual_plot))
    xx.plot.setYRange(123.45671, 123.45679)
    needed = curves.fontMetrics().horizontalAdvance("123.45672") + curves.fontMetrics().height()
    qtbot.waitUntil(lambda: below.width() == axis.width() > needed)
