"""Mobility spectra from magnetotransport, live during the field sweep."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bams_lab import presenting
from bams_lab.version import __version__ as __version__

if TYPE_CHECKING:
    from bams_lab.analysis.comparison import compare_methods
    from bams_lab.analysis.pipeline import analyze, analyze_sweep
    from bams_lab.analysis.result import Analysis
    from bams_lab.carriers.carrier import Carrier
    from bams_lab.errors import InputError
    from bams_lab.files.reader import read_sweeps
    from bams_lab.series.joint import analyze_series
    from bams_lab.series.result import Series
    from bams_lab.spectrum.fit import fit_spectrum
    from bams_lab.spectrum.live import LiveFit
    from bams_lab.spectrum.result import Spectrum
    from bams_lab.sweep import Sweep

__all__ = [
    "Analysis",
    "Carrier",
    "InputError",
    "LiveFit",
    "Series",
    "Spectrum",
    "Sweep",
    "analyze",
    "analyze_series",
    "analyze_sweep",
    "compare_methods",
    "fit_spectrum",
    "read_sweeps",
]

# Loaded on first use, so that `bams-lab --help` does not wait for numpy.
_HOMES = {
    "Analysis": "analysis.result",
    "Carrier": "carriers.carrier",
    "InputError": "errors",
    "LiveFit": "spectrum.live",
    "Series": "series.result",
    "analyze_series": "series.joint",
    "Spectrum": "spectrum.result",
    "Sweep": "sweep",
    "analyze": "analysis.pipeline",
    "analyze_sweep": "analysis.pipeline",
    "compare_methods": "analysis.comparison",
    "fit_spectrum": "spectrum.fit",
    "read_sweeps": "files.reader",
}


def _notebook() -> presenting.Presenter:
    from bams_lab.report import notebook

    return notebook


presenting.present_with(_notebook)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bams_lab' has no attribute {name!r}")
    value = getattr(import_module(f"bams_lab.{_HOMES[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
