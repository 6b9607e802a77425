"""Quantum Design, LabVIEW, PyMeasure and Excel."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest

from bams_lab import InputError
from bams_lab.files import limits
from bams_lab.files.errors import AmbiguousColumns
from tests.files.shapes import (
    FIELD,
    HEADINGS,
    XX,
    XY,
    assert_is_the_sample,
    codes,
    labview,
    message,
    resistivity_option,
    rows,
    signals,
    text,
)

NAMED = ("film Rxy", "film Rxx", "", "")


def test_ppms_sample_names_say_which_bridge_is_which(read):
    sweep = assert_is_the_sample(read(resistivity_option({1: XY, 2: XX}, names=NAMED)))
    assert (sweep.temperature, sweep.bulk, sweep.time[1] - sweep.time[0]) == (10, False, 7)
    assert codes(sweep) == ["assumed_geometry"]


@pytest.mark.parametrize("has_header", [True, False])
def test_two_unnamed_bridges_are_told_apart_by_symmetry(read, has_header):
    content = resistivity_option({1: XY, 3: XX})
    sweep = assert_is_the_sample(read(content if has_header else content.partition("[Data]\n")[2]))
    assert "Bridge 3" in message(sweep, "assumed_columns")


@pytest.mark.parametrize("names", [("Hall 3", "Hall 3"), ("Hall 3, Rxy", "Hall 3, Rxx")])
def test_a_sample_that_is_itself_called_hall(read, names):
    assert_is_the_sample(read(resistivity_option({1: XY, 2: XX}, names=(*names, "", ""))))


def test_two_bridges_that_look_alike_are_not_guessed(read):
    with pytest.raises(AmbiguousColumns):
        read(resistivity_option({1: XX, 2: 2 * XX}))


def test_four_bridges_are_listed(read):
    content = resistivity_option({1: 2 * XX, 2: 2 * XY, 3: XX, 4: XY})
    with pytest.raises(AmbiguousColumns, match=r"(?s)--xx and --xy.*Bridge 1.*Bridge 4"):
        read(content)
    assert_is_the_sample(read(content, xx="bridge 3", xy="Bridge4"))


def test_resistivity_on_dummy_geometry_is_a_resistance_even_when_chosen(read):
    content = resistivity_option({1: XX, 2: XY})
    sweep = assert_is_the_sample(
        read(content, xx="Bridge 1 Resistivity", xy="Bridge 2 Resistivity")
    )
    assert not sweep.bulk
    assert "assumed_geometry" in codes(sweep)


def test_geometry_in_the_header_gives_width_over_length(read):
    width, length, thickness = 0.5, 2.0, 0.1
    sizes = ((width * thickness, width), (width * thickness, length), (1, 1), (1, 1))
    content = resistivity_option({1: XY, 2: XX}, names=NAMED, sizes=sizes)
    sweep = assert_is_the_sample(read(content), xx=width / length)
    assert "0.25" in message(sweep, "assumed_geometry")
    assert_is_the_sample(read(content, width_over_length=2), xx=2)


def test_eto_channels_on_separate_rows(read):
    field = np.linspace(-8, 8, 400)
    xx, xy = (column.astype(object) for column in signals(field))
    xx[1::2], xy[::2] = "", ""
    headings = (
        "Comment,Time Stamp (s),Temperature (K),Field (Oe),Resistance Ch1 (Ohms),"
        "Resistance Std. Dev. Ch1 (Ohms),Voltage Ampl Ch1 (V),Resistance Ch2 (Ohms),Gain Ch2"
    )
    body = rows("Ch. 1 is at its limit.", np.arange(400.0), 5, field * 1e4, xx, 0.1, 0.2, xy, 30)
    header = ["[Header]", "INFO,bar_Hall,SAMPLE2_NAME", "[Data]"]
    assert_is_the_sample(read(text(header, headings, "", body)), field=field[2::2], rtol=3e-4)


@pytest.mark.parametrize("hall_mode", [False, True])
def test_ac_transport(read, hall_mode):
    field = FIELD[FIELD != 0]
    xx, xy = signals(field)
    header = ["[Header]", "BYAPP,ACTRANSPORT,2.0,1.1"]
    for number, name in ((1, "MR"), (2, "")):
        keys = {"Material": name, "Lead Separation": 1, "Cross Section": 1}
        header += [f"INFO,{value},Sample{number} {key}" for key, value in keys.items()]
    headings = (
        "Comment,Time Stamp (sec),Temperature (K),Magnetic Field (Oe),Excitation (mA),Volts ch1,"
        "Volts ch2,V Std.Dev. ch1,Res. ch1 (ohm-cm),Res. ch2 (ohm-cm),Hall ch1 (cm^3/coul),"
        "Hall ch2 (cm^3/coul),Crit.Cur. ch1 (mA),ACT Gain,Bridge 1 Resistance (ohms)"
    )
    second = ("", "", xy / field * 1e4) if hall_mode else (xy, "", "")
    body = rows("", 1, 2, field * 1e4, 5, xx * 5e-3, xy * 5e-3, 1e-7, xx, *second, "", 25, "")
    sweep = assert_is_the_sample(read(text(header, "[Data]", headings, body)), field=field)
    assert not sweep.bulk


@pytest.mark.parametrize(
    "layout", [{}, {"segments": 3}, {"segments": 41}, {"comma": True}, {"separator": ","}]
)
def test_labview(read, layout):
    content = labview(
        ["Field", "Rxx", "Rxy"], [FIELD * 1e3, XX, XY], units=["mT", "Ohm", "Ohm"], **layout
    )
    sweep = assert_is_the_sample(read(content))
    assert codes(sweep) == ["assumed_geometry"]


def test_labview_without_names(read):
    assert_is_the_sample(read(labview(["Untitled", "Untitled 1", "Untitled 2"], [FIELD, XX, XY])))


def test_labview_with_the_field_as_its_x_value(read):
    content = text(
        "LabVIEW Measurement\t",
        "***End_of_Header***",
        "X_Value\tRxx\tRxy\tComment",
        rows(separator="\t"),
    )
    assert_is_the_sample(read(content))
    assert_is_the_sample(read(content, field="X_Value"))


PYMEASURE = text(
    "#Procedure: <this.module.must.not.be.Imported>",
    "#Parameters:",
    "#\tMaximum field: 8 T",
    "#\tSource current: 0.001 A",
    "#\tTemperature: 4.2 K",
    "#Data:",
    "Magnetic Field (T),Longitudinal Voltage (V),Hall Voltage (V)",
    rows(FIELD, XX * 1e-3, XY * 1e-3),
)


def test_pymeasure_results(read):
    assert assert_is_the_sample(read(PYMEASURE)).temperature == 4.2
    assert_is_the_sample(read(PYMEASURE[:-2]), field=FIELD[:-1])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(list(row))
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


TABLE = [HEADINGS.split(","), *zip(FIELD, XX, XY, strict=True)]


def test_workbook_with_notes_and_a_sheet_for_each_temperature(read):
    notes = [["Sample", "A"], ["width", 1], [1, 2, 3, 4]]
    sweeps = read(workbook(notes=notes, **{"4.2 K": [["title"], [], *TABLE], "77K": TABLE}))
    assert [assert_is_the_sample([sweep]).temperature for sweep in sweeps] == [4.2, 77]


def test_workbook_with_a_sheet_for_each_signal(read):
    assert_is_the_sample(
        read(workbook(a=[row[::2] for row in TABLE], b=[row[:2] for row in TABLE]))
    )


def test_workbook_with_numbers_stored_as_text(read):
    assert_is_the_sample(
        read(workbook(a=[[str(c).replace(".", ",") for c in row] for row in TABLE]))
    )


def test_a_workbook_that_unpacks_to_too_much_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(
        buffer := io.BytesIO(workbook(a=TABLE)), "a", zipfile.ZIP_DEFLATED
    ) as book:
        book.writestr("xl/worksheets/sheet9.xml", bytes(3 * 10**6))
    with pytest.raises(InputError, match="unpacks to 3 MB"):
        read(buffer.getvalue())


def test_a_damaged_workbook_is_refused(read):
    with pytest.raises(InputError, match="damaged"):
        read(workbook(a=TABLE)[:-200])


def test_workbook_with_a_sheet_for_each_signal_and_temperature(read):
    sheets = {
        f"{name} {kelvin}K": [("B (T)", "R (ohm)"), *zip(FIELD, values * kelvin, strict=True)]
        for name, values in (("Hall", XY), ("MR", XX))
        for kelvin in (2, 10)
    }
    cold, warm = read(workbook(**sheets))
    assert assert_is_the_sample([cold], xx=2, xy=2).temperature == 2
    assert assert_is_the_sample([warm], xx=10, xy=10).temperature == 10


def test_notes_beside_and_above_a_table_and_a_sheet_of_results_cost_nothing(read):
    table = [TABLE[0], (*TABLE[1], None, "L (mm)", 2), *TABLE[2:]]
    table = [("Temperature (K)", 77), ("Width", 1, "Length", 2), *((None, *r) for r in table)]
    ratios = [("B (T)", "MR (%)"), *zip(FIELD, XX, strict=True)]
    sweep = assert_is_the_sample(read(workbook(ratios=ratios, raw=table)))
    assert sweep.temperature == 77
    assert 'The sheet "ratios" was left out' in message(sweep, "dropped_rows")


@pytest.mark.parametrize("names", [[], ["B (T)", "Rxx (ohm)", "Rxy (ohm)"]])
def test_a_line_for_each_quantity(read, names):
    columns = [names] * bool(names) + list(np.transpose([FIELD, XX, XY]))
    assert_is_the_sample(read(text(rows(*columns, separator="\t"))))


def test_a_bridge_may_be_called_a_channel(read):
    content = resistivity_option({1: XY, 2: XX, 3: XX, 4: XY})
    assert_is_the_sample(read(content, xx="ch3", xy="Channel 1"))
