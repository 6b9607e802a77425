"""Lab files are only read here. Nothing connects to the template's example addresses."""

import re

import pytest

from bams_lab.cli.init import init
from bams_procedures import LabError, load_lab
from bams_procedures.lab.quantities import to_si


@pytest.fixture
def template(tmp_path):
    init(tmp_path / "template.toml")
    return (tmp_path / "template.toml").read_text(encoding="utf-8")


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "lab.toml").write_bytes(text.encode(encoding))
        return load_lab(tmp_path / "lab.toml")

    return load


def test_the_template_is_valid_and_read_into_si(template, load):
    lab = load(template)
    assert (lab.magnet.max_field, lab.source.current, lab.reading.time_constant) == (1, 1e-6, 0.3)
    assert lab.magnet.rate_limits[0].rate == pytest.approx(0.1 / 60, rel=1e-12)


def test_the_templates_optional_keys_are_valid(template, load):
    others = "temperature|persistent_switch|tesla_per_amp|series_resistance|adaptive"
    hall_bar = template.partition("# Van der Pauw")[0].replace('"continuous"', '"stepped"')
    lab = load(re.sub(rf"(?m)^# (?!(?:{others}) )(\w+ = |\[)", r"\1", hall_bar))
    assert (lab.sweep.precision_goal, lab.sweep.temperatures) == (0.02, (10, 50, 100))
    assert (lab.thermostat.stable_for, lab.sample.thickness) == (60, 1e-7)
    assert load(template.replace("# adaptive =", "adaptive =")).sweep.adaptive


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("90 kOe", "T", 9),
        ("5000 G", "T", 0.5),
        ("−250 mT", "T", -0.25),
        ("–1.5 Tesla", "T", -1.5),
        ("1 MOhm", "ohm", 1e6),
        ("100 Oe/s", "T/s", 0.01),
        ("3.6 T/h", "T/s", 0.001),
        ("3.6 T/hr", "T/s", 0.001),
        ("10µA", "A", 1e-5),
        ("10 μA", "A", 1e-5),
        ("1 MΩ", "ohm", 1e6),
        ("25 °C", "K", 298.15),
        ("500 Å", "m", 5e-8),
        ("2 %", "", 0.02),
    ],
)
def test_quantities_take_the_units_that_labs_use(text, unit, value):
    assert to_si(text, unit, "") == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize("text", ["1,5 T", 9, "9", "9 t", "9 A", "2*3 T", "nan T", "1e999 T", True])
