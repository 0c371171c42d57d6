"""What a person sees on the page and does to it, for the tests in Chromium."""

import io
import re
from itertools import combinations

import numpy as np
from axe_playwright_python.sync_playwright import Axe
from classroom_driver import press
from PIL import Image
from playwright.sync_api import expect

_OUT_OF_SIGHT = """() => {
    const parts = [...document.querySelectorAll(".classroom, .classroom :is(main, nav, .side)")];
    const scrolls = (e) => e.scrollHeight > e.clientHeight + 1 || e.scrollWidth > e.clientWidth + 1;
    const things = [...parts[0].querySelectorAll("button, input, select, canvas, dd")];
    const isCut = (e) => {
        const { left, top, right, bottom } = e.getBoundingClientRect();
        return left < 0 || top < 0 || right > innerWidth || bottom > innerHeight;
    };
    return [...parts.filter(scrolls), ...things.filter(isCut)].map((e) => e.outerHTML.slice(0, 80));
}"""
# Where a drawing's words stand, as the browser is told to write them.
_WORDS = """async (canvas) => {
    const [pen, words] = [canvas.getContext("2d"), []];
    const own = CanvasRenderingContext2D.prototype;
    pen.clearRect = (...box) => ((words.length = 0), own.clearRect.apply(pen, box));
    pen.fillText = (text, x, y) => {
        const [size, transform] = [pen.measureText(text), pen.getTransform()];
        const [left, right] = [x - size.actualBoundingBoxLeft, x + size.actualBoundingBoxRight];
        const [top, bottom] = [y - size.actualBoundingBoxAscent, y + size.actualBoundingBoxDescent];
        const ends = [{ x: left, y: top }, { x: right, y: bottom }];
        const corners = ends.map((end) => transform.transformPoint(end));
        const scale = canvas.clientWidth / canvas.width;
        const edge = (pick, axis) => scale * pick(...corners.map((corner) => corner[axis]));
        const box = [Math.min, Math.max].flatMap((pick) => [edge(pick, "x"), edge(pick, "y")]);
        if (pen.fillStyle !== "rgba(0, 0, 0, 0)") words.push([text, box]);
        own.fillText.call(pen, text, x, y);
    };
    const root = canvas.closest(".classroom");
    for (const padding of ["1em", ""]) {  // a change of size has everything drawn again
        root.style.paddingLeft = padding;
        for (let frame = 0; frame < 4; frame++) await new Promise(requestAnimationFrame);
    }
    return words;
}"""


def reading(page, name):
    return number_in(page.get_by_test_id(name).inner_text())


def number_in(text, before=""):
    return float(re.search(rf"([−\d.]+){before}", text)[1].replace("−", "-"))


def picture(locator):
    return np.asarray(Image.open(io.BytesIO(locator.screenshot())).convert("RGB"))


def out_of_sight(page):
    """Whatever would take scrolling to see."""
    return page.evaluate(_OUT_OF_SIGHT)


def violations(page):
    """What axe-core finds, by all its rules."""
    found = Axe().run(page).response["violations"]
    return [(rule["id"], node["html"][:120]) for rule in found for node in rule["nodes"]]


def words_on(canvas):
    """The words of a drawing, each with its left, top, right and bottom in pixels."""
    return canvas.evaluate(_WORDS)


def collisions(canvas):
    """The pairs of a drawing's words that overlap."""
    return [
        (one, other)
        for (one, a), (other, b) in combinations(words_on(canvas), 2)
        if a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
    ]


def placer(canvas):
    """From (time, position) to the pixels of a space-time diagram, as its ticks tell."""
    ticks = [(float(t), box) for t, box in words_on(canvas) if t.isdigit()]
    foot = max(box[1] for _, box in ticks)
    across = [(value, (box[0] + box[2]) / 2) for value, box in ticks if box[1] > foot - 3]
    up = [(value, (box[1] + box[3]) / 2) for value, box in ticks if box[1] <= foot - 3]
    lines = [np.polyfit(*zip(*axis, strict=True), 1) for axis in (across, up)]
    return lambda *point: [float(np.polyval(*each)) for each in zip(lines, point, strict=True)]


def drag(canvas, start, end):
    """From one point of a canvas to another, in its own pixels: by finger where there is touch."""
    page, box = canvas.page, canvas.bounding_box()
    path = np.linspace(start, end, 5) + np.array([box["x"], box["y"]])
    if page.evaluate("navigator.maxTouchPoints"):
        finger = Finger(page)
        for kind, (x, y) in zip(["touchStart", *["touchMove"] * 4], path, strict=True):
            finger.send(kind, x, y)
        finger.lift()
    else:
        page.mouse.move(*path[0])
        page.mouse.down()
        page.mouse.move(*path[-1], steps=4)
        page.mouse.up()


class Finger:
    def __init__(self, page):
        self.screen = page.context.new_cdp_session(page)

    def send(self, kind, x, y):
        point = {"x": float(x), "y": float(y)}
        self.screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})

    def lift(self):
        self.screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def saved(page, button):
    """The file that a button downloads."""
    with page.expect_download() as download:
        press(page, button)
    return download.value.path()


def swept(page, button):
    """Press a button that begins a sweep, and wait for its end."""
    press(page, button)
    expect(page.get_by_role("button", name="↓ Table")).to_be_visible()
    expect(page.get_by_test_id("doubt")).to_be_hidden()
