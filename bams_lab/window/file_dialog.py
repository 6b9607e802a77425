"""A file dialog that never stands before the abort button."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QGridLayout, QLabel, QWidget

from bams_lab.report.table import VERDICT_COLOR


class FileDialog(QFileDialog):
    """What Qt would ask in a message box, which blocks every window, it asks in a line of its own.

    `take` is called with each path that is chosen.
    """

    def __init__(
        self, parent: QWidget, title: str, start: Path, take: Callable[[Path], None]
    ) -> None:
        super().__init__(parent, title, str(start))
        # The system's own dialog may be modal whatever is asked, and so is the one to delete.
        option = QFileDialog.Option
        self.setOptions(option.DontUseNativeDialog | option.DontConfirmOverwrite | option.ReadOnly)
        self.setFileMode(QFileDialog.FileMode.ExistingFile)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.remark = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.remark.setStyleSheet(f"color: {VERDICT_COLOR['invalid']}; font-weight: bold;")
        layout = self.layout()
        assert isinstance(layout, QGridLayout)
        layout.addWidget(self.remark, layout.rowCount(), 0, 1, -1)
        self._take = take
        self.filesSelected.connect(self._take_all)

    def accept(self) -> None:
        is_saving = self.acceptMode() == QFileDialog.AcceptMode.AcceptSave
        for name in self.selectedFiles():
            if is_saving and Path(name).is_file():
                question = f"{name} exists. Save again to replace it."
                if self.remark.text() != question:
                    self.remark.setText(question)
                    return
            elif not is_saving and not Path(name).exists():
                self.remark.setText(f"There is no {name}.")
                return
        super().accept()

    def _take_all(self, names: list[str]) -> None:
        for name in names:
            self._take(Path(name))
