import pytest

from bams_lab.live.fitter import Fitter


@pytest.fixture(scope="session")
def fitter():
    """Shared, because its processes take a second to start."""
    with Fitter() as shared:
        yield shared
