"""The tutorial's sweeps, as a PPMS would write them.

python -m tests.manual.tutorial_files    writes them to examples/, and draws the picture
"""

from pathlib import Path

import numpy as np

import bams_lab
from tests.lifelike import Band, Sample

FOLDER = Path(__file__).parents[2] / "examples"
TEMPERATURES = (100, 150, 200)
WIDTH_OVER_LENGTH = 0.4
_LAG = 0.02  # T, by which the field trails its reading
_HEADER = """\
[Header]
; Synthetic data from bams-lab's tests/manual/tutorial_files.py. No instrument measured them.
TITLE,A film with electrons and holes
BYAPP,Resistivity,2.0,1.0
[Data]
Comment,Time Stamp (sec),Temperature (K),Magnetic Field (Oe),\
Bridge 1 Resistance (Ohms),Bridge 2 Resistance (Ohms)
"""


def bands(kelvin):
    """The truth: fast electrons and slow holes, whose densities do not change."""
    return [
        Band(-0.5 * (kelvin / 200) ** -0.5, 2e16),
        Band(0.012 * (kelvin / 200) ** -1.5, 5e16),
    ]


def text(kelvin):
    rng = np.random.default_rng(kelvin)
    # The gains and W/L are a little off, as on any rig.
    sample = Sample(bands(kelvin), scales=(1.015, 0.998), wander=3e-4, mixing=(0.004, 0.06))
    out = np.linspace(-9, 9, 121)
    field = np.concatenate([out, out[-2::-1]]) + rng.normal(0, 2e-4, 241)
    direction = np.sign(np.diff(field, prepend=-np.inf))
    xx, xy = sample.measured(field - _LAG * direction, 3e-4, rng)
    xx[rng.choice(len(field), 2, replace=False)] *= 1.12
    rows = zip(
        20.0 * np.arange(len(field)),
        kelvin + rng.normal(0, 0.004, len(field)),
        field * 1e4,
        xx / WIDTH_OVER_LENGTH,
        xy,
        strict=True,
    )
    return _HEADER + "".join(",{:.1f},{:.3f},{:.1f},{:.3f},{:.3f}\n".format(*row) for row in rows)


def read(kelvin):
    options = {"xx": "Bridge 1", "xy": "Bridge 2", "width_over_length": WIDTH_OVER_LENGTH}
    return bams_lab.read_sweeps(FOLDER / f"film_{kelvin}K.dat", **options)[0]


def draw(path):
    from matplotlib.figure import Figure

    analysis = bams_lab.analyze_sweep(read(TEMPERATURES[-1]))
    figure = Figure((11, 3.2), layout="constrained")
    for axes, kind in zip(figure.subplots(1, 3), ("rho_xx", "rho_xy", "spectrum"), strict=True):
        analysis.plot(axes, kind)
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    for kelvin in TEMPERATURES:
        (FOLDER / f"film_{kelvin}K.dat").write_text(text(kelvin), encoding="ascii", newline="\n")
    draw(FOLDER.parent / "docs" / "images" / "tutorial.png")
