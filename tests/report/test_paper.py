"""What goes into a paper: curves, LaTeX and the methods paragraph, also from a notebook."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bams_lab
from bams_lab import InputError, Series
from bams_lab.findings import Finding, Kind
from bams_lab.options import METHODS
from bams_lab.physics import ELEMENTARY_CHARGE
from bams_lab.report.latex import as_latex
from tests.report.results import analysis, carrier

FIELD = np.linspace(-8, 8, 161)
BANDS = (1e-3 / (1 + 0.8j * FIELD), 5e-4 / (1 - 0.2j * FIELD))
RHO = 1 / sum(BANDS)


@pytest.fixture(scope="module")
def misaligned():
    noise = np.random.default_rng(0).normal(0, 0.1, (2, len(FIELD)))
    measured = np.array([[1, 0.05], [0.3, 1]]) @ [RHO.real, -RHO.imag] + noise
    return bams_lab.analyze(FIELD, *measured)


def test_the_curves_are_those_of_the_sample_and_not_of_its_contacts(misaligned):
    curves = {name: column.to_numpy() for name, column in misaligned.to_frame("curves").items()}
    assert np.abs(curves["rho_xy"] + RHO.imag).min() > 150
    assert curves["rho_xx_corrected"] == pytest.approx(RHO.real, abs=2)
    assert curves["rho_xy_corrected"] == pytest.approx(-RHO.imag, abs=2)
    rise = 100 * (RHO.real / RHO.real.min() - 1)
    assert curves["magnetoresistance_percent"] == pytest.approx(rise, abs=0.3)
    assert curves["rho_xx_residual"] == pytest.approx(curves["rho_xx"] - curves["rho_xx_fit"])
    truth = {"": sum(BANDS), "_model": sum(BANDS), "_carrier_1": BANDS[0], "_carrier_2": BANDS[1]}
    for name, sigma in truth.items():
        found = curves[f"sigma_xx{name}"] + 1j * curves[f"sigma_xy{name}"]
        assert found == pytest.approx(sigma, abs=1e-5)


def test_residuals_do_not_leap_where_the_hall_signal_crosses_zero():
    """There a noise that goes with the signal vanishes, and the model's small errors do not."""
    rng, field = np.random.default_rng(1), np.linspace(-9, 9, 201)
    rho = 1 / (6.4e-3 / (1 + 0.8j * field) + 3.2e-3 / (1 - 0.2j * field))
    exact = np.array([rho.real, -rho.imag + 2e-4 * rho.real * np.sin(field)])
    curves = bams_lab.analyze(field, *exact * rng.normal(1, 1e-3, exact.shape)).to_frame("curves")
    assert (curves["rho_xy_residual"] / curves["rho_xy_noise"]).abs().max() < 4
    assert curves["used"].all()
    assert curves["rho_xy_noise"].max() == pytest.approx(1e-3 * np.abs(rho.imag).max(), rel=0.3)


def test_a_sweep_far_from_zero_field_has_no_magnetoresistance(misaligned):
    curves = bams_lab.analyze_sweep(misaligned.sweep.select(FIELD > 2)).to_frame("curves")
    assert curves["magnetoresistance_percent"].isna().all()
    assert curves["sigma_xx"].notna().all()


def test_a_hall_sweep_alone_is_saved_with_its_density(tmp_path):
    slope = 1 / (2e16 * ELEMENTARY_CHARGE)
    rho_xy = slope * FIELD + np.random.default_rng(0).normal(0, 0.1, len(FIELD))
    result = bams_lab.analyze_sweep(bams_lab.Sweep(FIELD, FIELD * np.nan, rho_xy))
    assert "fit.pdf" in [path.name for path in result.save(tmp_path)]
    assert re.search(r"holes & -- & \(2\.00.*\{12\}.*Hall line", result.to_latex())
    assert "Bryan's maximum" not in result.methods_text()


def test_latex_is_rounded_and_marks_what_was_not_measured():
    given = replace(carrier(-0.9), given=("density",))
    warm = replace(analysis([given, carrier(5, status="suspect")], 77), given=("n = 1e11 +- 2%",))
    lines = Series([warm, analysis([carrier(1)], 2, verdict="invalid")]).to_latex().splitlines()
    assert [line for line in lines if " K &" in line or "holes" in line] == [
        r"77 K & electrons & 9000 $\pm$ 90 & (1.000 $\pm$ 0.010)$\times$10$^{11}$ given & 50.0 \% "
        r"& resolved \\",
        r"2 K & -- & -- & -- & -- & invalid \\",
    ]
    assert r"Given, not measured: n = 1e11 +- 2\%." in lines[2]


