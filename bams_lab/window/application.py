"""Start Qt."""

from PySide6.QtCore import QLocale
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from bams_lab.live.fitter import Fitter
from bams_lab.window.main_window import MainWindow

_UNSEEN_PLATFORMS = {"offscreen", "minimal"}
_LARGEST_DEFAULT = (1600, 950)


def new_window(fitter: Fitter, *, closes_itself: bool) -> MainWindow:
    """Unless it `closes_itself`, or nobody can see it, it stays open when its work is done."""
    if QApplication.instance() is None:
        QApplication(["bams-lab"])
    # The plots are white and their numbers have a decimal point, whatever the desktop's taste.
    QApplication.setStyle("Fusion")
    QApplication.setPalette(QPalette(QColor("#f3f4f6")))
    QLocale.setDefault(QLocale.c())
    seen = QApplication.platformName() not in _UNSEEN_PLATFORMS
    window = MainWindow(fitter, attended=seen and not closes_itself)
    room = window.screen().availableGeometry()
    width, height = _LARGEST_DEFAULT
    window.resize(min(width, room.width() - 16), min(height, room.height() - 48))
    return window
