import base64
import hashlib
import json
import re
import shlex
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import bams_lab
from bams_lab.carriers.carrier import Budget, Shares
from bams_lab.cli import main
from bams_lab.findings import Finding
from bams_lab.report.figures.catalogue import series_plates, sweep_plates
from bams_lab.report.figures.on_axes import as_figure
from bams_lab.report.figures.svg import as_svg
from bams_lab.report.figures.ticks import ticks
from bams_lab.report.page import write_report
from tests import samples
from tests.files.shapes import GASES, HEADINGS, rows, text
from tests.report.results import analysis, carrier
from tests.series_samples import oscillating

HOSTILE = '</p><script>alert(1)</script><img src="http://example.invalid/x"> {{ 7 * 7 }}'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)

    def attributes(self, name, of=None):
        return [found[name] for tag, found in self.tags if name in found and of in (None, tag)]


def report(tmp_path, analyses, **keywords):
    write_report(analyses, tmp_path / "new" / "report.html", **keywords)
    return Page((tmp_path / "new" / "report.html").read_text(encoding="utf-8"))


def test_one_page_holds_everything_in_order_and_runs_nothing(tmp_path):
    data = tmp_path / "a&b.csv"
    data.write_bytes(b"123")
    result = analysis(
        [carrier(-0.9)],
        77,
        verdict="caution",
        warnings=[Finding("drifting", HOSTILE)],
        source=HOSTILE,
    )
    page = report(tmp_path, [result], files=[data], options={"xx": HOSTILE}, problems=[HOSTILE])
    parts = (
        "Verdict",
        "drift",
        "9000 ± 90",
        "The data, the fit",
        "In full",
        "J. Appl. Phys.",
        hashlib.sha256(b"123").hexdigest(),
        f"by bams-lab {bams_lab.__version__}",
    )
    places = [page.text.index(part) for part in parts]
    assert places == sorted(places)
    assert page.text.count(HOSTILE) == 5
    assert not {"script", "link", "iframe"} & {tag for tag, _ in page.tags}
    assert page.attributes("class", of="figure") == ["fit", "spectrum", "alpha"]
    for address in page.attributes("src"):
        assert b"<svg" in base64.b64decode(address.removeprefix("data:image/svg+xml;base64,"))


def test_a_series_with_a_sweep_that_could_not_be_fitted(tmp_path):
    analyses = [analysis([carrier(10 / t)], t) for t in (10, 30, 90)]
    page = report(tmp_path, [*analyses, analysis([], 2, verdict="invalid")])
    figures = page.attributes("class", of="figure")
    assert figures[:2] + figures[-2:] == ["temperature", "spectrum-map", "alpha", "fit"]
    assert "γ = −1.00" in page.text
    assert [f"#{name}" for name in page.attributes("id")] == page.attributes("href")


def test_the_reports_command_repeats_a_comparison_of_methods(tmp_path, capsys):
    def run(arguments):
        with pytest.raises(SystemExit, match="0"):
            main([*arguments, "--json"])
        return json.loads(capsys.readouterr().out)

    data, page_path = tmp_path / "my sweep.csv", tmp_path / "report.html"
    points = samples.sweep(GASES, np.linspace(-8, 8, 41), constant=2e-4)
    data.write_text(text(HEADINGS, rows(*points)), encoding="utf-8")
    options = [
        "--method",
        "all",
        "--thickness",
        "1 um",
        "--flip-hall",
        "--max-field",
        "7",
        "--no-rescue",
    ]
    first = run(["analyze", str(data), *options, "--report", str(page_path)])
    page = Page(page_path.read_text(encoding="utf-8"))
    assert "methods" in page.attributes("class", of="figure")
    assert first["methods"][0]["bams"] == first["sweeps"][0]
    assert first["methods"][0].keys() <= {text.removesuffix(" *") for text in page.texts}
    (command,) = (text for text in page.texts if text.startswith("bams-lab analyze"))
    assert run(shlex.split(command.replace("--method all", ""))[1:])["sweeps"] == first["sweeps"]


def test_saved_figures_are_named_for_their_sweeps(tmp_path):
    analyses = [analysis([], kelvin, verdict="invalid") for kelvin in (4.2, 4.2)]
    names = [path.name for path in bams_lab.Series(analyses).save(tmp_path)[-4:]]
    assert names == ["fit-1-4.2K.svg", "fit-1-4.2K.pdf", "fit-2-4.2K.svg", "fit-2-4.2K.pdf"]
    assert b"/Type3" not in (tmp_path / names[1]).read_bytes()


