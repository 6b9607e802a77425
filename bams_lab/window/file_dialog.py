"""A file dialog that never stands before the abort button."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QWidget


def file_dialog(
    parent: QWidget, title: str, start: Path, take: Callable[[Path], None]
) -> QFileDialog:
    """`take` is called with each path that is chosen."""

    def take_all(names: list[str]) -> None:
        for name in names:
            take(Path(name))

    dialog = QFileDialog(parent, title, str(start))
    # The system's own dialog may be modal whatever is asked.
    dialog.setOption(QFileDialog.Option.DontUseNativeDialog)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.filesSelected.connect(take_all)
    return dialog
