import pytest

from bams_lab.live import measurement
from bams_lab.live.fitter import Fitter
from tests.live import stand_ins


@pytest.fixture(scope="session")
def fitter():
    """Shared, because its processes take a second to start."""
    with Fitter() as shared:
        yield shared


@pytest.fixture
def no_report(monkeypatch):
    """Drawing a report's figures takes longer than all the rest of a test."""
    monkeypatch.setattr(measurement, "conclude", stand_ins.conclude_without_report)
    monkeypatch.setattr(measurement, "prepare", dict)
