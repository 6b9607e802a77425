"""`analyze`: everything that can be said of one sweep."""

import math
from dataclasses import replace
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from bams_lab.analysis.arguments import checked_sweep
from bams_lab.analysis.options import Options
from bams_lab.analysis.result import Analysis
from bams_lab.analysis.study import Study, study_sweep
from bams_lab.errors import InputError
from bams_lab.spectrum.curves import Errors, checked_errors, checked_points
from bams_lab.spectrum.threads import one_thread
from bams_lab.sweep import Sweep


def analyze(
    field: ArrayLike,
    rho_xx: ArrayLike,
    rho_xy: ArrayLike,
    *,
    temperature: float | None = None,
    thickness: float | None = None,
    method: str = "bams",
    min_field: float | None = None,
    max_field: float | None = None,
    errors: Errors | None = None,
    rescue: bool = True,
    anisotropy: tuple[float, float] | None = None,
    carriers: int | None = None,
    peak_shape: str = "sharp",
) -> Analysis:
    """The carriers of one sweep with their intervals, its spectrum, warnings and a verdict.

    Args:
        field: Tesla. Lag and drift can be found only if the points are in measured order.
        rho_xx: Ω per square.
        rho_xy: Ω, positive for holes in a positive field.
        temperature: Kelvin. It only labels the result.
        thickness: Metres. With it, densities are per volume.
        method: "bams", or another method by name.
        min_field: Leave out points with |B| below this.
        max_field: Leave out points with |B| above this.
        errors: (δρxx, δρxy), numbers or arrays. By default the noise is estimated.
        rescue: Whether a field window or an extra term may be used against what lies outside
            the classical model. It is named in either case.
        anisotropy: The factors γ ≥ 1 on σxx of electrons and of holes.
        carriers: For "multicarrier", how many to fit. By default the data decide.
        peak_shape: For "multicarrier", "sharp" or "non-degenerate".
    """
    fields, rho = checked_points(field, rho_xx, rho_xy)
    if isinstance(temperature, Real) and temperature < 0:
        raise InputError(f"temperature must be in kelvin, so it cannot be {temperature}.")
    if thickness is not None:
        if not (isinstance(thickness, Real) and 0 < thickness < math.inf):
            raise InputError(f"thickness must be a positive number of metres, not {thickness!r}.")
        rho = rho * thickness
        if errors is not None:
            error_xx, error_xy = checked_errors(errors, len(fields)) * thickness
            errors = error_xx, error_xy
    return analyze_sweep(
        Sweep(fields, rho[0], rho[1], temperature, bulk=thickness is not None),
        method=method,
        min_field=min_field,
        max_field=max_field,
        errors=errors,
        rescue=rescue,
        anisotropy=anisotropy,
        carriers=carriers,
        peak_shape=peak_shape,
    )


def analyze_sweep(
    sweep: Sweep,
    *,
    method: str = "bams",
    min_field: float | None = None,
    max_field: float | None = None,
    errors: Errors | None = None,
    rescue: bool = True,
    anisotropy: tuple[float, float] | None = None,
    carriers: int | None = None,
    peak_shape: str = "sharp",
) -> Analysis:
    """`analyze` for a sweep from `read_sweeps`, whose warnings pass into the result."""
    return examine(
        checked_sweep(sweep),
        method=method,
        min_field=min_field,
        max_field=max_field,
        errors=errors,
        rescue=rescue,
        anisotropy=anisotropy,
        carriers=carriers,
        peak_shape=peak_shape,
    ).analysis


def examine(
    sweep: Sweep,
    *,
    method: str = "bams",
    carriers: int | None = None,
    peak_shape: str = "sharp",
    **options: Any,
) -> Study:
    """`analyze_sweep` with its working, from which the rest of a sweep can be planned."""
    if (method, carriers, peak_shape) == ("bams", None, "sharp"):
        with one_thread():
            return study_sweep(sweep, Options(**options))
    # The other methods are loaded only when asked for: they would slow every start.
    from bams_lab.analysis.comparison import second_opinion
    from bams_lab.methods.choice import Choice

    choice = Choice(method, carriers, peak_shape)
    with one_thread():
        study = study_sweep(sweep, Options(**options))
        return replace(study, analysis=second_opinion(study, choice))
