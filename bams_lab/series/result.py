"""Several sweeps, analysed as one measurement."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Any, overload

from bams_lab.analysis.result import Analysis, measured_dict
from bams_lab.presenting import Presentable
from bams_lab.series.following import CarrierSeries, follow_carriers
from bams_lab.series.laws import Law, fit_laws
from bams_lab.series.scans import Scan, scans

_UNKNOWN_SCALE = 0.3
"""A relative half-width from calibration. The usual tolerances give a fifth of it."""


@dataclass(frozen=True, eq=False)
class Trend:
    """The carriers along one scan, and the laws that they follow."""

    scan: Scan[Analysis]

    @cached_property
    def carriers(self) -> list[CarrierSeries]:
        return follow_carriers(self.scan)

    @cached_property
    def laws(self) -> list[Law]:
        scan, bulk = self.scan, self.scan.members[0].sweep.bulk
        return [
            law
            for series in self.carriers
            for law in fit_laws(
                series, is_thermal=scan.is_thermal, volts_per_unit=scan.volts_per_unit, bulk=bulk
            )
        ]

    def lacks_scale(self, quantity: str) -> bool:
        """Whether W/L is so doubtful that its part of the intervals would hide the trend."""
        budgets = (carrier.budget for one in self.carriers for carrier in one.carriers)
        parts = [getattr(budget, quantity).calibration for budget in budgets if budget]
        return bool(parts) and median(parts) > _UNKNOWN_SCALE


class Series(Sequence[Analysis], Presentable):
    """The result of `analyze_series`: an `Analysis` for each sweep, in the order given."""

    def __init__(self, analyses: Sequence[Analysis]) -> None:
        self._analyses = tuple(analyses)

    @overload
    def __getitem__(self, place: int) -> Analysis: ...
    @overload
    def __getitem__(self, place: slice) -> "Series": ...
    def __getitem__(self, place: int | slice) -> "Analysis | Series":
        return Series(self._analyses[place]) if isinstance(place, slice) else self._analyses[place]

    def __len__(self) -> int:
        return len(self._analyses)

    def __repr__(self) -> str:
        return f"<Series of {len(self)} sweeps: {', '.join(a.sweep.title or '?' for a in self)}>"

    @property
    def analyses(self) -> tuple[Analysis, ...]:
        return self._analyses

    @cached_property
    def trends(self) -> list[Trend]:
        """Several if conditions nest, and none if the sweeps differ in no number."""
        return [Trend(scan) for scan in scans(self._analyses)]

    @property
    def laws(self) -> list[Law]:
        return [law for trend in self.trends for law in trend.laws]

    def to_dict(self) -> dict[str, Any]:
        """The JSON's "sweeps" and "series"."""
        return {"sweeps": [one.to_dict() for one in self], "series": list(self._described())}

    def _described(self) -> Iterator[dict[str, Any]]:
        for trend in self.trends:
            scan = trend.scan
            numbers = [self._analyses.index(member) for member in scan.members]
            yield {
                "over": scan.axis,
                "conditions": dict(scan.fixed),
                "sweeps": numbers,
                "carriers": [
                    {
                        "name": one.name,
                        "sweeps": [numbers[place] for place in one.places],
                        "places": [
                            scan.members[p].carriers.index(c)
                            for p, c in zip(one.places, one.carriers, strict=True)
                        ],
                    }
                    for one in trend.carriers
                ],
                "laws": [
                    {
                        "law": law.name,
                        "carrier": law.carrier,
                        "range": law.places[[0, -1]].tolist(),
                        **measured_dict(law.numbers),
                    }
                    for law in trend.laws
                ],
            }