def test_figures_fit_a_column_and_tell_electrons_from_holes_without_colour():
    analyses = [analysis([carrier(-9 / t), carrier(2 / t)], t) for t in (10, 30)]
    second = replace(analyses[0], method="qmsa")
    plates = (*series_plates(analyses), *sweep_plates([analyses[0], second]))
    charts = {plate.name: plate.chart for plate in plates}
    assert {ElementTree.fromstring(as_svg(c)).get("width") for c in charts.values()} == {"244.8pt"}
    for name in ("spectrum", "temperature", "methods"):
        assert [line.style for line in charts[name].key[:2]] == ["-", "--"]


def test_the_svg_has_its_curves_and_numbers_where_matplotlib_puts_them():
    _, plate, _ = sweep_plates([analysis([carrier(-0.9)])])
    figure, picture = as_figure(plate.chart), ElementTree.fromstring(as_svg(plate.chart))
    (axes,) = figure.axes

    def in_points(data):
        x, y = axes.transData.transform(data).T * 72 / figure.dpi
        return np.column_stack([x, figure.get_figheight() * 72 - y])

    curve = picture.find(f".//{{*}}path[@stroke='{axes.lines[0].get_color()}']").get("d")
    drawn = np.array(re.findall(r"[ML](\S+) ([^ML]+)", curve), float)
    assert drawn == pytest.approx(in_points(axes.lines[0].get_xydata()), abs=0.01)
    (number,) = (text for text in picture.iterfind("{*}text") if text.text == "10000")
    assert float(number.get("x")) == pytest.approx(in_points([(1e4, 0)])[0, 0], abs=0.01)


@pytest.mark.parametrize(
    ("limits", "most", "log", "expected"),
    [
        ((-7.7, 7.7), 5, False, "−5 0 5"),
        ((-4.8, 4.8), 3, False, "−3 0 3"),
        ((99.93, 100.21), 3, False, "100.0 100.1 100.2"),
        ((-2e-7, 2.2e-7), 3, False, "−2×10⁻⁷ 0 2×10⁻⁷"),
        ((1500, 4200), 6, True, "1500 2000 2500 3000 3500 4000"),
        ((80, 6000), 6, True, "100 200 500 1000 2000 5000"),
        ((3e9, 2e15), 3, True, "10¹⁰ 10¹² 10¹⁴"),
    ],
)
def test_an_axis_has_round_numbers_that_differ(limits, most, log, expected):
    assert " ".join(ticks(limits, most, log=log).named.values()) == expected


def test_a_files_heading_stays_text_in_a_figure():
    def at(value):
        one = analysis([carrier(-0.9, 1e15 * value)])
        return replace(one, sweep=replace(one.sweep, conditions={"<b> $^_$ & co": value}))

    plate, _ = series_plates([at(1.0), at(2.0)])
    assert "<b> $^_$ & co" in ElementTree.fromstring(as_svg(plate.chart)).itertext()
    figure = as_figure(plate.chart)
    figure.draw_without_rendering()
    assert figure.axes[1].get_xlabel() == r"<b> \$^_\$ & co"


@pytest.mark.parametrize(("calibration", "width"), [(0.06, 1.08), (2.0, 1.05)])
def test_an_unknown_geometry_does_not_fill_the_plot_of_a_series(calibration, width):
    shares = Shares(0.03, calibration, 0.04)
    error = np.expm1(np.hypot(0.05, calibration))
    doubtful = replace(carrier(1, error=error), budget=Budget(shares, shares, "", ""))
    axes = Figure().subplots()
    bams_lab.Series([analysis([doubtful], kelvin) for kelvin in (10, 30)]).plot(axes)
    assert np.nanmax(axes.lines[0].get_ydata()) == pytest.approx(1e4 * width, rel=0.005)
    assert ("W/L" in axes.get_ylabel()) == (calibration > 1)


def test_no_zone_is_shaded_around_a_slow_carrier_that_is_resolved():
    axes = Figure().subplots()
    analysis([carrier(0.05)]).plot(axes)
    (reach,) = (line for line in axes.lines if "= 1" in line.get_label())
    assert reach.get_xdata() == pytest.approx([2000, 2000])
    assert not axes.patches


