"""How each carrier's interval has narrowed, and where it is heading."""

import math
from collections import Counter
from collections.abc import Sequence

import pyqtgraph as pg

from bams_lab.live.narrowing import Narrowing, Step, narrowings
from bams_lab.live.track import Track
from bams_lab.window import style


class PrecisionPlot:
    def __init__(self) -> None:
        self.plot = style.new_plot("points measured", "95 % interval of μ (± %)", log="y")
        self.canvas = style.new_canvas()
        self.canvas.addItem(self.plot)
        self.plot.setMouseEnabled(x=False, y=False)
        self.plot.hideButtons()
        self.plot.addLegend(
            offset=(1, -1), labelTextColor=style.INK, verSpacing=-6, brush=style.faded("white", 0.8)
        )
        self.goal = pg.InfiniteLine(
            angle=0,
            pen=pg.mkPen(style.MUTED),
            label="goal for noise",
            labelOpts={"position": 0.15, "color": style.MUTED},
        )
        self.plot.addItem(self.goal, ignoreBounds=True)
        self.marks = style.Layer(self.plot)
        self._drawn: object = None

    def draw(self, track: Track) -> None:
        # Between two milestones nothing moves by more than a few pixels.
        moment = track.analysis if track.complete else len(track.history)
        state = (track, moment, track.options, track.outlook.forecast is None)
        if state == self._drawn:
            return
        self._drawn = state
        self.marks.clear()
        self.plot.legend.clear()
        shown = narrowings(track)
        drawn: Counter[str] = Counter()
        for narrowing in shown:
            self._draw_carrier(narrowing, drawn[narrowing.carrier.type])
            drawn[narrowing.carrier.type] += 1
        if any(narrowing.forecast for narrowing in shown):
            key = style.new_line(style.MUTED, style=style.DASHED)
            self.plot.legend.addItem(key, "forecast")
        if any(narrowing.by_noise for narrowing in shown):
            self.plot.legend.addItem(style.new_line(style.MUTED, style=style.DOTTED), "noise alone")

        goal = track.prospect and track.prospect.goal
        widths = [
            width
            for one in shown
            for _, width in (*one.steps, *one.by_noise, one.forecast or one.steps[0])
        ]
        narrowest = _height(min([*widths, goal or 0.01]))
        self.goal.setVisible(bool(goal))
        self.goal.setValue(_height(goal or 1))
        planned = track.points + (len(track.prospect.fields) if track.prospect else 0)
        self.plot.setXRange(0, max(planned, 10), padding=0.04)
        self.plot.setYRange(math.floor(2 * narrowest - 0.3) / 2, 2.3, padding=0)

    def _draw_carrier(self, narrowing: Narrowing, earlier_of_its_sign: int) -> None:
        carrier, now = narrowing.carrier, narrowing.steps[-1]
        color = style.CARRIER_COLOR[carrier.type]
        symbol, _ = style.symbol(earlier_of_its_sign)
        self.marks.add(style.new_line(color), *_curve(narrowing.steps))
        self.marks.add(style.new_line(color, style=style.DOTTED), *_curve(narrowing.by_noise))
        if narrowing.forecast is not None:
            line = style.new_line(color, style=style.DASHED)
            self.marks.add(line, *_curve([now, narrowing.forecast]))
        dots = self.marks.add(style.new_dots(color, 8, symbol), *_curve([now]))
        self.plot.legend.addItem(dots, f"μ = {style.mobility_text(carrier)}")


def _curve(steps: Sequence[Step]) -> tuple[list[int], list[float]]:
    return [points for points, _ in steps], [_height(width) for _, width in steps]


def _height(width: float) -> float:
    return math.log10(100 * width)
