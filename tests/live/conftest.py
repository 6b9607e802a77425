import pytest

from bams_lab.live import measurement
from tests.live import stand_ins


@pytest.fixture
def no_report(monkeypatch):
    """Drawing a report's figures takes longer than all the rest of a test."""
    monkeypatch.setattr(measurement, "conclude", stand_ins.conclude_without_report)
    monkeypatch.setattr(measurement, "prepare", dict)
