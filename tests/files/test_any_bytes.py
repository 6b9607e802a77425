"""Any bytes give sweeps or a named error, and the limits hold."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bams_lab import InputError
from bams_lab.files import limits
from bams_lab.files.reader import read_sweeps
from tests.files import shapes
from tests.files.shapes import FIELD, HEADINGS, XX, XY, rows, text

SEEDS = [
    text(
        "Time (s),T (K)," + HEADINGS,
        rows(np.arange(82.0), np.repeat([4, 9], 41), *np.tile([FIELD, XX, XY], 2)),
    ),
    text(
        "T = 4 K", "H;Vxx;Vxy;I", "Oe;mV;mV;uA", rows(FIELD * 1e4, XX, XY, 5, separator=";")
    ).replace(".", ","),
    text("B,Sxx", rows(FIELD, XX), "B,Sxy", rows(FIELD + 0.1, XY)),
    text(rows(separator=" ")),
    shapes.resistivity_option({1: XX, 2: XY}, sizes=((2, 3), (1, 4), (1, 1), (1, 1))),
    shapes.labview(["Field", "Rxx", "Rxy"], [FIELD, XX, XY], units=["T", "Ohm", "Ohm"], segments=2),
    shapes.run_file(),
]
TOKENS = [
    *("\n", "\r", ",", ";", "\t", " ", '"', "#", "(", ")", "[", "\0", "-", ".", "e", "0", "²", "٣"),
    *("1e308", "-1e29", "1e-320", "nan", "inf", "9" * 400, "2024-13-45 99:99", "null", "{}", "[1]"),
    *("B (T)", "Rxx", "Rxy", "rho_xx (10^99 ohm m)", "T (K)", "5 K", "Vg", "Time", "R_H (cm3/C)"),
    *("[Header]\n", "[Data]\n", "X_Value", "Channels\t", "#End: ", "Column 1:", "Current: 0 A"),
]
COLUMN = st.sampled_from([1, 2, 3, 4, "x", "R", "", "²"])
OPTIONS = st.just({}) | st.fixed_dictionaries(
    {},
    optional={
        **dict.fromkeys(("field", "xx", "xy", "temperature"), COLUMN),
        "conductivity": st.booleans(),
        "current": st.just(1e-3),
        "thickness": st.just(1e-7),
        "field_unit": st.just("Oe"),
        "width_over_length": st.just(0.5),
    },
)


@st.composite
def damaged(draw):
    content = draw(st.sampled_from(SEEDS))
    for _ in range(draw(st.integers(1, 5))):
        start = draw(st.integers(0, min(len(content), draw(st.sampled_from([80, 900, 10**5])))))
        length = draw(st.sampled_from([0, 1, 3, 20, 300, 10**5]))
        token = draw(st.sampled_from(TOKENS))
        if draw(st.integers(0, 3)):
            content = content[:start] + token + content[start + length :]
        else:
            content = content.replace(content[start : start + 1 + length % 4] or "1", token)
    return content.encode(draw(st.sampled_from(["utf-8", "utf-8", "utf-16", "cp1252"])), "replace")


@st.composite
def strange_tables(draw):
    """Well formed, but with any numbers."""
    rng, count = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(1, 80))
    kinds = [
        lambda: np.linspace(-5, 5, count),
        lambda: np.sin(np.arange(count) / 4),
        lambda: rng.normal(size=count),
        lambda: rng.integers(0, 6, count) * 1.0,
        lambda: np.sort(rng.integers(1, 4, count)) * 1.0,
        lambda: np.zeros(count),
        lambda: 10.0 ** rng.uniform(-320, 30, count),
        lambda: np.where(rng.random(count) < 0.5, np.nan, np.arange(count) / 9),
        lambda: np.where(np.arange(count) % 2, np.nan, 1.0),
    ]
    headings = draw(
        st.sampled_from(["T,B,Rxx,Rxy", "T,B,R1,R2", "B,Sxx,B,Sxy", "B,Vxx,Vxy,I (A)", "a,b,c"])
    )
    columns = [draw(st.sampled_from(kinds))() for _ in headings.split(",")]
    return text(headings, rows(*columns)).encode()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "any.dat"


def check(path, content, options):
    path.write_bytes(content)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            sweeps = read_sweeps(path, **options)
    except InputError as error:
        assert str(error).startswith((str(path), "The columns are"))
        return
    assert sweeps
    for sweep in sweeps:
        assert len(sweep.field) >= 5
        # Half a measurement lacks one channel altogether.
        channels = [rho for rho in (sweep.rho_xx, sweep.rho_xy) if not np.isnan(rho).all()]
        assert channels and np.isfinite([sweep.field, *channels]).all()
        assert sweep.temperature is None or 0 < sweep.temperature < np.inf
        assert sweep.time is None or np.isfinite(sweep.time + sweep.field).all()


@settings(max_examples=200)
@given(damaged() | strange_tables(), OPTIONS)
def test_damaged_and_strange_files(path, content, options):
    check(path, content, options)


@given(st.sampled_from([b"", b"PK\x03\x04", b"\xff\xfe", b"B,Rxx,Rxy\n"]), st.binary(max_size=300))
def test_any_bytes(path, start, rest):
    check(path, start + rest, {})


@pytest.mark.parametrize(
    ("limit", "value", "complaint"),
    [
        ("MAX_FILE_BYTES", 500, "larger than the limit"),
        ("MAX_LINES", 20, "more lines"),
        ("MAX_LINE_LENGTH", 20, "line 1 is longer"),
        ("MAX_COLUMNS", 2, "more columns"),
        ("MAX_CELLS", 100, "more cells"),
        ("MAX_SWEEPS", 1, "more temperatures"),
    ],
)
def test_limits(read, monkeypatch, limit, value, complaint):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=complaint):
        read(SEEDS[0])


def test_what_is_not_a_text_file(tmp_path, read):
    with pytest.raises(InputError, match="no such file"):
        read_sweeps(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_sweeps(tmp_path)
    with pytest.raises(InputError, match="cannot be"):
        read_sweeps(Path("nul\0name"))
    with pytest.raises(InputError, match="not a text file"):
        read(np.random.default_rng(0).bytes(5000))
