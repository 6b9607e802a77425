"""Signs of effects outside the model that can be read from the curves themselves.

They name the cause where no extra term brings the fit down to the noise.
"""

import numpy as np

from bams_lab.carriers.fit import Fit
from bams_lab.checks.messages import STILL_IN_FIT, effect_finding, percent
from bams_lab.findings import Finding
from bams_lab.physics import Array
from bams_lab.spectrum.noise import running_median

_CLEAR = 8.0


def sign_findings(fit: Fit) -> list[Finding]:
    curves = _Folded(fit)
    checks = (curves.cusp, curves.fall, curves.straight_rise, curves.hall_step)
    return [finding for check in checks if (finding := check())]


def _finding(code: str, size: str, half: float = 0.0, *, lowers: bool = False) -> Finding:
    return effect_finding(code, size, STILL_IN_FIT, half, lowers=lowers)


class _Folded:
    """Unmixed curves against |B| / B_max."""

    def __init__(self, fit: Fit) -> None:
        curves = fit.target.curves
        order = np.argsort(np.abs(curves.field), kind="stable")
        self.max_field = curves.max_field
        self.reach = np.abs(curves.field[order]) / self.max_field
        rho_xx, rho_xy = fit.model.mixing.unmix(curves.rho)[:, order]
        self.xx, self.xy = rho_xx, rho_xy * np.sign(curves.field[order])
        self.smooth_xx = running_median(rho_xx, 3)
        self.noise = np.median(curves.error, axis=1)
        # A fast carrier also bends the curves at low field, unless its mirror image is with it.
        fast = fit.model.mobility * self.max_field
        weights = fit.model.conductivity * (np.abs(fast) > 8)
        self.has_fast_carrier = abs(weights @ np.sign(fast)) > 0.3 * weights.sum()

    def cusp(self) -> Finding | None:
        if self.reach[0] > 0.02 or self.has_fast_carrier:
            return None
        near, far, farther = np.interp([0.07, 0.1, 0.25], self.reach, self.smooth_xx)
        depth = near - self.xx[:2].mean()
        steep = abs(depth) / 0.07 > 3 * abs(farther - far) / 0.15
        if not steep or abs(depth) < max(_CLEAR * self.noise[0], 0.02 * np.ptp(self.xx)):
            return None
        half = self.reach[np.argmax((self.xx - self.xx[0]) / depth > 0.5)] * self.max_field
        return _finding("low_field_anomaly", percent(depth / near), half, lowers=depth < 0)

    def fall(self) -> Finding | None:
        xx = self.smooth_xx[self.reach > 0.1]
        fall = float((np.maximum.accumulate(xx) - xx).max())
        if fall < max(_CLEAR * self.noise[0], 0.02 * np.ptp(self.xx)):
            return None
        return _finding("negative_magnetoresistance", percent(fall / xx.max()))

    def straight_rise(self) -> Finding | None:
        slope, _, left = self._line(self.xx, above=0.35)
        if slope < 0.03 * self.xx.min() or np.std(left) > 0.012 * slope or len(left) < 8:
            return None
        return _finding("linear_magnetoresistance", percent(slope / self.xx.max()))

    def hall_step(self) -> Finding | None:
        """Carriers that bend ρxy also raise ρxx, by about twice the intercept that they give."""
        slope, step, left = self._line(self.xy, above=0.5)
        rise = float((self.smooth_xx - np.minimum.accumulate(self.smooth_xx)).max())
        least = max(_CLEAR * self.noise[1], 5 * np.std(left), rise, 0.03 * abs(slope))
        if abs(step) < least or len(left) < 4:
            return None
        half = self.reach[np.argmax((self.xy - slope * self.reach) / step > 0.5)] * self.max_field
        return _finding("anomalous_hall", percent(step / np.abs(self.xy).max()), half)

    def _line(self, values: Array, above: float) -> tuple[float, float, Array]:
        """The slope, intercept and residuals of a straight line through the higher fields."""
        high = self.reach > above
        design = np.column_stack([self.reach[high], np.ones(high.sum())])
        slope, intercept = factors = np.linalg.lstsq(design, values[high])[0]
        return float(slope), float(intercept), values[high] - design @ factors
