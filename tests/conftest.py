import gc
import os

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


# Work that hundreds of tests would only repeat. A test that is about it says so with the mark
# `in_full`, and commands in processes of their own always do it.
SHORTCUTS = {
    "panels": {"bams_procedures.panels._SHARE_OF_TIME": 1e-4},
    "pdf": {"bams_lab.report.folder._as_pdf": lambda chart: b""},
    "cores": {"bams_lab.parallel.cores": lambda: 1},
    "iterations": {
        "bams_lab.methods.qmsa._SWEEPS": 3,
        "bams_lab.methods.qmsa._FIRST_SWEEPS": 0,
        "bams_lab.methods.iqmsa._SWEEPS": 1,
        "bams_lab.methods.iqmsa._SMOOTHINGS": (40,),
        "bams_lab.methods.me_msa._STEPS": 20,
    },
}


def pytest_configure(config):
    config.addinivalue_line("markers", f"in_full(*names): without the shortcuts {[*SHORTCUTS]}")


def pytest_collection_finish():
    """Or each sweep for garbage would go through all the libraries again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def shortcuts(request):
    wanted = {name for mark in request.node.iter_markers("in_full") for name in mark.args}
    with pytest.MonkeyPatch.context() as patch:
        for name in SHORTCUTS.keys() - wanted:
            for target, value in SHORTCUTS[name].items():
                patch.setattr(target, value)
        yield


@pytest.fixture(scope="session")
def fitter():
    """Shared, because its processes take a second to start. It does not rest between fits."""
    from bams_lab.live.fitter import Fitter

    with Fitter() as shared:
        shared._analyses._rest_per_work = shared._analyses._least_rest = 0.0
        yield shared


@pytest.fixture(scope="session")
def measured_data():
    from tests.measured import FOLDER

    if not FOLDER.is_dir():
        pytest.skip("no measured data: set BAMS_MEASURED_DATA to their folder")
    return FOLDER
