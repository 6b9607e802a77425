"""What the user is told of each effect outside the classical model."""

from bams_lab.findings import Finding

_TOLD = {
    "low_field_anomaly": (
        "ρxx has a {cusp} of {size} at low field, half formed by {half:.2g} T, as weak "
        "{localisation} or a magnet's turning domains give. Carriers can imitate it only with "
        "false fast peaks. {done} To check, raise the temperature or leave out the low fields "
        "(--min-field)."
    ),
    "negative_magnetoresistance": (
        "Something lowers ρxx with field, by up to {size}, and classical carriers can only raise "
        "it. {done} Look for magnetic scattering, localisation, current jetting or a drifting "
        "temperature."
    ),
    "linear_magnetoresistance": (
        "ρxx keeps rising with field where carriers would saturate or curve; that part is {size} "
        "of it. In a spectrum, such a linear magnetoresistance appears as false slow peaks of "
        "both signs. {done} Inhomogeneity and Dirac bands are the usual causes; a fit to low "
        "fields only (--max-field) depends on it least."
    ),
    "anomalous_hall": (
        "ρxy has a step of {size}, half formed by {half:.2g} T, with no counterpart in ρxx: an "
        "anomalous Hall effect, which is no sign of fast carriers. {done} Compare with the "
        "magnetisation, and trust only fields at which that has saturated."
    ),
}
STILL_IN_FIT = "This is still in the fit, and distorts the carriers."


def effect_finding(
    code: str, size: str, done: str, half: float = 0.0, *, lowers: bool = False
) -> Finding:
    """`done` says what was done about it, and `half` is the field at which it is half formed."""
    message = _TOLD[code].format(
        size=size,
        half=half,
        done=done,
        cusp="peak" if lowers else "dip",
        localisation="localisation" if lowers else "antilocalisation",
    )
    return Finding(code, message)


def percent(fraction: float) -> str:
    return f"{rounded(100 * abs(fraction))} %"


def rounded(value: float, digits: int = 2) -> str:
    """With no exponent, for the sizes that a message holds."""
    return f"{float(f'{value:.{digits}g}'):,.10g}"
