"""Small files in the shapes that labs save, all of one known sample."""

import json

import numpy as np

from tests import samples

FIELD = np.linspace(-8, 8, 41)
GASES = [samples.Gas(-0.9, 2e15, 0), samples.Gas(0.2, 3e16, 0)]


def signals(field):
    return samples.resistivity(GASES, np.asarray(field, dtype=float))


XX, XY = signals(FIELD)
HEADINGS = "B (T),Rxx (ohm),Rxy (ohm)"


def rows(*columns, separator=",", style="{:.12g}"):
    columns = np.broadcast_arrays(*(np.array(c, dtype=object) for c in columns or (FIELD, XX, XY)))
    return [
        separator.join(cell if isinstance(cell, str) else style.format(cell) for cell in row)
        for row in zip(*columns, strict=True)
    ]


def text(*parts):
    """Each part is a line or a list of lines."""
    lines = [line for part in parts for line in ([part] if isinstance(part, str) else part)]
    return "\n".join(lines) + "\n"


def resistivity_option(channels, *, names=("", "", "", ""), sizes=((1, 1),) * 4, field=FIELD):
    """A PPMS Resistivity file. `sizes` are each bridge's area in mm² and length in mm."""
    header = ["[Header]", "TITLE, a sample", "FILEOPENTIME,1234.50,1/2/2020,3:04 PM"]
    headings = ["Comment", "Time Stamp (sec)", "Status (code)", "Temperature (K)"]
    headings += ["Magnetic Field (Oe)", "Sample Position (deg)"]
    columns = ["", 5000 + 7.0 * np.arange(len(field)), 4369, 10.0, field * 1e4, 0]
    for number, (name, (area, length)) in enumerate(zip(names, sizes, strict=True), 1):
        keys = {"Name": name, "Cross Section": area, "Length": length, "Units": "Ohm-m"}
        header += [f"INFO, {value}, Sample{number} {key}" for key, value in keys.items()]
        headings += [f"Bridge {number} Resistivity (Ohm-m)", f"Bridge {number} Excitation (uA)"]
        ohms = channels.get(number)
        columns += ["", ""] if ohms is None else [ohms * area / length * 1e-3, 10]
    headings += [f"Bridge {number} Resistance (Ohms)" for number in range(1, 5)]
    columns += [channels.get(number, "") for number in range(1, 5)]
    return text(
        header, "STARTUPAXIS, X, 2, LINEAR, AUTO", "[Data]", ",".join(headings), rows(*columns)
    )


def labview(names, columns, *, units=None, segments=1, separator="\t", comma=False):
    count = len(names)
    lines = ["LabVIEW Measurement\t", "Writer_Version\t2", "Reader_Version\t2", "Separator\tTab"]
    lines += ["Multi_Headings\tYes", "X_Columns\tOne", "Date\t2020/01/02", "Time\t03:04:05.678"]
    lines += ["***End_of_Header***\t", "\t"]
    body = rows(0.5 * np.arange(len(columns[0])), *columns, separator="\t", style="{:.9f}")
    for part in np.array_split(body, segments):
        keys = {"Samples": len(part), "Date": "2020/01/02", "X_Dimension": "Time", "X0": "0.0E+0"}
        lines += [f"Channels\t{count}" + "\t" * count]
        lines += [key + f"\t{value}" * count + "\t" for key, value in keys.items()]
        lines += ["Y_Unit_Label\t" + "\t".join(units) + "\t"] if units else []
        lines += ["Delta_X" + "\t0.500000" * count, "***End_of_Header***" + "\t" * count]
        lines += ["\t".join(["X_Value", *names, "Comment"]), *part, "\t"]
    content = text(lines).replace("\t", separator)
    return content.replace(".", ",") if comma else content


def codes(sweep):
    return [warning.code for warning in sweep.warnings]


def message(sweep, code):
    return " ".join(warning.message for warning in sweep.warnings if warning.code == code)


def assert_is_the_sample(sweeps, *, field=FIELD, xx=1.0, xy=1.0, rtol=1e-6):
    (sweep,) = sweeps
    np.testing.assert_allclose(sweep.field, field, rtol=rtol, atol=1e-9)
    rho_xx, rho_xy = signals(field)
    np.testing.assert_allclose(sweep.rho_xx / xx, rho_xx, rtol=rtol)
    np.testing.assert_allclose(sweep.rho_xy / xy, rho_xy, rtol=rtol, atol=rtol * np.abs(XY).max())
    return sweep


def run_file(*, sweeps=2, thickness=None, end="complete", notes=()):
    """`notes` ride on the first row."""
    setup = {"sample": {"width_over_length": 0.5, "thickness": thickness, "temperature": 295.0}}
    lines = ["#Procedure: <bams_procedures.FieldSweep>", "#Parameters:", "#Metadata:"]
    lines += ["#\tFormat: bams-lab run 1", f"#\tSetup: {json.dumps(setup)}", "#Data:"]
    lines += ["Time (s),Sweep,Leg,Temperature (K),B (T),rho_xx (ohm),rho_xy (ohm),Vxx (V),Flag"]
    for number in range(1, sweeps + 1):
        kelvin = 10.0 * number if sweeps > 1 else np.nan
        body = rows(np.arange(41.0), number, 1, kelvin, FIELD, XX, XY, 1e-3, "ok", style="{!r}")
        body[0] += f"#{json.dumps(notes)}" if notes and number == 1 else ""
        body[-1] += "#" + json.dumps([{"note": "sweep_end", "sweep": number, "reason": None}])
        lines += body
    return text(lines, "#End: " + json.dumps({"state": end, "message": "Stopped.", "notes": []}))
