"""PyMeasure's queue and log, each as a tab."""

import html
import logging
from pathlib import Path
from typing import Any

from pymeasure.display.widgets import LogWidget
from pymeasure.display.widgets.log_widget import HTMLFormatter
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from bams_lab.window import widgets
from bams_lab.window.file_dialog import FileDialog

_RULE = "Runs follow one another. An abort or a failure drops those that are still waiting."


class QueuePage(QWidget):
    def __init__(self, inputs: Any, queue_button: QPushButton, browser: Any) -> None:
        super().__init__()
        self._line = inputs.lab_file
        choose = QPushButton("Choose…")
        choose.clicked.connect(self._choose)
        browser.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        browser.setSortingEnabled(False)
        browser.hideColumn(0)
        browser.setColumnWidth(1, 280)
        row = QHBoxLayout()
        row.addWidget(inputs, 1)
        for button in (choose, queue_button):
            row.addWidget(button, alignment=Qt.AlignmentFlag.AlignBottom)
        layout = QVBoxLayout(self)
        layout.addLayout(row)
        layout.addWidget(widgets.hint(_RULE))
        layout.addWidget(browser)

    @property
    def lab_file(self) -> Path:
        return Path(self._line.text().strip() or "lab.toml")

    def _choose(self) -> None:
        def take(path: Path) -> None:
            self._line.setText(str(path))

        dialog = FileDialog(self, "Choose a lab file", self.lab_file.absolute().parent, take)
        dialog.setNameFilters(["Lab files (*.toml)", "All files (*)"])
        dialog.show()


class LogPage(LogWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Log")
        self.view.setMaximumBlockCount(5000)
        self.handler.setFormatter(_EscapingFormatter("%(asctime)s  %(message)s", "%H:%M:%S"))
        self.handler.addFilter(_worth_showing)

    def _setup_ui(self) -> None:
        super()._setup_ui()
        self._blink_qtimer = QTimer(self)  # PyMeasure's belongs to the class, and outlives us.


class _EscapingFormatter(HTMLFormatter):  # type: ignore[misc]
    """An instrument's reply or a file's name stays text."""

    def formatMessage(self, record: logging.LogRecord) -> str:
        return html.escape(super().formatMessage(record))


def _worth_showing(record: logging.LogRecord) -> bool:
    return record.name.startswith("bams_") or record.levelno >= logging.WARNING
