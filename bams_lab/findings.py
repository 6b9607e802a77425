"""Things that a user must be told about a sweep, and the catalogue of their kinds."""

from dataclasses import dataclass
from enum import Enum
from typing import Literal

Verdict = Literal["good", "caution", "invalid"]


@dataclass(frozen=True)
class Finding:
    """A warning: what was seen, what it does to the numbers, and what to try."""

    code: str
    message: str
    verdict: Verdict = "caution"
    """The best verdict that a sweep with this finding can get."""
    unsettles: bool = False
    """Whether no carrier can be resolved beside it."""


class Topic(str):
    """The gist of a kind with several meanings. It is too general to stand for a message."""


class Kind(Enum):
    """Each kind of warning: its code, its usual verdict, its gist, and advice that always applies.

    Those that change the numbers most come first. The gist stands for a message in the short
    answer. A run adds the kinds of the rig, which `bams_procedures` declares.
    """

    CONTRADICTS_KNOWN = (
        "contradicts_known",
        "caution",
        Topic("The data disagree with a known or shared value."),
        "The result still rests on it. Check it, or leave it out.",
    )
    METHOD_FAILED = (
        "method_failed",
        "invalid",
        Topic("This method broke down or refused an option."),
    )
    HALF_MEASUREMENT = ("half_measurement", "caution", Topic("ρxx or ρxy is missing."))
    TILTED_FIELD = (
        "tilted_field",
        "caution",
        "The numbers are not corrected for the angle.",
        "A film tilted by θ shows μ·cos θ and n/cos θ: correct for that, unless it turned in "
        "its own plane.",
    )
    NONPOSITIVE_RESISTANCE = ("nonpositive_resistance", "caution", "ρxx vanishes at some fields.")
    WEAK_SIGNAL = (
        "weak_signal",
        "caution",
        "The field changes little beyond the noise.",
        "Check the Hall leads, and use more field or current.",
    )
    ANOMALOUS_HALL = (
        "anomalous_hall",
        "caution",
        "ρxy has a step, as in a magnet.",
        "Compare with the magnetisation, and trust only fields at which that has saturated.",
    )
    MODEL_MISFIT = ("model_misfit", "caution", "The best reading misses the data.")
    ASSUMED_GEOMETRY = (
        "assumed_geometry",
        "caution",
        "Mobilities scale with W/L, which is not given.",
    )
    DOUBTFUL_GEOMETRY = (
        "doubtful_geometry",
        "caution",
        "The data do not fit the stated W/L.",
        "Measure the sample again, and check each channel's gain.",
    )
    ASSUMED_UNITS = ("assumed_units", "caution", Topic("A column or an option has no known unit."))
    ASSUMED_COLUMNS = (
        "assumed_columns",
        "caution",
        Topic("Unnamed signals were told apart by their symmetry or their order."),
    )
    INCOMPLETE_RUN = ("incomplete_run", "caution", "The run was not finished.")
    MIRROR_PEAK = (
        "mirror_peak",
        "caution",
        "One carrier may be the mirror image of another.",
        "Quantum oscillations or the band structure can decide.",
    )
    NEGATIVE_MAGNETORESISTANCE = (
        "negative_magnetoresistance",
        "caution",
        "ρxx falls, which carriers cannot cause.",
        "Look for magnetic scattering, localisation, current jetting or a drifting temperature.",
    )
    LINEAR_MAGNETORESISTANCE = (
        "linear_magnetoresistance",
        "caution",
        "ρxx rises linearly, beyond the carriers.",
        "Inhomogeneity and Dirac bands are the usual causes; a fit to low fields only "
        "(--max-field) depends on it least.",
    )
    LOW_FIELD_ANOMALY = (
        "low_field_anomaly",
        "caution",
        "ρxx has a cusp at low field.",
        "To check, raise the temperature or leave out the low fields (--min-field).",
    )
    QUANTUM_OSCILLATIONS = (
        "quantum_oscillations",
        "caution",
        "The data oscillate in 1/B at high field.",
        "A higher temperature damps them; more points at low field help too.",
    )
    NO_LOW_FIELDS = (
        "no_low_fields",
        "caution",
        "The sweep does not come near zero field.",
        "Go on to zero field.",
    )
    METHOD_MISFIT = (
        "method_misfit",
        "caution",
        "This method's spectrum misses the data.",
        "Compare it with the other methods.",
    )
    NOT_CONVERGED = (
        "not_converged",
        "caution",
        "The method did not converge.",
        "Rely on those that other methods see too.",
    )
    UNPHYSICAL_DATA = (
        "unphysical_data",
        "caution",
        Topic("No classical carriers pass Beck and Anderson's test."),
        "Check the geometry and the contacts, or try a narrower field window.",
    )
    BEYOND_RANGE = (
        "beyond_range",
        "caution",
        Topic("The carriers seem to lie outside this method's grid."),
        "Use another method, or a wider range of fields.",
    )
    CHANGING_CONDITIONS = (
        "changing_conditions",
        "caution",
        "The conditions changed during the sweep.",
    )
    ASYMMETRY = (
        "asymmetry",
        "caution",
        "ρxx is not even in field, or ρxy not odd.",
        "Check the temperature's stability and the contacts.",
    )
    DRIFT = (
        "drift",
        "caution",
        "The readings drifted during the sweep.",
        "Let the temperature settle for longer, and sweep out and back.",
    )
    HYSTERESIS = (
        "hysteresis",
        "good",
        "The up and down branches differ.",
        "Sweep more slowly, or shorten the time constant.",
    )
    ONE_POLARITY = (
        "one_polarity",
        "good",
        "The field has mostly one polarity.",
        "Sweep through zero to the opposite field to settle it.",
    )
    UNUSED_OPTION = ("unused_option", "good", Topic("An option does not apply to this file."))
    BAND_HARMONICS = (
        "band_harmonics",
        "good",
        "Some peaks may be harmonics of one band.",
        "If the band is warped, the ratio holds at every temperature.",
    )
    BROAD_PEAK = (
        "broad_peak",
        "good",
        "One peak may be two carriers.",
        "Less noise or more field can tell.",
    )
    UNEVEN_FILM = (
        "uneven_film",
        "good",
        "The film seems to be uneven.",
        "A second pair of probes would confirm it.",
    )
    LARGE_CONTACTS = (
        "large_contacts",
        "good",
        "The contacts seem to short the Hall voltage.",
        "Smaller contacts or a longer bar avoid it.",
    )
    PAIRS_COMPARED = ("pairs_compared", "good", "Two pairs of probes were compared.")
    NON_DEGENERATE = (
        "non_degenerate",
        "good",
        Topic("It gives the scattering exponents that `multicarrier` fitted."),
    )
    UNUSED_CARRIERS = (
        "unused_carriers",
        "good",
        Topic("Some of the carriers asked for got no conductivity."),
    )
    DROPPED_ROWS = ("dropped_rows", "good", "Some rows of the file were left out.")
    OUTLIERS = (
        "outliers",
        "good",
        "Points far from the curve were left out.",
        "If this recurs, look for a loose contact, or a meter changing its range.",
    )
    FIELD_OFFSET = (
        "field_offset",
        "good",
        "The curves are not centred on zero as read.",
        "Trapped flux in the magnet, or lag in a one-way sweep, does this.",
    )
    CONTACT_MIXING = (
        "contact_mixing",
        "good",
        "Misaligned contacts or an offset were allowed for.",
    )

    def __init__(self, code: str, verdict: Verdict, gist: str, advice: str = "") -> None:
        self.code, self.verdict, self.gist, self.advice = code, verdict, gist, advice

    def finding(
        self, seen: str, verdict: Verdict | None = None, *, unsettles: bool = False
    ) -> Finding:
        message = f"{seen} {self.advice}".strip()
        return Finding(self.code, message, verdict or self.verdict, unsettles)


def percent(fraction: float) -> str:
    return f"{rounded(100 * abs(fraction))} %"


def rounded(value: float, digits: int = 2) -> str:
    """With no exponent, for the sizes that a message holds."""
    return f"{float(f'{value:.{digits}g}'):,.10g}"
