"""Lag, drift and offsets: how each alters the readings, and what the user is told of it."""

from dataclasses import dataclass, field

import numpy as np

from bams_lab.checks.blur import Blur
from bams_lab.checks.messages import percent
from bams_lab.findings import Finding
from bams_lab.physics import Array
from bams_lab.spectrum.noise import running_median

# A smaller part of the signal does not call for caution.
_SLIGHT = 0.002

# Each drift's power of time, whether it is a gain or an offset, and its weight in each channel.
DRIFTS = {
    f"{kind} of {name}, order {power}": (power, kind, np.array(weights)[:, None])
    for power in (1, 2, 3)
    for kind, name, weights in (
        ("gain", "both", (1, 1)),
        ("gain", "xx", (1, 0)),
        ("gain", "xy", (0, 1)),
        ("offset", "xx", (1, 0)),
        ("offset", "xy", (0, 1)),
    )
}


@dataclass(frozen=True, eq=False)
class History:
    """How each point of a sweep was reached. All zero if the points are not in measured order."""

    direction: Array
    """+1 on the way up, −1 on the way down, 0 at rest."""
    moment: Array
    """From −1 at the start to +1 at the end."""

    @classmethod
    def of(cls, fields: Array, time: Array | None) -> "History":
        steps = np.diff(fields, prepend=fields[0])
        if np.median(np.abs(steps)) > 0.1 * np.ptp(fields):
            return cls(np.zeros(len(fields)), np.zeros(len(fields)))
        least = 0.05 * np.abs(steps).mean()
        if np.median(np.abs(steps)) > least:
            steps = running_median(np.gradient(fields), 5)
        else:  # Several readings at each field: they share the step that led there.
            steps = steps[
                np.maximum.accumulate(np.arange(len(steps)) * (np.abs(steps) > 10 * least))
            ]
        direction = np.sign(steps) * (np.abs(steps) > least)
        if time is None or not np.isfinite(time).all() or np.ptp(time) == 0:
            time = np.arange(len(fields), dtype=float)
        return cls(direction, 2 * (time - time.min()) / np.ptp(time) - 1)


@dataclass(frozen=True, eq=False)
class Repairs:
    """The size of each fault found. A reading is gain · ρ(field − shift) + offset."""

    history: History
    sizes: dict[str, float] = field(default_factory=dict)
    split_branches: bool = False
    """Whether up and down still differ afterwards."""
    asymmetry: Array | None = None
    """At each point, a part of the wrong parity that none of the faults explains."""
    blur: Blur | None = None

    @property
    def shift(self) -> Array:
        lag, offset = self.sizes.get("lag", 0.0), self.sizes.get("field offset", 0.0)
        return lag * self.history.direction + offset

    @property
    def gain(self) -> Array:
        return 1 + self._drift("gain")

    @property
    def offset(self) -> Array:
        steady = np.array([[0.0], [self.sizes.get("Hall offset", 0.0)]])
        asymmetry = 0 if self.asymmetry is None else self.asymmetry
        blur = self.blur.added if self.blur else 0
        return np.asarray(self._drift("offset") + steady + asymmetry + blur)

    @property
    def needed(self) -> bool:
        return bool(self.sizes) or self.asymmetry is not None or self.blur is not None

    def drift_in(self, rho: Array) -> Array:
        return rho * self._drift("gain") + self._drift("offset")

    def undo(self, fields: Array, rho: Array) -> tuple[Array, Array]:
        return fields - self.shift, (rho - self.offset) / self.gain

    def redo(self, rho: Array) -> Array:
        return rho * self.gain + self.offset

    def _drift(self, wanted: str) -> Array:
        total = np.zeros((2, len(self.history.moment)))
        for name, (power, kind, weights) in DRIFTS.items():
            if kind == wanted and name in self.sizes:
                total += self.sizes[name] * weights * self.history.moment**power
        return total


def repair_findings(repairs: Repairs, rho: Array, unit: str) -> list[Finding]:
    sizes, findings = repairs.sizes, []
    if repairs.split_branches:
        message = (
            "The up and down branches differ by more than a lag of the field can explain. They "
            "were averaged. Carriers have no memory, so look for magnetic order, heating by the "
            "sweep or an unsteady temperature, and sweep more slowly."
        )
        findings.append(Finding("hysteresis", message))
    elif repairs.blur:
        message = (
            f"A slow filter delayed the readings by {1e3 * repairs.blur.lag:.3g} mT and rounded "
            "the curves, so up and down branches differ. Both effects were undone, but the "
            "intervals do not allow for that. A slower sweep or a shorter time constant avoids it."
        )
        findings.append(Finding("hysteresis", message, "good"))
    elif "lag" in sizes:
        message = (
            f"The readings {'lag' if sizes['lag'] > 0 else 'lead'} the recorded field by "
            f"{1e3 * abs(sizes['lag']):.3g} mT, so up and down branches differ. Each was shifted "
            "back. A slower sweep or a shorter time constant avoids this."
        )
        findings.append(Finding("hysteresis", message, "good"))
    if "field offset" in sizes:
        message = (
            f"The curves are symmetric about {1e3 * sizes['field offset']:.3g} mT, not about zero, "
            "and were centred. Trapped flux in the magnet, or lag in a one-way sweep, does this."
        )
        findings.append(Finding("field_offset", message, "good"))
    if "Hall offset" in sizes:
        message = (
            f"The Hall channel has a constant offset of {sizes['Hall offset']:.3g} {unit}, which "
            "was taken out. Reversing the current cancels a thermal voltage."
        )
        findings.append(Finding("contact_mixing", message, "good"))
    if sizes.keys() & DRIFTS.keys():
        part = np.ptp(repairs.drift_in(rho), axis=1).max() / np.abs(rho).mean(axis=1).max()
        message = (
            f"The readings drifted by {percent(part)} during the sweep. The drift was taken "
            "out as far as symmetry shows it, and the numbers hold for the middle of the sweep. "
            "Let the temperature settle for longer, and sweep out and back."
        )
        findings.append(Finding("drift", message, "caution" if part > _SLIGHT else "good"))
    if repairs.asymmetry is not None:
        part = np.abs(repairs.asymmetry).max() / np.abs(rho).max()
        message = (
            f"ρxx is not even in field, or ρxy not odd, by {percent(part)} of the signal beyond "
            "what misaligned contacts explain. That part was taken out, as by symmetrising. Drift "
            "and an inhomogeneous sample do this, and may distort the rest by as much."
        )
        findings.append(Finding("asymmetry", message, "caution" if part > _SLIGHT else "good"))
    return findings
