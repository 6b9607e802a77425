"""Open files and export results. The work is done in another process, and no dialog is modal."""

import logging
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QFileDialog, QMainWindow
from shiboken6 import isValid

from bams_lab.analysis.result import Analysis
from bams_lab.errors import InputError
from bams_lab.files.errors import AmbiguousColumns, MissingOption
from bams_lab.live import errands
from bams_lab.live.errands import Batch
from bams_lab.live.process import FitError, FitProcess
from bams_lab.live.saved import Joiner, SavedFile
from bams_lab.live.track import Options, Track
from bams_lab.window.file_dialog import FileDialog
from bams_lab.window.header import Banner
from bams_lab.window.reading_dialog import ReadingDialog
from bams_lab.window.sweep_list import Source, SweepList

log = logging.getLogger(__name__)


class FileActions:
    def __init__(
        self, window: QMainWindow, sweeps: SweepList, process: FitProcess, notice: Banner
    ) -> None:
        self._window, self._sweeps, self._process, self._notice = window, sweeps, process, notice
        self._pending: dict[Future[Any], Callable[[Future[Any]], None]] = {}
        self._opened: dict[Path, Source] = {}
        self._folder = Path.cwd()
        self._joiner = Joiner()

    @property
    def busy(self) -> bool:
        return bool(self._pending)

    def poll(self) -> None:
        for future in [future for future in self._pending if future.done()]:
            self._pending.pop(future)(future)
        self._joiner.poll(self._sweeps.joints)

    def finish(self) -> None:
        """Let an export that has begun reach the disk."""
        self._joiner.close()
        wait(self._pending)

    def ask_to_open(self) -> None:
        dialog = FileDialog(self._window, "Open sweeps", self._folder, self.open)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        dialog.show()

    def open(self, file: Path, reading: Options | None = None) -> None:
        """Opening a file again takes the place of what was read from it before."""
        file, reading = file.absolute(), reading or {}
        self._folder = file.parent
        self._say(f"Reading {file.name}…")
        future = self._process.submit(errands.read, file, reading)
        self._pending[future] = partial(self._take_sweeps, file, reading)

    def ask_to_read_again(self) -> None:
        if self._sweeps.shown is not None:
            source = self._sweeps.source_of(self._sweeps.shown)
            self._ask_how_to_read(source.file, source.reading, None)

    def ask_for_report(self) -> None:
        if self._sweeps.shown is not None:
            suggestion = self._sweeps.source_of(self._sweeps.shown).file.with_suffix(".html")
            dialog = FileDialog(self._window, "Save the report", suggestion, self.export_report)
            dialog.setFileMode(QFileDialog.FileMode.AnyFile)
            dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
            dialog.setNameFilter("Web page (*.html)")
            dialog.setDefaultSuffix("html")
            dialog.show()

    def ask_for_folder(self) -> None:
        dialog = FileDialog(
            self._window, "Make a folder of results in", self._folder, self.export_folder
        )
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.show()

    def export_report(self, path: Path) -> None:
        # A slip of the hand must not put a report in the place of a measurement.
        is_page = path.suffix.lower() in (".html", ".htm")
        self._export(
            errands.export_report, path if is_page else path.with_name(f"{path.name}.html")
        )

    def export_folder(self, parent: Path) -> None:
        self._export(errands.export_folder, parent)

    def _export(self, errand: Callable[..., Path], path: Path) -> None:
        tracks = [track for track in self._sweeps.series if track.points]
        if self._sweeps.shown is None or not tracks:
            self._complain("There is nothing to export yet.")
            return
        self._say("Exporting…")
        files = list(dict.fromkeys(self._sweeps.source_of(track).file for track in tracks))
        reading = self._sweeps.source_of(self._sweeps.shown).reading
        future = self._process.submit(errand, self._results(tracks), path, files, reading)
        self._pending[future] = self._report_export

    def _results(self, tracks: list[Track]) -> errands.Results:
        """As they will be on show once the fits have caught up."""
        found: list[Analysis | Batch] = []
        for track in tracks:
            saved = self._sweeps.source_of(track).saved
            if saved and not saved.settled and set(saved.tracks) <= set(tracks):
                found += [saved.batch] if track is saved.tracks[0] else []
            elif not track.settled:
                found.append(Batch([(track.sweep, track.options)]))
            elif track.analysis is not None:
                found.append(track.analysis)
        return found

    def _report_export(self, future: Future[Path]) -> None:
        try:
            self._say(f"Exported to {future.result()}")
        except (InputError, FitError) as error:
            self._complain(f"Nothing was exported. {error}")

    def _take_sweeps(self, file: Path, reading: Options, future: Future[Any]) -> None:
        try:
            sweeps = future.result()
        except (InputError, FitError) as error:
            answerable = isinstance(error, AmbiguousColumns | MissingOption) or bool(reading)
            if answerable and isinstance(error, InputError):
                self._say("")
                self._ask_how_to_read(file, reading, error)
            else:
                self._complain(f"Nothing was opened. {error}")
            return
        if file in self._opened:
            self._sweeps.remove(self._opened[file])
        saved = SavedFile(file.stem, sweeps)
        self._opened[file] = Source(file, saved.tracks, reading, saved)
        self._sweeps.include(self._opened[file])
        self._sweeps.select(saved.tracks[0])
        self._say(f"Opened {file}")

    def _ask_how_to_read(self, file: Path, reading: Options, error: InputError | None) -> None:
        dialog = ReadingDialog(self._window, file, reading, error)
        dialog.accepted.connect(lambda: self.open(file, dialog.reading()))
        dialog.show()

        def show_preview(future: Future[Any]) -> None:
            if isValid(dialog):  # It may have been closed meanwhile.
                with suppress(InputError, FitError):
                    dialog.preview.fill(future.result())
                dialog.preview.setVisible(bool(dialog.preview.roles))

        self._pending[self._process.submit(errands.preview, file, reading)] = show_preview

    def _complain(self, message: str) -> None:
        log.info("%s", message)
        self._say("")
        self._notice.say(message)

    def _say(self, message: str) -> None:
        self._window.statusBar().showMessage(message)
