"""Pause, scrub and pace a replay."""

import math

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSlider,
    QWidget,
)

from bams_lab.live.replay import Replay

_STEPS = 1000


class Transport(QWidget):
    def __init__(self, replay: Replay) -> None:
        super().__init__()
        self._replay = replay
        self.button = QPushButton("Pause")
        self.button.setToolTip("Space")
        self.button.setMinimumWidth(96)
        self.button.clicked.connect(self._toggle)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(_STEPS)
        self.slider.setPageStep(_STEPS // 20)
        self.slider.valueChanged.connect(self._scrub)
        self.speed = QDoubleSpinBox(suffix=" ×", minimum=0.01, maximum=1e6)
        self.speed.setKeyboardTracking(False)
        self.speed.setStepType(QAbstractSpinBox.StepType.AdaptiveDecimalStepType)
        self.speed.setValue(replay.speed if math.isfinite(replay.speed) else 1.0)
        self.speed.valueChanged.connect(self._set_speed)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(8, 4, 8, 0)
        layout.setSpacing(8)
        for widget in (self.button, self.slider, QLabel("Speed"), self.speed):
            layout.addWidget(widget)

    def draw(self) -> None:
        replay = self._replay
        text = "Play again" if replay.finished else "Play" if replay.paused else "Pause"
        if text != self.button.text():
            self.button.setText(text)
        self.button.setShortcut(QKeySequence(Qt.Key.Key_Space))  # A new text resets it.
        if not self.slider.isSliderDown():
            with QSignalBlocker(self.slider):
                self.slider.setValue(round(_STEPS * replay.progress))

    def _toggle(self) -> None:
        if self._replay.finished:
            self._replay.seek(0.0)
            self._replay.paused = False
        else:
            self._replay.paused = not self._replay.paused
        if math.isinf(self._replay.speed):
            self._set_speed(self.speed.value())
        self.draw()

    def _scrub(self, step: int) -> None:
        self._replay.paused = True
        self._replay.seek(step / _STEPS)

    def _set_speed(self, speed: float) -> None:
        self._replay.speed = speed
