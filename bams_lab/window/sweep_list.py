"""Every sweep that the window holds. One is shown, and any others can be laid over it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import (
    QCheckBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from bams_lab.live.saved import Joint, SavedFile
from bams_lab.live.track import Options, Track
from bams_lab.window import style, widgets


@dataclass(frozen=True, eq=False)
class Source:
    """A file's sweeps. A run's list of them grows."""

    file: Path
    tracks: Sequence[Track]
    reading: Options = field(default_factory=dict)
    """The keywords that `read_sweeps` was given."""
    joint: Joint | None = None
    """If the window analyses them together. A run does that itself, at its end."""

    @property
    def saved(self) -> SavedFile | None:
        """If it was opened, rather than measured, followed or replayed."""
        return self.joint if isinstance(self.joint, SavedFile) else None


@dataclass(eq=False)
class _Row:
    item: QListWidgetItem
    source: Source
    color: str


class SweepList(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._rows: dict[Track, _Row] = {}
        self._colors_used = 0
        self._followed: Track | None = None
        self.list = QListWidget()
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.overlay_all = QCheckBox("Overlay all")
        self.overlay_all.clicked.connect(self._tick_all)
        heading = QHBoxLayout()
        heading.setContentsMargins(8, 4, 8, 4)
        heading.setSpacing(8)
        heading.addWidget(QLabel("Sweeps"))
        heading.addWidget(widgets.hint("Click to show, tick to overlay."), 1)
        heading.addWidget(self.overlay_all)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(heading)
        layout.addWidget(self.list)

    @property
    def tracks(self) -> list[Track]:
        return list(self._rows)

    @property
    def joints(self) -> list[Joint]:
        return list(dict.fromkeys(filter(None, (row.source.joint for row in self._rows.values()))))

    @property
    def shown(self) -> Track | None:
        current = self.list.currentItem()
        return next((track for track, row in self._rows.items() if row.item is current), None)

    @property
    def overlays(self) -> dict[Track, str]:
        """The ticked tracks that can share axes with the shown one, and their colours."""
        shown = self.shown
        return {
            track: row.color
            for track, row in self._rows.items()
            if row.item.checkState() == Qt.CheckState.Checked
            and shown is not None
            and shown is not track
            and track.sweep.bulk == shown.sweep.bulk
        }

    @property
    def series(self) -> list[Track]:
        """The shown track, the others of its file, and the overlays."""
        shown = self.shown
        if shown is None:
            return []
        return list(dict.fromkeys([*self.source_of(shown).tracks, *self.overlays]))

    def source_of(self, track: Track) -> Source:
        return self._rows[track].source

    def include(self, source: Source) -> None:
        """List those of its tracks that are new."""
        for track in source.tracks:
            if track not in self._rows:
                self._rows[track] = self._new_row(source)
            self._rows[track].source = source

    def draw(self) -> None:
        for track, row in self._rows.items():
            row.item.setText(f"{track.label} · {track.verdict}" if track.judged else track.label)

    def remove(self, source: Source) -> None:
        for track in source.tracks:
            self.list.takeItem(self.list.row(self._rows.pop(track).item))

    def select(self, track: Track) -> None:
        self.list.setCurrentItem(self._rows[track].item)

    def follow(self, track: Track) -> None:
        """Move on to a feed's current track, unless the user has turned to another one."""
        if track is not self._followed and self.shown in (None, self._followed):
            self.select(track)
        self._followed = track

    def follow_again(self) -> None:
        """Wherever the user has turned."""
        self._followed = self.shown

    def share_options(self) -> None:
        """Fit the other sweeps of its file as the shown one is fitted."""
        if (shown := self.shown) is not None:
            for track in self.source_of(shown).tracks:
                track.refit(**{**dict.fromkeys(track.options), **shown.options})

    def _new_row(self, source: Source) -> _Row:
        color = style.overlay_color(self._colors_used)
        self._colors_used += 1
        swatch = QPixmap(14, 4)
        swatch.fill(QColor(color))
        item = QListWidgetItem(QIcon(swatch), "", self.list)
        item.setCheckState(self.overlay_all.checkState())
        return _Row(item, source, color)

    def _tick_all(self) -> None:
        for row in self._rows.values():
            row.item.setCheckState(self.overlay_all.checkState())
