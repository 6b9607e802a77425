"""Replies stay paired with their questions, whatever the line does."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pytest import approx

from bams_drivers import (
    BadOption,
    Bench,
    Link,
    LinkLost,
    Magnet,
    Refusal,
    Source,
    Voltmeter,
    Wire,
    find_model,
)
from bams_drivers.link.wire import LinkOptions
from tests.drivers.rigs import IMPATIENT, answering, wired


class SlowSerialLine:
    """Echoes numbers in order. Like a serial port, it keeps what is on its way when reopened."""

    def __init__(self, fates):
        self.fates = list(fates)
        self.replies = []

    def write(self, line):
        fate = self.fates.pop(0) if self.fates else 0
        reply = "ECHO BOX" if line == "*IDN?" else line.removeprefix("ECHO? ")
        if fate == "garbled":
            self.replies.append(reply[:-1] + "~")
        elif fate != "lost":
            self.replies += [None] * fate + [reply]  # each None is one timeout

    def read(self):
        reply = self.replies.pop(0) if self.replies else None
        if reply is None:
            raise TimeoutError
        return reply

    def close(self):
        pass


def link_over(line, attempts):
    return Link("box", Wire("ECHO BOX"), LinkOptions(1e-9, attempts), lambda: line)


@example([5, 0, 0, 0, 0, 2, 1], 1)  # a late identity ahead of a late reading
@given(
    st.lists(st.sampled_from([0, 0, 1, 2, 5, "lost", "garbled"]), max_size=30), st.integers(1, 4)
)
def test_no_pattern_of_late_and_lost_replies_gives_a_wrong_answer(fates, attempts):
    link, answered = link_over(SlowSerialLine(fates), attempts), False
    for number in range(120):
        try:
            assert link.ask_integer(f"ECHO? {number}") == number
            answered = True
        except LinkLost:
            answered = False
    assert answered


def test_ctrl_c_during_a_question_leaves_no_reply_for_the_next():
    line = SlowSerialLine([])
    link = link_over(line, 2)
    link.open()
    read = line.read

    def interrupted():
        line.read = read
        raise KeyboardInterrupt

    line.read = interrupted
    with pytest.raises(KeyboardInterrupt):
        link.ask_integer("ECHO? 1")
    assert link.ask_integer("ECHO? 2") == 2


def test_a_command_that_must_not_be_repeated_cannot_be_put_where_it_would_be():
    link = link_over(SlowSerialLine([]), 2)
    with pytest.raises(RuntimeError, match="may repeat"):
        link.exchange(lambda: link.once(lambda: link.write("ECHO? 1")))


def test_an_instrument_that_never_stops_talking_is_given_up():
    line = SlowSerialLine([])
    line.read = lambda: "1.0"
    with pytest.raises(LinkLost, match="does not stop talking"):
        link_over(line, 2).ask_number("ECHO? 1")


@pytest.mark.parametrize(
    "reply",
    ["+1.2345", "+1.23456789E-0", "nan", "+1.2_45678E-03", "1.23456E-03VDC", "+1.23456E+999", "٣"],
)
def test_a_reading_of_the_wrong_shape_is_never_a_number(reply):
    model = find_model(Voltmeter, "keithley2000")
    with pytest.raises(LinkLost, match=r"unexpected|garbled"):
        answering(model, "KEITHLEY INSTRUMENTS INC.,MODEL 2000,1,A20", {"READ?": reply}).read()


def test_threads_that_share_a_link_get_their_own_answers():
    with wired(field=2.0) as rig, ThreadPoolExecutor(2) as pool:
        link = rig.connect("magnet").link
        answers = pool.map(link.ask_number, ["FIELD:MAG?", "STATE?"] * 100)
        assert list(answers) == [20, 3] * 100


def test_a_dead_link_is_named_and_the_next_call_tries_afresh():
    with wired(field=2.0) as rig:
        magnet = rig.connect("magnet", **IMPATIENT)
        patient, magnet.link.options = magnet.link.options, LinkOptions(0.01, 2)
        rig.inject("magnet", "dead_link")
        with pytest.raises(LinkLost, match=r"AMI430 at TCPIP.*2 attempts.*cable"):
            magnet.field()
        rig.revive("magnet")
        magnet.link.options = patient
        assert magnet.field() == approx(2.0)


def test_a_port_where_nothing_listens_fails_on_connecting():
    with socket.socket() as unused, Bench() as bench, pytest.raises(LinkLost, match="its address"):
        unused.bind(("127.0.0.1", 0))
        address = f"TCPIP::127.0.0.1::{unused.getsockname()[1]}::SOCKET"
        bench.connect(find_model(Magnet, "ami430"), address, timeout=0.05, attempts=2)


def test_another_instrument_at_the_address_is_quoted_and_asked_nothing_else():
    with wired() as rig:
        with pytest.raises(Refusal, match="MODEL 6221"):
            address = rig.endpoints["source"].address
            rig.bench.connect(find_model(Magnet, "ami430"), address, timeout=0.12, attempts=5)
        assert set(rig.commands("source")) == {"*IDN?"}


def test_two_models_cannot_share_an_address():
    with wired() as rig, pytest.raises(BadOption, match="same address"):
        rig.connect("magnet")
        rig.bench.connect(find_model(Source, "keithley6221"), rig.endpoints["magnet"].address)


@pytest.mark.parametrize(
    ("address", "options", "key"),
    [("no such thing", {}, "address"), ("ASRL1::INSTR", {"visa_library": "@none"}, "visa_library")],
)
def test_what_visa_cannot_use_names_its_key(address, options, key):
    with pytest.raises(BadOption) as mistake:
        Bench().connect(find_model(Magnet, "ami430"), address, **options)
    assert mistake.value.key == key


def test_a_command_gap_is_kept():
    with wired(thermostat="lakeshore33x") as rig:
        thermostat, began = rig.connect("thermostat", command_gap=0.03), time.perf_counter()
        thermostat.temperature()
        assert time.perf_counter() - began > 0.05
