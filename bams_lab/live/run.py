"""What is read here of a running procedure and its lab file.

This layer does not import the rig, so it states what it needs. The protocols are frozen because
it only ever reads them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol


@dataclass(frozen=True)
class Point(Protocol):
    time: float
    sweep: int
    leg: int
    temperature: float
    field: float
    rho_xx: float
    rho_xy: float
    flag: str


@dataclass(frozen=True)
class RunWarning(Protocol):
    code: str
    message: str
    caution: bool
    sweep: int | None


@dataclass(frozen=True)
class State(Protocol):
    activity: str
    magnet: str
    field: float | None
    temperature: float | None
    sweep: int
    sweeps: int
    progress: float
    time_left: float | None
    warnings: Sequence[RunWarning]
    request: str | None
    heater: str | None
    ramp: float | None


@dataclass(frozen=True)
class Outcome(Protocol):
    state: str
    message: str
    unsafe: Sequence[str]
    exit_status: int


@dataclass(frozen=True)
class Plan(Protocol):
    start: float
    stop: float
    reach: float
    step: float
    full_points: int
    adaptive: bool
    precision_goal: float | None
    placing: str


@dataclass(frozen=True)
class Bar(Protocol):
    name: str
    know: tuple[str, ...]
    thickness: float | None
    geometry_tolerance: float | None
    gain_tolerance: float | None


@dataclass(frozen=True)
class Lab(Protocol):
    sweep: Plan
    bars: Sequence[Bar]


@dataclass(frozen=True)
class Run(Protocol):
    lab: Lab | None
    points: Sequence[Point]
    other_samples: Sequence[Sequence[tuple[float, float]]]
    routes: Mapping[int, tuple[float, ...]]
    conditions: Sequence[Mapping[str, float | str]]
    state: State
    outcome: Outcome | None
    run_file: Path
    only_to_zero: bool

    def abort(self, signal_number: int | None = None) -> None: ...