def test_oscillations_are_drawn_against_the_inverse_field_with_their_transform():
    result = bams_lab.analyze_sweep(oscillating([(40, 0.5, 0.07)], 1.5, np.random.default_rng(1)))
    (plate,) = (plate for plate in sweep_plates([result]) if plate.name == "oscillations")
    waves, transform = as_figure(plate.chart).axes
    inverse, model = waves.lines[1].get_data()
    crossings = inverse[1:][np.diff(np.sign(model)) != 0]
    assert np.median(np.diff(crossings)) == pytest.approx(1 / 80, rel=0.1)
    frequency, height = transform.lines[0].get_data()
    assert frequency[height.argmax()] == pytest.approx(40, rel=0.03)


def test_figures_are_in_the_units_of_their_labels():
    sheet = analysis([carrier(-0.9, 1e15)], 10)
    fit, spectrum, _ = (as_figure(plate.chart) for plate in sweep_plates([sheet]))
    assert "kΩ/sq" in fit.axes[0].get_ylabel()
    assert fit.axes[0].lines[-1].get_ydata() == pytest.approx(sheet.sweep.rho_xx[sheet.used] / 1e3)
    mobility, height = spectrum.axes[0].lines[0].get_data()
    assert mobility[height.argmax()] == pytest.approx(9000, rel=0.06)
    assert "(mS)" in spectrum.axes[0].get_ylabel()
    assert -np.trapezoid(height, np.log10(mobility)) == pytest.approx(0.144, rel=0.02)

    bulk = replace(sheet, sweep=replace(sheet.sweep, bulk=True))
    axes = as_figure(next(sweep_plates([bulk])).chart).axes[0]
    assert "kΩ cm" in axes.get_ylabel()
    assert axes.lines[-1].get_ydata() == pytest.approx(sheet.sweep.rho_xx[sheet.used] / 10)
    trend = next(series_plates([sheet, analysis([carrier(-0.5, 2e15)], 20)]))
    assert as_figure(trend.chart).axes[1].lines[-1].get_ydata() == pytest.approx([1e11, 2e11])


def test_the_fit_is_not_drawn_along_a_jump_back_to_zero_field():
    field = np.append(np.linspace(0, 9, 50), 0.01)
    figure = bams_lab.analyze(*samples.sweep(GASES, field, constant=1e-4)).plot(
        Figure().subplots(), "rho_xx"
    )
    lines = [line for axes in figure.axes for line in axes.lines if line.get_label() == "fit"]

    assert max(np.nan_to_num(np.diff(line.get_xdata())).max() for line in lines) < 0.5


def test_the_spectrum_reaches_a_carrier_too_small_to_see():
    _, spectrum, _ = sweep_plates([analysis([carrier(0.02, 1e20), carrier(-9, 1e11)])])
    assert max(spectrum.chart.panels[0].limits("x")) > 9e4


def test_in_a_notebook():
    result = analysis([carrier(-0.9)], warnings=[Finding("drifting", HOSTILE)])
    page = Page(result._repr_html_())
    assert {"electrons", "9000 ± 90"} <= set(page.texts)
    assert HOSTILE in page.text
    matplotlib.use("agg")
    figure = result.plot()
    assert [axes.get_xlabel() for axes in figure.axes] == ["$B$ (T)", "$B$ (T)", "|μ| (cm²/Vs)"]
    matplotlib.pyplot.close(figure)


def test_a_gate_series_in_a_notebook(tmp_path):
    def at(volts):
        one = analysis([carrier(-0.9, 1e15 * (volts + 1))])
        return replace(one, sweep=replace(one.sweep, conditions={"Vg (V)": volts}))

    series = bams_lab.Series([at(volts) for volts in (0.0, 1.0, 2.0, 3.0)])
    axes = (figure := Figure()).subplots()
    assert series.plot(axes, "density") is figure
    assert axes.lines[-1].get_ydata() == pytest.approx([1e11, 2e11, 3e11, 4e11])
    assert series.to_frame()["Vg (V)"].tolist() == [0, 1, 2, 3]
    series.write_report(tmp_path / "gate.html")
    for html in (series._repr_html_(), (tmp_path / "gate.html").read_text(encoding="utf-8")):
        assert re.search(r"C = 16\.0 ± \S+ nF/cm², V₀ = −1\.00 ± ", Page(html).text)
