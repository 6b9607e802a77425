"""MultiPyVu's client, against our simulator. Its own server is never started."""

import logging
import socket
import sys

import pytest
from pytest import approx

from bams_drivers import BadOption, Bench, LinkLost, Magnet, PassingTrouble, find_model
from tests.drivers.rigs import wired

PPMS = find_model(Magnet, "ppms")


def test_magnet_and_thermostat_share_one_session_that_leaves_no_trace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    handlers = list(logging.root.handlers)
    with wired(magnet="ppms", thermostat="ppms", field=1.0, temperature=10.0) as rig:
        magnet, thermostat = rig.connect("magnet"), rig.connect("thermostat")
        magnet.hold()
        assert (magnet.field(), thermostat.temperature()) == approx((1.0, 10.0))
        assert magnet.identity == "Quantum Design DYNACOOL MultiVu simulated"
        with pytest.raises(BadOption, match="20 K/min"):
            rig.connect("thermostat", rate=1.0)
        rig.bench.close()
        # A set of any kind would take a persistent PPMS out of persistent mode.
        assert [line for line in rig.commands("magnet") if "?" not in line] == ["START", "CLOSE"]
    assert "MultiPyVu" not in sys.modules and logging.root.handlers == handlers
    assert not list(tmp_path.iterdir())


def test_the_client_does_not_repeat_a_ramp_that_goes_unanswered():
    with wired(magnet="ppms") as rig:
        magnet = rig.connect("magnet", timeout=0.2, attempts=60)
        rig.inject("magnet", "timeout", on="FIELD 2.*")
        with pytest.raises(PassingTrouble, match="not sent again"):
            magnet.start_ramp(2.0, 0.01)
        assert magnet.status().moving  # by now the client's own second of patience is over
        assert sum(line.startswith("FIELD 2") for line in rig.commands("magnet")) == 1


def test_a_server_that_is_not_running_is_named():
    with socket.socket() as unused, pytest.raises(LinkLost, match="server are running"):
        unused.bind(("127.0.0.1", 0))
        Bench().connect(PPMS, f"127.0.0.1:{unused.getsockname()[1]}", attempts=1, timeout=30)


@pytest.mark.parametrize("address", ["TCPIP::127.0.0.1::1::SOCKET", "127.0.0.1:99999", ":1", ""])
def test_an_address_of_the_wrong_form_shows_the_right_one(address):
    with pytest.raises(BadOption, match="HOST:PORT"):
        Bench().connect(PPMS, address)


def test_without_multipyvu_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "MultiPyVu", None)
    with wired(magnet="ppms") as rig, pytest.raises(BadOption, match=r"bams-lab\[ppms\]"):
        rig.connect("magnet")
