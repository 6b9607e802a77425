"""What a lab file may ask for, but probably should not."""

from collections.abc import Iterator

from bams_procedures.haste import MOST_BLUR, averaging_time
from bams_procedures.lab.limits import plan_ramp
from bams_procedures.lab.schema import Lab
from bams_procedures.readout import readout_for
from bams_procedures.state import RunWarning


def cautions(lab: Lab) -> Iterator[RunWarning]:
    plan = lab.sweep
    if plan.mode != "continuous":
        return
    stretches = plan_ramp(lab.magnet, plan.start, plan.stop, plan.rate)
    reading_time = readout_for(lab).reading_time(lab)
    key = "time_constant" if lab.uses_lock_ins else "nplc"
    blur = averaging_time(lab) * max(stretch.rate for stretch in stretches)
    if blur > MOST_BLUR * plan.reach:
        message = (
            f"Each reading averages over about ±{blur:.2g} T of the sweep, which blurs fast "
            f'carriers. Lower sweep.rate or reading.{key}, or use sweep.mode = "stepped".'
        )
        yield RunWarning("sweep_too_fast", message, caution=True, sweep=None)
    possible = sum(stretch.duration for stretch in stretches) / reading_time
    if possible < 0.8 * plan.points:
        message = (
            f"The sweep leaves time for at most {possible:.0f} of its {plan.points} points. "
            "Lower sweep.rate to get them all."
        )
        yield RunWarning("fewer_points", message, caution=False, sweep=None)
