"""Each vehicle is drawn from its front bumper back by its own length, as the pixels show."""

import base64
import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageColor

from tadaki_abm import run
from tadaki_abm.plots.animation import save_animation
from tadaki_abm.plots.replay import length_facts, replay_of
from tadaki_abm.plots.space_time import Panel

# The rear and front (m) of cars and lorries that stand 2 m apart or more. On a ring of 100 m, the
# longest would leave the road if it were straight.
BODIES = np.array([(2, 6), (8, 20), (22, 25.5), (28, 32), (38, 63), (65, 69), (80, 84)])


def standing(bodies, circumference=None):
    """The table of these vehicles at two times."""
    rear, front = bodies.T
    cars = pd.DataFrame({"vehicle": range(len(front)), "position": front, "length": front - rear})
    table = pd.concat([cars.assign(time=time, speed=0.0, flags=0) for time in (0.0, 1.0)])
    table.attrs["circumference"] = circumference
    return table.reset_index(drop=True)


def dark_spans(pixels, metres):
    """The start and end (m) of each dark part of a line of pixels, which is `metres` long."""
    is_dark = pixels[:, :3].mean(axis=1) < 140
    edges = np.flatnonzero(np.diff(is_dark, prepend=False, append=False))
    return edges.reshape(-1, 2) * metres / len(pixels)


def around(image, x, y, radius):
    """The pixels of a circle, clockwise from the top."""
    angle = np.linspace(0, 2 * np.pi, 4000, endpoint=False)
    return image[(y - radius * np.cos(angle)).astype(int), (x + radius * np.sin(angle)).astype(int)]


def test_lengths_are_told_as_the_median_and_the_exceptions():
    table = standing(BODIES)
    assert length_facts(table, 9) == {"carLength": 4, "lengths": {1: 12, 2: 3.5, 4: 25}}
    assert length_facts(table.drop(columns="length"), 9) == {"carLength": 9, "lengths": {}}


def test_a_recorded_length_may_waver_or_be_missing():
    rows = {0: [11.8, 12, 30], 1: [np.nan] * 3, 2: [0, 0, 5], 3: [-1, np.inf, 0]}
    table = pd.DataFrame(rows).melt(var_name="vehicle", value_name="length")
    assert length_facts(table, 4) == {"carLength": 4, "lengths": {0: 12, 2: 5}}


@pytest.mark.parametrize(
    "road", [{"n_vehicles": 9}, {"road": "open"}, {"road": "platoon", "duration": 220}]
)
def test_a_replay_holds_the_lengths_of_a_fleet_table(road):
    fleet = pd.DataFrame({"driver": ["car", "lorry", "van"], "vehicle_length": [4.2, 12, np.nan]})
    result = run(**{"duration": 30, "warmup": 0, "seed": 1, "fleet": fleet} | road)
    told = json.loads(re.search(r'id="run">(.*?)</script>', result.replay().html)[1])
    lengths = result.trajectories().groupby("vehicle")["length"].first()
    assert set(lengths) == {4.2, 12, 3.9}
    assert [told["lengths"].get(str(n), told["carLength"]) for n in lengths.index] == list(lengths)


@pytest.mark.parametrize("has_lengths", [True, False])
def test_a_gif_draws_each_vehicle_along_the_ring(tmp_path, has_lengths):
    table, bodies = standing(BODIES, 100), BODIES
    if not has_lengths:
        table, bodies = table.drop(columns="length"), BODIES[:, 1:] - [3, 0]
    save_animation(Panel(table, ""), 3, tmp_path / "ring.gif")
    with Image.open(tmp_path / "ring.gif") as gif:
        image = np.asarray(gif.convert("RGB"))
    half = len(image) / 2
    line = around(image, half, half, half / 1.16)
    assert dark_spans(line, 100) == pytest.approx(bodies, abs=0.3)


@pytest.fixture
def drawn(opened, tmp_path):
    """The road's canvas in Chromium, and the rows and columns of its bare road's pixels."""

    def draw(table, road=None):
        replay_of(table, "Lorries", 3.9, road=road).save(tmp_path / "run.html")
        canvas = opened(tmp_path / "run.html").get_by_test_id("ring")
        png = base64.b64decode(canvas.evaluate("canvas => canvas.toDataURL()").split(",")[1])
        image = np.asarray(Image.open(io.BytesIO(png)))
        colour = canvas.evaluate("canvas => getComputedStyle(canvas).getPropertyValue('--road')")
        return image, *np.nonzero((image == (*ImageColor.getrgb(colour.strip()), 255)).all(axis=2))

    return draw


def test_a_replay_bends_a_lorry_along_the_ring(drawn):
    image, rows, columns = drawn(standing(BODIES, 100))
    y, x = np.array(image.shape[:2]) / 2
    radii = np.hypot(columns - x, rows - y)
    line = around(image, x, y, (radii.min() + radii.max()) / 2)
    assert dark_spans(line, 100) == pytest.approx(BODIES, abs=0.3)


def test_a_replay_carries_a_lorry_over_from_one_row_of_the_open_road_to_the_next(drawn):
    bodies = np.vstack([(-9, 3), BODIES + 50])  # one is entering, and one stands across 100 m
    road = {"kind": "open", "shape": "straight", "length": 600, "lanes": 1}
    image, rows, columns = drawn(standing(bodies), road)
    rows = np.unique(rows)
    strips = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    assert len(strips) == 6
    lines = [image[int(strip.mean()), columns.min() : columns.max() + 1] for strip in strips]
    assert dark_spans(np.vstack(lines), 600) == pytest.approx(bodies.clip(0), abs=0.4)


@pytest.mark.parametrize("bodies", [BODIES, BODIES[4:]])
def test_a_replay_shows_the_whole_of_a_platoon_to_scale(drawn, bodies):
    road = {"kind": "platoon", "shape": "endless", "length": None}
    image, rows, _ = drawn(standing(bodies), road)
    spans = dark_spans(image[(rows.min() + rows.max()) // 2], 1)
    metres = np.interp(spans, (spans.min(), spans.max()), (bodies.min(), bodies.max()))
    assert metres == pytest.approx(bodies, abs=0.4)
