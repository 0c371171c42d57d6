"""The ring from above: as frames, and as an animated GIF for slides."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Wedge
from numpy.typing import NDArray
from PIL import Image

from tadaki_abm.plots.space_time import Panel, scale_for
from tadaki_abm.plots.style import GREY, INK, RED, shade, speed_scale, styled
from tadaki_abm.support.textfile import replacing

MOST_FRAMES = 600
_FRAME_MILLISECONDS = 50
_OUTER_EDGE, _ROAD_WIDTH, _MOST_WIDTH = 1.075, 0.15, 0.36  # of one lane, and of all together
_PIECE = 0.1  # rad: the most that one straight piece of a car's side spans

Array = NDArray[Any]


class RingPainter:
    """Draws the ring from above, frame after frame."""

    @styled
    def __init__(self, scale: ScalarMappable | None = None, lanes: int = 1) -> None:
        self._lane_width, self._lanes = min(_ROAD_WIDTH, _MOST_WIDTH / lanes), lanes
        self._scale = scale or speed_scale()
        figure = Figure(figsize=(5.6, 4.8), dpi=90)
        figure.set_layout_engine("none")
        axes = figure.add_axes((0, 0, 4.8 / 5.6, 1), xlim=(-1.16, 1.16), ylim=(-1.16, 1.16))
        axes.set_axis_off()
        for edge in _OUTER_EDGE - self._lane_width * np.arange(lanes):
            look = {"facecolor": "#DDE0E5", "edgecolor": "white" if lanes > 1 else "#DDE0E5"}
            axes.add_patch(Wedge((0, 0), edge, 0, 360, width=self._lane_width, **look))
        bar = figure.add_axes((0.86, 0.2, 0.025, 0.6))
        figure.colorbar(self._scale, cax=bar, label="Speed (m/s)")
        canvas: Any = FigureCanvasAgg(figure)
        canvas.draw()
        self._canvas, self._axes, self._backdrop = canvas, axes, canvas.copy_from_bbox(figure.bbox)
        self._cars = PolyCollection([], edgecolors=INK, linewidths=0.5)
        axes.add_collection(self._cars)
        self._marks = axes.scatter([], [], s=110, marker="D", color=RED)
        self._clock = axes.text(0, 0.08, "", ha="center", size=24, weight="bold", color=shade(INK))
        self._caption = axes.text(
            0, -0.04, "", ha="center", va="top", size=14, color=GREY, linespacing=1.5
        )

    def paint(
        self, time: float, laps: Array, length: float | Array, speed: Array, marked: Array,
        is_advised: bool, lane: int | Array = 0,
    ) -> Array:  # fmt: skip
        """An RGB array. The front bumpers are at `laps`. The `length` of all or each is in laps."""
        front, rear = laps * math.tau, (laps - length) * math.tau
        side = np.linspace(front, rear, 1 + math.ceil(np.max(length) * math.tau / _PIECE))
        inner_edge = _OUTER_EDGE - self._lanes * self._lane_width
        middle, half = inner_edge + (lane + 0.5) * self._lane_width, min(0.03, self._lane_width / 3)
        corners = [_point(angle, middle + half) for angle in side]
        corners += [_point(angle, middle - half) for angle in side[::-1]]
        self._cars.set_verts(list(np.stack(corners, axis=1)))
        self._cars.set_facecolor(self._scale.to_rgba(speed).tolist())
        self._marks.set_offsets(_point((front + rear)[marked & is_advised] / 2, inner_edge - 0.065))
        self._clock.set_text(f"{time:.0f} s")
        lines = [
            "control on" if is_advised else "no control",
            f"mean speed {speed.mean():.1f} m/s",
            f"range {np.ptp(speed):.1f} m/s",
        ]
        self._caption.set_text("\n".join(lines))
        self._canvas.restore_region(self._backdrop)
        for artist in (self._cars, self._marks, self._clock, self._caption):
            self._axes.draw_artist(artist)
        return np.asarray(self._canvas.buffer_rgba())[..., :3].copy()


def save_animation(panel: Panel, vehicle_length: float, path: Path) -> None:
    """Write the whole run in at most 600 frames (30 s), with the cars to scale.

    A vehicle is `vehicle_length` long (m), unless the panel's table gives its `length`.
    """
    ring, lanes = panel.table.attrs["circumference"], int(np.max(panel.table.get("lane", 0))) + 1
    painter = RingPainter(scale_for([panel]), lanes)
    times = panel.table["time"].unique()
    shown = panel.table[panel.table["time"].isin(times[:: math.ceil(len(times) / MOST_FRAMES)])]
    shown = shown.assign(length=shown.get("length", vehicle_length), lane=shown.get("lane", 0))
    frames: list[Image.Image] = []
    for _, state in shown.groupby("time"):
        time, speed = state["time"].iloc[0], state["speed"].to_numpy()
        laps, marked = state["position"].to_numpy() / ring, state["vehicle"].isin(panel.marked)
        advised = panel.control_start is not None and time >= panel.control_start
        lengths = state["length"].fillna(vehicle_length).to_numpy() / ring
        frame = Image.fromarray(
            painter.paint(
                time, laps, lengths, speed, marked.to_numpy(), advised, state["lane"].to_numpy()
            )
        )
        if not frames:  # one palette for all, so that only what moves is stored again
            frame_with_mark = frame.copy()
            frame_with_mark.paste(RED, (0, 0, 20, 20))
            palette = frame_with_mark.quantize(64, method=Image.Quantize.MAXCOVERAGE)
        frames.append(frame.quantize(palette=palette, dither=Image.Dither.NONE))
    with replacing(path) as partial:
        frames[0].save(
            partial,
            "GIF",
            save_all=True,
            append_images=frames[1:],
            duration=_FRAME_MILLISECONDS,
            loop=0,
        )


def _point(angle: Any, radius: Any) -> Any:
    """Clockwise from the top, as in the app."""
    return np.column_stack([radius * np.sin(angle), radius * np.cos(angle)])
