"""Temperatures, branches, dwells, and signals on different field grids."""

import numpy as np
import pytest

from bams_lab import InputError
from bams_lab.files.branches import directions
from bams_lab.files.reader import read_sweeps
from tests.files.shapes import (
    FIELD,
    HEADINGS,
    XX,
    XY,
    assert_is_the_sample,
    codes,
    message,
    rows,
    signals,
    text,
)

UP = np.linspace(-8, 8, 101)
LOOP = np.concatenate([UP, UP[::-1]])


def series(temperatures, *, leg=UP, ramp="at the end", noise=0.003, seed=0):
    """A file of sweeps with ramps between them, and in ρxx − 1000 each row's sweep."""
    rng = np.random.default_rng(seed)
    field, kelvin, owner = [], [], []
    for number, target in enumerate(temperatures, 1):
        if number > 1 and ramp:
            if ramp == "at the end":
                leg = leg if leg[0] == leg[-1] else leg[::-1]
            stops = {
                "at the end": [leg[0]] * 2,
                "at zero": [0, 0],
                "on the way back": [leg[-1], leg[0]],
            }
            field += [np.linspace(*stops[ramp], 30)]
            kelvin += [np.linspace(kelvin[-1][-1], target, 32)[1:-1]]
            owner += [np.full(30, 0.5)]
        field += [leg]
        kelvin += [np.full(len(leg), float(target))]
        owner += [np.full(len(leg), number)]
    field, kelvin, owner = map(np.concatenate, (field, kelvin, owner))
    field = field + 1e-5 * rng.normal(size=len(field))
    kelvin = kelvin + noise * rng.normal(size=len(field))
    return text("T (K)," + HEADINGS, rows(kelvin, field, 1000 + owner, field))


@pytest.mark.parametrize("ramp", [None, "at the end", "at zero", "on the way back"])
@pytest.mark.parametrize("leg", [UP, LOOP, UP[50::4]], ids=["one way", "loop", "13 steps"])
@pytest.mark.parametrize(
    "temperatures",
    [(2, 2.1, 2.2, 2.3), (300, 200, 100, 10, 2), (77, 77.1, 77.2), (299.9, 300)],
    ids=str,
)
def test_temperatures_are_split_and_ramps_left_out(read, temperatures, leg, ramp):
    sweeps = read(series(temperatures, leg=leg, ramp=ramp))
    assert [sweep.temperature for sweep in sweeps] == pytest.approx(temperatures, abs=0.01)
    for number, sweep in enumerate(sweeps, 1):
        owner = sweep.rho_xx - 1000
        assert np.sum(owner == number) >= 0.98 * len(leg)
        assert set(owner) <= {number, 0.5}
        # Only a ramp's rows that are at the temperature, within the noise, may stay.
        assert np.sum(owner == 0.5) <= (16 if np.ptp(temperatures) < 1 else 0)
    assert ("dropped_rows" in codes(sweeps[0])) == bool(ramp)


def test_unnamed_signals_are_told_apart_although_they_change_with_temperature(read):
    kelvin, scale = np.repeat([[5, 50], [1, 7]], 101, axis=1)
    xx, xy = signals(LOOP)
    cold, _ = read(text("T,B,R1,R2", rows(kelvin, LOOP, (xy + 2 * xx) * scale, xx * scale)))
    np.testing.assert_allclose(cold.rho_xx, xx[:101])


def test_millikelvin_steps(read):
    sweeps = read(series((0.02, 0.05, 0.1, 0.12), noise=2e-4))
    assert [sweep.temperature for sweep in sweeps] == pytest.approx(
        [0.02, 0.05, 0.1, 0.12], rel=0.02
    )


@pytest.mark.parametrize(
    "kelvin",
    [
        300 + 0.3 * np.random.default_rng(0).normal(size=202),
        np.linspace(295, 296.5, 202),
        4.2 + 0.15 * np.abs(LOOP) / 8,
        50 + 0.2 * np.sin(np.arange(202) / 9),
        np.round(77.05 + 0.03 * np.random.default_rng(1).normal(size=202), 1),
        np.round(np.linspace(295.2, 295.9, 202), 1),
        np.repeat([1.5, 1.52], 101),
    ],
    ids=[
        "noise",
        "drift",
        "sensor in field",
        "hunting",
        "coarse",
        "coarse drift",
        "eddies",
    ],
)
def test_an_unsteady_thermometer_does_not_split_a_sweep(read, kelvin):
    (sweep,) = read(text("T (K)," + HEADINGS, rows(kelvin, LOOP, *signals(LOOP))))
    assert len(sweep.field) >= 0.9 * len(LOOP)


