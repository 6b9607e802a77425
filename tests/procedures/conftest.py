from contextlib import ExitStack

import pytest

from tests.procedures.rigs import quick_setup


@pytest.fixture
def set_up(tmp_path):
    """Starts simulated rigs. Whatever a test does, none of them may have been mistreated."""
    setups = []
    with ExitStack() as rigs:

        def start(**options):
            folder = tmp_path / f"rig{len(setups)}"
            setups.append(rigs.enter_context(quick_setup(folder, **options)))
            return setups[-1]

        yield start
        for setup in setups:
            assert setup.rig.audit().violations == []
