"""Whether a window can open here. This module loads no Qt."""

import os
import subprocess
import sys

_PROBE_SECONDS = 60
_DEBIAN_PACKAGES = (
    "libegl1 libgl1 libdbus-1-3 libfontconfig1 libglib2.0-0 libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
)

# Qt aborts the process if it cannot start, so another process tries first. It leaves just before
# the abort, which would dump core or raise a crash dialog.
_PROBE = """
import os
from PySide6.QtCore import QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

def report(kind, context, message):
    print(message, flush=True)
    if kind == QtMsgType.QtFatalMsg:
        os._exit(1)

qInstallMessageHandler(report)
QApplication([])
os._exit(0)
"""


def why_no_window() -> str | None:
    """None if a window can open, or else one line on how to get it."""
    named = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))
    if not named and sys.platform not in ("win32", "darwin"):
        return "There is no display: for the window, run this on a desktop or through `ssh -X`."
    try:
        probe = subprocess.run(
            [sys.executable, "-P", "-c", _PROBE],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=_PROBE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return "The display does not answer: for the window, check that other programs can use it."
    return _remedy(probe.stdout + probe.stderr) if probe.returncode else None


def _remedy(complaint: str) -> str:
    if "could not connect to display" in complaint:
        display = os.environ.get("DISPLAY", "")
        return (
            f"Display {display!r} cannot be reached: for the window, set DISPLAY to one that can."
        )
    if "Could not find the Qt platform plugin" in complaint and "QT_QPA_PLATFORM" in os.environ:
        return "Qt does not know the platform in QT_QPA_PLATFORM: for the window, unset it."
    if sys.platform == "linux" and "No module named" not in complaint:
        return (
            "Qt lacks system libraries: for the window, on Debian or Ubuntu run "
            f"`sudo apt install {_DEBIAN_PACKAGES}`."
        )
    return (
        "Qt cannot start: for the window, run `pip install --force-reinstall PySide6-Essentials`."
    )