def test_points_taken_before_the_temperature_settled_are_left_out(read):
    kelvin = 10 + 2 * np.exp(-np.arange(202) / 10)
    (sweep,) = read(text("T (K)," + HEADINGS, rows(kelvin, LOOP, kelvin, LOOP)))
    assert len(sweep.field) > 140
    assert sweep.rho_xx.max() < 10.2


def test_close_temperatures_with_a_noisy_thermometer(read):
    sweeps = read(series((20, 20.1, 20.2), noise=0.02))
    assert [sweep.temperature for sweep in sweeps] == pytest.approx([20, 20.1, 20.2], abs=0.01)


def test_a_temperature_measured_twice_is_one_sweep(read):
    field, kelvin = np.concatenate([LOOP, UP]), np.repeat([10, 50, 10], 101)
    sweeps = read(text("T (K)," + HEADINGS, rows(kelvin, field, *signals(field))))
    assert [len(sweep.field) for sweep in sweeps] == [202, 101]


def test_rows_sorted_by_field(read):
    sweeps = read(
        text("T (K)," + HEADINGS, rows(np.tile([5, 10, 20], 41), *np.repeat([FIELD, XX, XY], 3, 1)))
    )
    assert [assert_is_the_sample([sweep]).temperature for sweep in sweeps] == [5, 10, 20]


def test_blocks_headed_by_their_temperature(read):
    sweeps = read(
        text("T = 5 K", HEADINGS, rows(), "", "Sweep at 5.1 K", rows(), "# 80 K", HEADINGS, rows())
    )
    assert [assert_is_the_sample([sweep]).temperature for sweep in sweeps] == [5, 5.1, 80]


@pytest.mark.parametrize("own_field", [False, True])
def test_temperatures_side_by_side(read, own_field):
    headings, columns = ["B (T)", "Rxx 5K (ohm)", "Rxy 5K (ohm)"], [FIELD, XX, XY]
    headings += ["B (T)"] * own_field + ["Rxx 77K (ohm)", "Rxy 77K (ohm)"]
    columns += [FIELD[::-1], 2 * XX[::-1], XY[::-1]] if own_field else [2 * XX, XY]
    cold, warm = read(text(",".join(headings), rows(*columns)))
    assert assert_is_the_sample([cold]).temperature == 5
    assert assert_is_the_sample([warm], field=FIELD[:: 1 - 2 * own_field], xx=2).temperature == 77


@pytest.mark.parametrize("above", ["5 K,,,77 K,,", "bar A at 5K,,,T = 77 K,,,a remark"])
def test_temperatures_in_a_row_above_the_headings(read, above):
    headings = [above, f"{HEADINGS},{HEADINGS}"]
    shorter = [[*column[:30], *[""] * 11] for column in (FIELD, XX, XY)]
    cold, warm = read(text(headings, rows(FIELD, XX, XY, *shorter)))
    assert assert_is_the_sample([cold]).temperature == 5
    assert assert_is_the_sample([warm], field=FIELD[:30]).temperature == 77
    assert "dropped_rows" not in codes(warm)


def test_branches_keep_their_order_and_direction(read):
    sweep = assert_is_the_sample(read(text(HEADINGS, rows(LOOP, *signals(LOOP)))), field=LOOP)
    assert directions(sweep.field).tolist() == [1] * 102 + [-1] * 100
    assert not directions(np.random.default_rng(0).permutation(LOOP)).any()


def test_short_dwells_are_kept_and_a_long_one_is_thinned(read):
    stepped = np.repeat(FIELD, 10)
    assert_is_the_sample(read(text(HEADINGS, rows(stepped, *signals(stepped)))), field=stepped)
    waited = np.concatenate([UP, np.full(2000, 8.0)])
    (sweep,) = read(text(HEADINGS, rows(waited, *signals(waited))))
    assert len(sweep.field) == 150
    assert "1951 from long waits" in message(sweep, "dropped_rows")


@pytest.mark.parametrize(
    "content",
    [
        text("T (K)," + HEADINGS, rows(np.linspace(2, 300, 41), 9 + 1e-5 * np.sin(FIELD), XX, XY)),
        text("T (K)," + HEADINGS, rows(np.linspace(2, 300, 41), 1e-5 * np.sin(FIELD), XX, XY)),
        text(
            "T (K)," + HEADINGS,
            rows(
                np.tile(np.linspace(2, 300, 400), 6)
                + np.random.default_rng(0).uniform(0, 0.7, 2400),
                np.repeat(range(6), 400),
                5,
                1,
            ),
        ),
        text("T (K),Rxx (ohm),Rxy (ohm)", rows(np.linspace(2, 300, 41), XX, XY)),
        text("Current (A),Voltage (V)", rows(FIELD, XY)),
        text(HEADINGS, rows()[:2]),
        text(HEADINGS),
        "A letter, with no numbers.\n",
        "",
    ],
)
def test_no_field_sweep_is_refused_in_one_sentence(read, content):
    with pytest.raises(InputError, match="no field sweep") as refusal:
        read(content)
    assert "\n" not in str(refusal.value)
    assert ". " not in str(refusal.value)