def test_a_doubtful_quantity_is_never_guessed(text):
    with pytest.raises(ValueError, match=r"9 T|too large"):
        to_si(text, "T", "9 T")


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('max_field = "1 T"', "", "magnet.max_field: missing"),
        ('max_field = "1 T"', 'max_feild = "1 T"', "is max_feild a misspelling"),
        ('max_field = "1 T"', "max_field = 1", "magnet.max_field = 1: write a number"),
        ('max_field = "1 T"', 'max_field = "2 T"', "magnet.rate_limits: they end at 1 T"),
        ('max_field = "1 T"', "max_field = 1 T", "max_field = 1 T\nPut text and quantities in"),
        ("= 0.25", "= 0,25", "with a decimal point"),
        ("# out_and_back = true", "out_and_back = True", "true or false, in lower case"),
        ("[xy]", "", "given twice"),
        ("[xy]", "[xy", "in square brackets"),
        ('"0.1 T/min" },', '"0.1 T/min" }', "Put a comma after each item"),
        ('"ami430"', r'"C:\Users\me\mine.py:Mine"', "backslash in single quotes"),
        ('"ami430"', r'"C:\new\trial.py:Mine"', "has a backslash in model"),
        ('"ami430"', r'"C:\\new\\trial.py:Mine"', "there is no file"),
        ('"0.1 T/min"', '"10 MT/min"', "which no magnet takes"),
        ('# switch_heating = "60 s"', 'switch_heating = "60 ms"', "in under a second"),
        ("[xy]", "[xy]\ntimeout = 3000", "xy.timeout: write a number and its unit"),
        ("[xy]", "[xy]\nslope = 12", "xy.slope: unknown key here; it belongs under [reading]"),
        ("# model = ", "model = ", "sweep.model: unknown key here; it belongs under [magnet] or"),
        ("compliance =", "limit =", "the keys here are model, address, current, frequency, comp"),
        ('"0.05 T/min" },', '"0.05 T/m" },', "magnet.rate_limits[2].rate"),
        ('"0.1 T/min"', '"-0.1 T/min"', 'rate = "-0.1 T/min": it must be greater than 0'),
        ('up_to = "0.5 T"', 'up_to = "1.5 T"', "magnet.rate_limits: list the ranges in order"),
        ('stop = "1 T"', 'stop = "1.01 T"', "sweep.stop: 1.01 T is beyond magnet.max_field"),
        ('start = "-1 T"', 'start = "-20 kG"', "sweep.start: -2 T is beyond"),
        ('stop = "1 T"', 'stop = "-1 T"', "sweep.stop: it equals sweep.start"),
        ('# rate = "0.05 T/min"', 'rate = "0.06 T/min"', "sweep.rate: 0.06 T/min is faster"),
        ('# rate = "0.05 T/min"', 'rate = "-1 T/min"', "sweep.rate"),
        ("points = 201", "points = 1", "sweep.points = 1"),
        ("points = 201", 'points = "many"', "whole number, without quotes"),
        ("points = 201", "pionts = 201", "sweep.pionts: unknown key; the nearest is points"),
        ('at_end = "hold"', 'at_end = "off"', "magnet.at_end"),
        ('at_end = "hold"', 'at_ned = "zero"', "magnet.at_ned: unknown key; the nearest is at_end"),
        ("# switch_heating", "switch_heating", "magnet.switch_cooling: missing"),
        ('model = "ami430"', 'model = "ami420"', "magnet.model: 'ami420' is not a known"),
        ('model = "ami430"', 'model = "absent.py:Mine"', "magnet.model: absent.py cannot be"),
        ('model = "ami430"', 'model = "cryomagnetics4g"', "magnet.tesla_per_amp"),
        ('"GPIB0::22::INSTR"', '"GPIB0::12::INSTR"', "source.address: it is also that of magnet"),
        ('model = "keithley6221"', 'model = "keithley2400"', "source.frequency"),
        ('model = "keithley6221"', 'model = "sr830"', "source.series_resistance"),
        ('frequency = "17.77 Hz"', "", "xx.model: a lock-in needs alternating current"),
        ('"GPIB0::9::INSTR"', '"GPIB::8::INSTR"', "xy.address: it is the same input as xx"),
        ("width_over_length = 0.25", "", "sample.width_over_length: missing"),
        ('geometry = "hall_bar"', 'geometry = "van_der_pauw"', "switch: missing"),
        ("# temperatures", "temperatures", "sweep.temperatures: this needs a [thermostat]"),
        ("# placing", "placing", 'sweep.placing: "informative" needs'),
        ("[sweep]", "[sweeps]", "sweep: missing; is sweeps a misspelling"),
        ("format = 1", "format = 2", "upgrade"),
    ],
)
def test_a_mistake_is_named_with_its_key(template, load, old, new, complaint):
    assert old in template
    with pytest.raises(LabError, match=re.escape(complaint)):
        load(template.replace(old, new, 1))


def test_all_mistakes_are_named_at_once(template, load):
    with pytest.raises(LabError, match=r"(?s)2 mistakes.*source.current.*sweep.mode"):
        load(template.replace('"1 uA"', '"1 uV"').replace('"continuous"', '"fast"'))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_by_notepad_are_read(template, load, encoding):
    text = template.replace("1 uA", "2 µA").replace("\n", "\r\n")
    assert load(text, encoding).source.current == 2e-6


def test_text_pasted_from_a_manual_is_read(template, load):
    lab = load(template.replace(" ", "\xa0").replace('"sr830"', '"SR830"'))
    assert (lab.xx.model, lab.magnet.max_field) == ("sr830", 1)


def test_a_windows_code_page_capitals_and_quoted_numbers_are_read(template, load):
    typed = template.replace("1 uA", "2 µA").replace('= "hold"', '= "ZERO"')
    lab = load(typed.replace("= 201", '= "99"').replace("= 0.25", '= "0.5"'), "cp1252")
    assert (lab.source.current, lab.magnet.at_end) == (2e-6, "zero")
    assert (lab.sweep.points, lab.sample.width_over_length) == (99, 0.5)


def test_a_missing_file_points_to_init(tmp_path):
    with pytest.raises(LabError, match="bams-lab init"):
        load_lab(tmp_path / "lab.toml")
