import os
from pathlib import Path

import pytest

# Set before numpy and Qt load. Small matrices gain nothing from BLAS threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["PYTEST_QT_API"] = "pyside6"
# Or each of the many processes that the tests start would compile our source afresh.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

try:
    import PySide6.QtWidgets  # noqa: F401
except ImportError:
    collect_ignore = ["window"]
else:
    pytest_plugins = ["pytestqt.plugin"]

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def measured_data():
    """Other labs' files. They are not ours to ship, so tests that need them skip without."""
    beside_checkout = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("BAMS_MEASURED_DATA", beside_checkout))
    if not folder.is_dir():
        pytest.skip("no measured data: set BAMS_MEASURED_DATA to their folder")
    return folder
