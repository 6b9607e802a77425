"""The short answer, and what is shown besides the carriers."""

import re
from dataclasses import replace

import pytest

from bams_lab import Series
from bams_lab.carriers.carrier import Measured
from bams_lab.findings import Finding, Kind
from bams_lab.oscillations.measuring import Oscillation
from bams_lab.report.besides import further_tables
from bams_lab.report.brief import notices, series_table, titles
from tests.report.results import analysis, carrier, shown

LONG = "It is so, for reasons that take many more words than one line of a terminal can hold. More."


def warned(*kinds):
    return [kind.finding(LONG) for kind in kinds]


def words(analyses, **keywords):
    return " ".join(shown(analyses, **keywords).split())


def test_three_warnings_of_a_line_each_and_the_rest_on_request():
    warnings = [
        *warned(Kind.OUTLIERS, Kind.DRIFT, Kind.ASYMMETRY, Kind.ASSUMED_GEOMETRY),
        Finding("low_field_anomaly", "A dip of 4.2 %. Look at it.", "invalid"),
    ]
    result = [analysis([carrier(1)], warnings=warnings)]
    assert [line for line in shown(result).splitlines() if line.startswith("- ")] == [
        "- low_field_anomaly: A dip of 4.2 %.",
        "- assumed_geometry: Mobilities scale with W/L, which is not given.",
        "- asymmetry: ρxx is not even in field, or ρxy not odd.",
    ]
    assert "(2 more)" in words(result)
    assert "drift" not in words(result)
    assert all(warning.message in words(result, explain=True) for warning in warnings)


def test_a_contradiction_comes_first_and_keeps_its_strength():
    seen = 'The data contradict "electron density = 3e11 cm^-2 +- 2%" by 6.1 standard deviations.'
    warnings = [*warned(Kind.MODEL_MISFIT), Kind.CONTRADICTS_KNOWN.finding(seen)]
    assert notices([analysis([], warnings=warnings)])[0].message == seen


def test_a_series_is_one_table_with_each_warning_once_and_where():
    kinds = {
        Kind.ASSUMED_GEOMETRY: (2, 5, 10, 20, 40),
        Kind.DRIFT: (2, 5, 10, 40),
        Kind.ASYMMETRY: (5, 10),
        Kind.OUTLIERS: (20,),
    }
    text = words(
        [
            analysis([carrier(10 / t)], t, warnings=warned(*(k for k in kinds if t in kinds[k])))
            for t in (2, 5, 10, 20, 40)
        ]
    )
    for said in (
        "assumed_geometry (all sweeps)",
        "drift (2 K to 10 K, 40 K)",
        "asymmetry (5 K, 10 K)",
        "outliers (20 K)",
        "Verdict",
    ):
        assert text.count(said) == text.count(said.split()[0] + " ") == 1
    assert "20 K good holes 5000 ± 50" in text
    assert re.search(r"γ = −1\.00+ ± \S+ 2 K to 40 K 5 of 5", text)


def test_sweeps_are_told_apart_by_conditions_then_files_then_numbers():
    def named(*pairs):
        return titles([analysis([], kelvin, source=f"{file}: B") for file, kelvin in pairs])

    assert named(("a", 2), ("b", 4)) == ["2 K", "4 K"]
    assert named(("a", 2), ("b", 2)) == ["a, 2 K", "b, 2 K"]
    assert named(("a", 2), ("a", 2)) == ["2 K (#1)", "2 K (#2)"]


def rich_result(kelvin):
    orbit = Oscillation(
        Measured(41.3, (41.1, 41.5)),
        2,
        0.25,
        (0.24, 0.26),
        Measured(0.067, (0.064, 0.07)),
        0,
        "Yes.",
    )
    one = replace(carrier(-0.9), given=("mobility",), shared=("density",))
    return replace(
        analysis([one], kelvin),
        oscillations=(orbit,),
        effects={"anomalous_hall_ohm_m": Measured(-2.5e-7, (-2.9e-7, -2.1e-7))},
        given=("electron mobility = 9000",),
        series=("density",),
    )


@pytest.mark.parametrize("kelvins", [(2,), (2, 4)])
def test_all_that_is_known_is_shown(kelvins):
    series = Series([rich_result(kelvin) for kelvin in kelvins])
    for text in (words(series, width=200), series._repr_html_()):
        for part in (
            "9000 ± 90 given",
            "×10¹¹ shared",
            "Given, not measured: electron mobility = 9000",
            "41.30 ± 0.20",
            "2.00×10¹² cm⁻² at degeneracy 2",
            "2500 ± 100",
            "0.067 ± 0.003",
            "(−2.5 ± 0.4)×10⁻⁷",
            "Ω m",
        ):
            assert part in text


def test_all_that_is_known_is_in_the_tables():
    result = rich_result(2)
    (row,) = result.to_frame().to_dict("records")
    assert (row["given"], row["shared"], row["known"]) == ("mobility", "density", result.given[0])
    assert row["anomalous_hall_ohm_m_low"] == -2.9e-7
    (row,) = result.to_frame("oscillations").to_dict("records")
    assert row["density_per_cm2"] == pytest.approx(2e12, rel=0.002)
    assert (row["effective_mass_high"], row["agrees_with_carrier"]) == (0.07, 1)


@pytest.mark.parametrize("width", [80, 60])
def test_no_number_of_a_series_is_broken_across_lines(width):
    def at(volts):
        doubtful = replace(carrier(-0.9, 1e15 * (volts + 1), 0.4), given=("mobility",))
        one = analysis([doubtful], 4.2)
        conditions = {"sample": "Bi2Se3 flake 12", "Back gate (V)": volts}
        return replace(one, sweep=replace(one.sweep, conditions=conditions))

    series = [at(volts) for volts in (0.0, 1.0, 2.0, 3.0)]
    lines = shown(series, width=width).splitlines()
    assert max(map(len, lines)) <= width
    for table in (series_table(series), *further_tables(series)):
        assert all(any(cell in line for line in lines) for row in table.rows for cell in row)
    assert any("C = 16" in line for line in lines)


def test_a_bulk_orbit_is_given_by_its_area():
    result = rich_result(2)
    text = words([replace(result, sweep=replace(result.sweep, bulk=True))])
    assert "area 0.394 nm⁻², as a sphere 1.50×10¹⁸ cm⁻³" in text


def test_twelve_doubtful_temperatures_take_under_600_words():
    kinds = list(Kind)[14:26]
    carriers = [carrier(mobility, error=0.8, status="uncertain") for mobility in (-0.2, 0.1, 2)]
    series = [analysis(carriers, 2 + 5 * n, warnings=warned(*kinds[n:][:6])) for n in range(12)]
    assert len(shown(series).split()) < 600 < len(shown(series, explain=True).split())
