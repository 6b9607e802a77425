"""A sweep of a lifelike sample, steered by the planning and the procedure's own rules.

The magnet and the meters are sums here, so that hundreds of sweeps are affordable.
"""

from dataclasses import dataclass, replace

import numpy as np

from bams_lab import Analysis, Sweep
from bams_lab.analysis.pipeline import examine
from bams_lab.planning.adapting import adapt
from bams_lab.planning.goal import FEWEST_POINTS
from bams_lab.planning.spacing import even_legs
from bams_lab.spectrum.threads import one_thread
from bams_procedures.duration import ramp_time, rest_time
from bams_procedures.haste import averaging_time, glide_step, ramp_rate, step_width
from bams_procedures.lab.schema import Lab
from bams_procedures.route import length, route_for
from tests import lifelike
from tests.samples import CHARGE, random_gases

LIMIT = 9.0
SLOWEST_LIMIT = 0.9 / 60
WANDER_LASTS = 3600.0
"""Seconds over which the rig wanders by its stated deviation. Then it retraces that path."""


def lab_with(**sweep):
    """The limits of the simulated magnet, lock-ins at 300 ms, and 201 points from −9 to 9 T."""
    device = {"model": "none", "address": "none"}
    limits = [{"up_to": 6.0, "rate": 1.2 / 60}, {"up_to": LIMIT, "rate": SLOWEST_LIMIT}]
    tables = {
        "sample": {},
        "magnet": device | {"max_field": LIMIT, "rate_limits": limits},
        "source": device | {"current": 1e-6, "frequency": 17.0},
        "xx": device,
        "xy": device,
        "reading": {"time_constant": 0.3},
        "sweep": {"start": -LIMIT, "stop": LIMIT} | sweep,
    }
    return Lab.model_validate(tables, context={"si": True})


@dataclass
class Bench:
    """A sample on a rig whose wander in time is the same for every sweep."""

    sample: lifelike.Sample
    noise: float
    seed: int = 0

    @classmethod
    def drawn(cls, seed):
        """Every other one has a minority carrier, slower than the rest, with 0.3 to 5 % of σ."""
        rng = np.random.default_rng([seed, 18])
        gases = random_gases(rng, rng.integers(1, 4 - seed % 2), LIMIT, smallest_share=0.1)
        bands = [lifelike.Band(gas.mobility, gas.density) for gas in gases]
        if seed % 2:
            reach, share = np.exp(rng.uniform(*np.log([[0.3, 0.003], [2, 0.05]])))
            mobility = min(reach / LIMIT, *(abs(band.mobility) / 4 for band in bands))
            density = share * sum(band.conductivity for band in bands) / (CHARGE * mobility)
            bands.append(lifelike.Band(rng.choice([-1, 1]) * mobility, density))
        kind = lifelike.any_sample_on_the_whole_rig if seed % 3 else lifelike.whole_rig
        return cls(kind(lifelike.Sample(bands), rng), 10 ** rng.uniform(-4.5, -3.3), seed)

    def study(self, fields, times, smear=0.0):
        """A longer sweep has the same noise at the points that it shares with a shorter one.

        Each reading is the mean of those `smear` tesla to either side.
        """
        fields, rng = np.array(fields), np.random.default_rng([self.seed, 1])
        steady = replace(self.sample, wander=0.0)
        rho = np.mean([steady.measured(fields + side * smear, 0, rng) for side in (-1, 1)], axis=0)
        rng = np.random.default_rng([self.seed, 2])
        moments = np.abs((np.array(times) / WANDER_LASTS + 1) % 2 - 1) * (lifelike.POINTS - 1)
        for channel, part in zip(rho, (1, 0.2), strict=True):
            path = lifelike._wander(lifelike.POINTS, rng)
            channel *= 1 + part * self.sample.wander * np.interp(moments, range(len(path)), path)
        size = self.noise * np.hypot(self.sample.rho_0, 0.3 * rho)
        rho += size * rng.normal(size=(len(fields), 2)).T
        return examine(Sweep(fields, *rho, time=np.array(times)))

    @one_thread()
    def sweep(self, lab, field=0.0, route=None):
        """With the magnet at `field` to begin with."""
        plan, route = lab.sweep, route or route_for(lab, 1, field)
        stepped = plan.mode == "stepped"
        dwell = rest_time(lab) * stepped
        fields, times, smears = [route[0]], [ramp_time(lab, field, route[0]) + dwell], [0.0]
        looks = Looks(may_hasten=stepped or plan.rate)
        finest = reason = study = None
        for leg, end in enumerate(route[1:], 1):
            while fields[-1] != end and reason is None:
                here, step, study = fields[-1], plan.step if stepped else glide_step(lab), None
                if stepped and plan.adaptive:
                    step = step_width(lab, route, here, finest)
                fields.append(float(even_legs((here, end), step)[0][0]))
                seconds = ramp_time(lab, here, fields[-1], ramp_rate(lab, here, finest))
                times.append(times[-1] + seconds + dwell)
                smears.append(0 if stepped else averaging_time(lab) * step / seconds)
                ahead = (fields[-1], *route[leg:])
                if plan.adaptive and length(ahead) and looks.is_due(fields):
                    study = self.study(fields, times, np.array(smears))
                    way = np.concatenate(even_legs(ahead, plan.step))
                    reason, finest = adapt(study, way, plan.full_points)
        study = study or self.study(fields, times, np.array(smears))
        return Result(study.analysis, times[-1], fields[-1], reason)


@dataclass
class Result:
    analysis: Analysis
    seconds: float
    """Until the last point."""
    field: float
    reason: str | None


class Looks:
    """When the fit is asked. A run asks every few seconds, which would take too long here."""

    def __init__(self, may_hasten):
        self._points = [FEWEST_POINTS + 2, 2 * FEWEST_POINTS] if may_hasten else []
        self._tesla = [0, 0.7, 1.8, 3.6, 7, 11, 16]
        """Beyond where the sweep first has the highest field and both polarities."""
        self._spanned = None

    def is_due(self, fields):
        least, most = sorted((-min(fields), max(fields)))
        if self._spanned is None and most == LIMIT and least > 0.205 * LIMIT:
            self._spanned = length(fields)
        if self._spanned is None:
            return len(fields) in self._points
        if self._tesla and length(fields) >= self._spanned + self._tesla[0]:
            self._tesla.pop(0)
            return True
        return False
