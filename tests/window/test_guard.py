import gc

import pytest
from PySide6.QtCore import qWarning

from bams_lab.window.guard import guarded


def test_the_rig_is_made_safe_before_qt_exits_on_losing_its_display(qapp):
    calls = []
    with guarded(lambda: calls.append("safe")):
        qWarning("A font is missing.")
        assert not calls
        qWarning("The X11 connection broke (error 1). Did the X11 server die?")
        assert calls == ["safe"]


def test_an_error_in_the_window_leaves_the_rig_safe_and_python_as_it_was(qapp):
    calls = []
    with pytest.raises(ZeroDivisionError), guarded(lambda: calls.append("safe")):
        assert not gc.isenabled()
        divmod(1, 0)
    assert calls == ["safe"] and gc.isenabled()
