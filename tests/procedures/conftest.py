from contextlib import ExitStack, nullcontext

import pytest

from tests.procedures.rigs import quick_setup


@pytest.fixture(autouse=True)
def guardian(monkeypatch):
    """It is a process for each run, which acts only on a kill. test_faults.py keeps it."""
    monkeypatch.setattr("bams_procedures.procedure.guarded", nullcontext)


@pytest.fixture
def set_up(tmp_path):
    """Starts simulated rigs. Whatever a test does, none of them may have been mistreated."""
    setups = []
    with ExitStack() as rigs:

        def start(points=None, tables=None, **options):
            tables = dict(tables or {})
            if points is not None:
                tables["sweep"] = {"points": points} | tables.get("sweep", {})
            folder = tmp_path / f"rig{len(setups)}"
            setups.append(rigs.enter_context(quick_setup(folder, tables=tables, **options)))
            return setups[-1]

        yield start
        for setup in setups:
            assert setup.rig.audit().violations == []
