"""The fits that run in a `FitProcess`. They import what they need there, not in the parent."""

from collections.abc import Sequence
from functools import lru_cache
from importlib import import_module
from typing import TYPE_CHECKING

from bams_lab.analysis.result import Analysis
from bams_lab.live.outlook import Milestone, Outlook, Prospect
from bams_lab.live.track import Options
from bams_lab.physics import Array
from bams_lab.spectrum.result import Spectrum
from bams_lab.sweep import Sweep

if TYPE_CHECKING:
    from bams_lab.spectrum.live import LiveFit


def refresh_spectrum(
    serial: int, reach: float, field: Array, rho_xx: Array, rho_xy: Array
) -> Spectrum | None:
    """Add points to the running fit, or begin another if `serial` has changed."""
    fit = _running_fit(serial, reach)
    fit.add(field, rho_xx, rho_xy)
    return fit.refresh()


@lru_cache(maxsize=1)
def _running_fit(serial: int, reach: float) -> "LiveFit":
    from bams_lab.spectrum.live import LiveFit

    return LiveFit(max_field=reach)


def analyze(sweep: Sweep, options: Options) -> Analysis:
    from bams_lab.analysis.pipeline import analyze_sweep

    return analyze_sweep(sweep, **options)


def assess(
    sweep: Sweep, options: Options, prospect: Prospect | None, history: Sequence[Milestone]
) -> tuple[Analysis, Outlook]:
    return analyze(sweep, options), Outlook()


def load(*modules: str) -> None:
    """Import modules ahead of their first use."""
    for module in modules:
        import_module(module)