def test_a_long_name_does_not_push_the_numbers_off_the_page():
    one = analysis([carrier(1)], 4.2)
    named = replace(one, sweep=replace(one.sweep, conditions={"sample": "50%_Bi$_2$ #3 & co"}))
    lines = Series([named, one]).to_latex().splitlines()
    title = r"\multicolumn{5}{l}{\emph{sample 50\%\_Bi\$\_2\$ \#3 \& co, 4.2 K}} \\"
    assert lines[lines.index(title) + 1].startswith("holes & 10000")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\input{a}", r"\textbackslash{}input\{a\}"),
        ("A_1 & 5% #2 $", r"A\_1 \& 5\% \#2 \$"),
        ("^^5c[1]\n", r"\textasciicircum{}\textasciicircum{}5c{[}1{]} "),
        ("Bi₂Se₃ ½ Łódź?`", r"Bi$_{2}$Se$_{3}$ 1/2 \L{}\'{o}d\'{z}?{}`"),
        ("＼x ％", r"\textbackslash{}x \%"),
        ("Müller 5 µΩ 30° 试", r"M\"{u}ller 5 $\mu$$\Omega$ 30$^\circ$ ?"),
    ],
)
def test_text_stays_text_in_latex(text, expected):
    assert as_latex(text) == expected


def test_a_condition_stays_text_in_every_table(tmp_path):
    one = analysis([])
    named = replace(one, sweep=replace(one.sweep, conditions={"=a": r"=1+\b"}))
    named.save(tmp_path)
    heading, row = (tmp_path / "carriers.csv").read_text(encoding="utf-8").splitlines()
    assert heading.endswith(",'=a")
    assert row.endswith(r",'=1+\b")
    assert r"=1+\textbackslash{}b" in (tmp_path / "carriers.tex").read_text(encoding="utf-8")
    assert named.to_frame()["=a"].tolist() == [r"=1+\b"]


def test_the_paragraph_says_only_what_was_done():
    plain = analysis([carrier(-0.9)], 77)
    warnings = (Kind.DRIFT.finding("It drifted."), Finding("mirror_peak", "A mirror."))
    settings = {"geometry_tolerance": math.inf, "gain_tolerance": 0.02}
    tied = replace(
        analysis([carrier(-0.5)], 150, warnings=warnings),
        given=("compensated",),
        series=("density",),
        settings=settings,
    )
    texts = plain.methods_text(), Series([replace(plain, settings=settings), tied]).methods_text()
    assert "Of 21 points, 20 were used, with |B| from 0.5 to 5 T." in texts[0]
    assert "0.5 % in each gain and of 3 %" in texts[0]
    for words in (
        "77 K to 150 K",
        "2 % in each gain",
        "left free",
        "drift (1 of 2 sweeps)",
        "mirror peak",
        "measured were: compensated",
        "density was tied",
    ):
        assert [words in text for text in texts] == [False, True]


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_paragraph_claims_no_evidence_for_another_method(method):
    assert "evidence" not in analysis([carrier(1)], method=method).methods_text()


def test_the_checksum_follows_the_points():
    sums = [
        re.findall(r"\b[0-9a-f]{64}\b", analysis([carrier(m)]).methods_text()) for m in (1, 1, 2)
    ]
    assert sums[0] == sums[1] != sums[2]


def test_the_citation_file_is_of_this_version():
    text = (Path(__file__).parents[2] / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {bams_lab.__version__}\n" in text


def test_what_does_not_exist_is_refused_with_what_does():
    result = analysis([carrier(1)])
    with pytest.raises(InputError, match="carriers, spectrum, curves"):
        result.to_frame("peaks")
    with pytest.raises(InputError, match=r"one of rho_xx, rho_xy, spectrum\.$"):
        result.plot(kind="oscillations")
    with pytest.raises(InputError, match="kind='rho_xx'"):
        result.plot("rho_xx")
    with pytest.raises(InputError, match="no sweep"):
        Series([]).to_latex()
