"""The parts that a reading may have. A new effect is one module here, and one line below."""

import copyreg
from typing import Any

from bams_lab.readings.part import Part
from bams_lab.readings.parts.anomalous_hall import ANOMALOUS_HALL
from bams_lab.readings.parts.contacts import LARGE_CONTACTS
from bams_lab.readings.parts.cusp import CUSP
from bams_lab.readings.parts.film import UNEVEN_FILM
from bams_lab.readings.parts.geometry import FITTED_GEOMETRY, WRONG_GEOMETRY
from bams_lab.readings.parts.linear import LINEAR_MAGNETORESISTANCE
from bams_lab.readings.parts.negative import NEGATIVE_MAGNETORESISTANCE

# In the order in which they act, from the bands outwards to the meters.
PARTS = (
    UNEVEN_FILM,
    CUSP,
    NEGATIVE_MAGNETORESISTANCE,
    LINEAR_MAGNETORESISTANCE,
    ANOMALOUS_HALL,
    LARGE_CONTACTS,
    WRONG_GEOMETRY,
    FITTED_GEOMETRY,
)


def _part_at(place: int) -> Part:
    return PARTS[place]


def _pickled(part: Part) -> Any:
    """Another process has the same effects, and they are told apart by identity."""
    return (_part_at, (PARTS.index(part),)) if part in PARTS else part.__reduce_ex__(2)


copyreg.pickle(Part, _pickled)
