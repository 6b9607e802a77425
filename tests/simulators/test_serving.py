"""Clocks, sockets and threads."""

import json
import socket
import subprocess
import sys
import threading
import time

import pytest
from bams_drivers import Bench, LockIn, Magnet, Source, find_model
from bams_simulators import MODELS, ScaledClock, SimulatedRig, SteppedClock
from bams_simulators.cryostat.low_pass import LowPass
from pytest import approx

from tests.drivers.rigs import wired

SERVE = """
import json, sys
from bams_simulators import *
sample = Sample((Carrier(0.5, 1e16, width=0),), noise=0, noise_volts=0, misalignment=0)
with SimulatedRig(sample, clock=ScaledClock(400)) as rig:
    print(json.dumps({place: end.address for place, end in rig.endpoints.items()}), flush=True)
    sys.stdin.read()
"""


def received(client):
    return iter(lambda: client.recv(4096), b"")


def test_in_another_process_a_reading_lies_between_its_two_fields_less_the_lag():
    """However late either process is: the pauses stand for a busy computer."""
    tesla_per_volt, rate = 1e16 * 1.602176634e-19 / 1e-6, 1e-4
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", SERVE], **pipes) as server, Bench() as bench:
        addresses, clock = json.loads(server.stdout.readline()), ScaledClock(400)
        magnet, source, lock_in = (
            bench.connect(find_model(role, model), addresses[place], timeout=20)
            for role, model, place in (
                (Magnet, "ami430", "magnet"),
                (Source, "keithley6221", "source"),
                (LockIn, "sr830", "xy"),
            )
        )
        source.configure(1e-6, frequency=17.0)
        source.on()
        lock_in.configure(3.0, 24)
        lag = rate * lock_in.settings().lag
        magnet.start_ramp(14.0, rate)
        clock.sleep(80)
        for pause in (0, 0, 5, 0, 20, 1, 0):
            before = magnet.field()
            seen = lock_in.read().x * tesla_per_volt + lag
            after = magnet.field()
            assert before - lag / 100 < seen < after + lag / 100
            clock.sleep(pause)


def test_the_filter_gives_the_same_in_one_long_step_as_in_many_short_ones():
    coarse, fine = LowPass(complex, 0.3), LowPass(complex, 0.3)
    coarse.advance(1, 3, 2.0)
    for step in range(2000):
        fine.advance(1 + step / 1000, 1 + (step + 1) / 1000, 1e-3)
    assert coarse.stages == approx(fine.stages)


def test_a_stepped_clock_with_a_speed_keeps_exact_time_and_is_never_early():
    clock, began = SteppedClock(speed=1000), time.perf_counter()
    for _ in range(10):
        clock.sleep(5)
    assert clock.now() == 50 and time.perf_counter() - began > 0.03


@pytest.mark.parametrize("clock", [ScaledClock, SteppedClock])
def test_a_clock_needs_a_positive_speed(clock):
    with pytest.raises(ValueError, match="positive"):
        clock(0)


def test_it_serves_on_loopback_and_leaves_nothing_behind():
    threads = set(threading.enumerate())
    with SimulatedRig(thermostat="ppms") as rig:
        assert all("127.0.0.1:" in endpoint.address for endpoint in rig.endpoints.values())
        port = int(rig.endpoints["magnet"].address.split("::")[2])
        client = socket.create_connection(("127.0.0.1", port), timeout=20)
        assert any(b"Hello" in data for data in received(client))
    with client:
        assert list(received(client)) == []
    assert set(threading.enumerate()) <= threads


@pytest.mark.parametrize("model", [model for model in MODELS["magnet"] if model != "ppms"])
def test_mistyped_commands_change_nothing_and_stop_nobody(model, caplog):
    with wired(magnet=model, field=1.0) as rig:
        before = rig.settings()
        port = int(rig.endpoints["magnet"].address.split("::")[2])
        with socket.create_connection(("127.0.0.1", port), timeout=20) as client:
            client.sendall(
                b"\xff\n;;\nR99\nRATE x\nSETI\nSET:DEV:GRPZ:PSU:ACTN\n*IDN? 1\nV\n*IDN?\n"
            )
            assert any(b"simulated" in line.lower() for line in received(client))
        assert rig.connect("magnet").field() == approx(1.0)
        assert rig.settings() == before and not caplog.records
