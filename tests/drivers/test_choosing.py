"""Choosing a model and its options by what a lab file says."""

import subprocess
import sys

import pytest

from bams_drivers import BadOption, Magnet, Source, Switch, Voltmeter, find_model
from bams_drivers.options import check_options, option_units
from tests.drivers.rigs import wired

FOUR_G = {"tesla_per_amp": 0.1, "persistent_switch": True}


@pytest.mark.parametrize(
    ("role", "model", "options", "key", "remedy"),
    [
        (Magnet, "ami430", {"timout": 1}, "timout", "timeout"),
        (Magnet, "ami430", {"timeout": 0}, "timeout", "above 0"),
        (Magnet, "ami430", {"timeout": float("nan")}, "timeout", "a number"),
        (Magnet, "ami430", {"attempts": True}, "attempts", "whole number"),
        (Magnet, "mercury_ips", {}, "persistent_switch", "true or false"),
        (Magnet, "cryomagnetics4g", FOUR_G | {"tesla_per_amp": -1}, "tesla_per_amp", "T/A"),
        (
            Magnet,
            "cryomagnetics4g",
            FOUR_G | {"persistent_switch": "no"},
            "persistent_switch",
            "true",
        ),
        (Voltmeter, "keithley2182a", {"channel": 3}, "channel", "one of 1, 2"),
        (Switch, "keithley2700", {"rows": [1, 2]}, "rows", "a list of 4"),
    ],
)
def test_a_wrong_option_is_named_with_what_would_be_right(role, model, options, key, remedy):
    with pytest.raises(BadOption, match=remedy) as mistake:
        check_options(find_model(role, model), options)
    assert mistake.value.key == key


def test_options_tell_their_units():
    assert option_units(find_model(Source, "sr830"))["series_resistance"] == "ohm"


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("ami-430", "", "Choose from ami430, ips120"),
        ("absent.py:Mine", "", "there is no file"),
        ("no_such_module:Mine", "", "No module named"),
        ("mine.py:Mine", "class Mine(:", "SyntaxError"),
        ("mine.py:Mine", "", "no class Mine"),
        ("mine.py:Mine", "class Mine: ...", "subclass of bams_drivers.Magnet"),
        (
            "mine.py:Mine",
            "from bams_drivers import Magnet\nclass Mine(Magnet): ...",
            "must still define: field, go, hold, prepare_ramp, status, wire",
        ),
    ],
)
def test_a_model_that_cannot_be_used_says_why(name, text, complaint, tmp_path):
    (tmp_path / "mine.py").write_text(text, encoding="utf-8")
    with pytest.raises(BadOption, match=complaint) as mistake:
        find_model(Magnet, name, folder=tmp_path)
    assert mistake.value.key == "model"


@pytest.mark.parametrize(
    ("choices", "place", "settings", "key"),
    [
        ({}, "source", {"current": 1.0}, "current"),
        ({}, "source", {"current": 1e-6, "compliance": 500}, "compliance"),
        ({"source": "keithley2400"}, "source", {"current": 1e-6, "frequency": 17}, "frequency"),
        ({"source": "sr830"}, "source", {"current": 1e-3, "frequency": 17}, "current"),
        (
            {"source": "sr830"},
            "source",
            {"current": 3e-6, "frequency": 17, "compliance": 1},
            "compliance",
        ),
        ({}, "xx", {"time_constant": 0.2}, "time_constant"),
        ({"meter": "keysight34401a"}, "xx", {"nplc": 5}, "nplc"),
    ],
)
def test_settings_can_be_checked_without_a_word_to_the_instrument(choices, place, settings, key):
    with wired(**choices) as rig:
        driver = rig.connect(place)
        heard = rig.commands(place)
        with pytest.raises(BadOption) as mistake:
            driver.check_settings(**settings)
        assert mistake.value.key == key and rig.commands(place) == heard


def test_importing_drivers_and_simulators_loads_nothing_heavy():
    code = "import bams_drivers, bams_simulators, sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pymeasure", "pyvisa", "numpy", "MultiPyVu"} & set(loaded)
