"""Which figures a set of results has, with their names and captions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bams_lab.analysis.result import Analysis
from bams_lab.report.figures.chart import Chart
from bams_lab.report.figures.curves import fit_chart
from bams_lab.report.figures.oscillations import oscillations_chart
from bams_lab.report.figures.series import carriers_chart, map_chart
from bams_lab.report.figures.spectra import alpha_chart, methods_chart, spectrum_chart
from bams_lab.series.result import Series
from bams_lab.series.spectrum_map import spectrum_map
from bams_lab.sweep import describe_conditions

_CAPTIONS = {
    "fit": "The data, the fit and the residuals. The grey band is twice the noise. Left-out "
    "points that lie far off are drawn near the edge.",
    "spectrum": "The mobility spectrum, with its 95 % band where the method gives one. A peak's "
    "area is its conductivity. Above it is each carrier with its interval: filled if resolved, "
    "open if uncertain, a cross if suspect. Left of the dotted line μB stays below 1, so "
    "the field tells less about a carrier.",
    "oscillations": "The oscillating part against 1/B, as a share of its background, with the "
    "fit. Below is its Fourier transform, with the fitted frequencies dotted.",
    "alpha": "The weight of each α in the averaged spectrum.",
    "methods": "The spectrum by each method, scaled to its highest peak, without any negative "
    "parts. Above each are its carriers.",
    "series": "Mobility and density with their 95 % intervals. Open symbols are uncertain, "
    "and black lines are fitted laws. Invalid sweeps, suspect carriers and those with no "
    "bound on their mobility are left out.",
    "spectrum-map": "The spectrum of each sweep. Where a row is hatched, the method does "
    "not apply and the peaks need not be carriers.",
}
_CAPTIONS["temperature"] = _CAPTIONS["series"]


@dataclass(frozen=True)
class Plate:
    name: str
    chart: Chart
    suffix: str = ""
    at: str = ""
    """The conditions that tell it from others of its name."""

    @property
    def caption(self) -> str:
        return f"{self.at}: " * bool(self.at) + _CAPTIONS[self.name]


def sweep_plates(methods: Sequence[Analysis]) -> Iterator[Plate]:
    """`methods` are analyses of one sweep, the main one first."""
    analysis, spectrum = methods[0], methods[0].spectrum
    yield Plate("fit", fit_chart(analysis))
    if spectrum is not None:
        yield Plate("spectrum", spectrum_chart(analysis, spectrum))
    if analysis.ripple and analysis.oscillations:
        yield Plate("oscillations", oscillations_chart(analysis, analysis.ripple))
    if spectrum is not None:
        alphas, probability = spectrum.alphas, spectrum.alpha_probability
        if alphas is not None and probability is not None and len(alphas) > 1:
            yield Plate("alpha", alpha_chart(alphas, probability))
    if sum(other.spectrum is not None for other in methods) > 1:
        yield Plate("methods", methods_chart(methods))


def series_plates(analyses: Sequence[Analysis]) -> Iterator[Plate]:
    found = Series(analyses).trends
    for number, trend in enumerate(found, 1):
        scan = trend.scan
        suffix, at = (f"-{number}", describe_conditions(scan.fixed)) if len(found) > 1 else ("", "")
        if len({value for series in trend.carriers for value in series.values}) > 1:
            name = "temperature" if scan.is_thermal else "series"
            yield Plate(name, carriers_chart(trend), suffix, at)
        if spectra := spectrum_map(scan):
            yield Plate("spectrum-map", map_chart(spectra), suffix, at)