def two_files(save, field_xx, field_xy, *, kelvin=(10, 10), spike=None):
    hall = signals(field_xy)[1]
    if spike is not None:
        hall[spike] += 1000
    first = text("T (K),B (T),R (ohm)", rows(kelvin[0], field_xx, signals(field_xx)[0]))
    second = text("T (K),H (Oe),R (ohm)", rows(kelvin[1], field_xy * 1e4, hall))
    return read_sweeps(save(first, "a.csv"), xy_file=save(second, "b.csv"))


@pytest.mark.parametrize(
    ("field_xx", "field_xy", "least"),
    [
        (UP, UP, 101),
        (UP, UP[::-1], 101),
        (np.linspace(-8, 8, 400), np.linspace(-8, 8, 371), 365),
        (np.linspace(-8, 8, 100), np.linspace(-9, 9, 900), 100),
        (np.linspace(-8, 8, 900), np.linspace(-4, 4, 100), 100),
        (np.linspace(-8, 8, 400), np.random.default_rng(0).uniform(-8, 8, 400), 280),
        (np.repeat(FIELD, 5), np.repeat(FIELD, 5)[::-1], 200),
        (LOOP, UP + 0.01, 100),
    ],
)
def test_two_files_on_different_grids(save, field_xx, field_xy, least):
    (sweep,) = two_files(save, field_xx, field_xy)
    assert len(sweep.field) >= least
    assert_is_the_sample([sweep], field=sweep.field, rtol=1e-3)


def test_a_spike_in_the_other_file_spoils_one_point(save):
    (sweep,) = two_files(save, UP, UP + 0.07, spike=70)
    assert np.sum(np.abs(sweep.rho_xy - signals(sweep.field)[1]) > 1) == 1


def test_two_files_are_matched_by_temperature(save):
    kelvin = (np.repeat([5, 20], 101), np.repeat([50, 20.02], 101))
    (sweep,) = two_files(save, LOOP, LOOP, kelvin=kelvin)
    assert sweep.temperature == 20
    assert message(sweep, "dropped_rows").startswith("202 rows")
    with pytest.raises(InputError, match="no temperature in common"):
        two_files(save, UP, UP, kelvin=(5, 50))


def test_each_signal_with_its_own_field_column(read):
    other = np.linspace(8.1, -8.1, 400)
    field = np.linspace(-8, 8, 400)
    content = text("B (T),Rxx,B (T),Rxy", rows(field, signals(field)[0], other, signals(other)[1]))
    (sweep,) = read(content)
    assert len(sweep.field) > 390
    assert_is_the_sample([sweep], field=sweep.field, rtol=1e-3)


def test_each_signal_in_a_block_of_its_own(read):
    assert_is_the_sample(read(text("B (T),Rxx", rows(FIELD, XX), "", "B (T),Rxy", rows(FIELD, XY))))


def test_one_signal_alone_asks_for_the_other_file(read):
    with pytest.raises(InputError, match="--xy-file"):
        read(text("B (T),R", rows(FIELD, XX)))


def test_two_files_with_a_column_for_each_temperature(save):
    xx = save(text("B (T),2K,10K", rows(FIELD, XX, 3 * XX)), "xx.csv")
    xy = save(text("B (T),Rxy 10K,Rxy 2K", rows(FIELD, 3 * XY, XY)), "xy.csv")
    cold, warm = read_sweeps(xx, xy_file=xy)
    assert assert_is_the_sample([cold]).temperature == 2
    assert assert_is_the_sample([warm], xx=3, xy=3).temperature == 10
    with pytest.raises(InputError, match="same temperatures"):
        read_sweeps(xx, xy_file=save(text("B (T),2K,5K", rows(FIELD, XY, 2 * XY)), "other.csv"))


def test_a_long_cool_down_lends_no_point_to_the_sweeps(read):
    kelvin = np.concatenate([np.arange(300.0, 2, -1), np.full(41, 2), np.full(41, 50)])
    field = np.concatenate([np.zeros(298), FIELD, FIELD[::-1]])
    sweeps = read(text("T (K)," + HEADINGS, rows(kelvin, field, *signals(field))))
    assert [(sweep.temperature, len(sweep.field)) for sweep in sweeps] == [(2, 41), (50, 41)]
