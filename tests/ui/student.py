"""A student who walks through the lessons, on a projector or on a phone."""

import os
import re
from pathlib import Path

import numpy as np
from classroom_driver import PHONE, press
from onlooker import drag, out_of_sight, saved, words_on
from playwright.sync_api import expect
from stepping import run, settle

LEAST_RING = 185  # px
JARGON = re.compile(
    r"[κωΠ]|\b(CAVs?|no control|optimal|paper|utility|headway|roadworks|advisory|adaptiveSeek)\b"
    r"|(?<!speed )\b(range|sign)\b|m/s\}",
    re.I,
)
# On their way up, these pass through any figure.
_BUT_FOR_LIVE_SPEEDS = """(page) => [...page.querySelectorAll("dd.mean, dd.range")]
    .reduce((text, { innerText }) => text.replace(innerText, ""), page.innerText)"""


class Student:
    def __init__(self, page, name):
        """Her screens are saved under `name`, if SCREENS names a folder."""
        self.page, self.name, self.screens = page, name, 0
        self.has_phone = page.viewport_size == PHONE["viewport"]

    def looks(self, with_ring=True):
        """All of this screen is in sight, the ring too, and it is in plain words."""
        settle(self.page)
        if folder := os.environ.get("SCREENS"):
            self.screens += 1
            self.page.screenshot(path=Path(folder) / f"{self.name}-{self.screens}.png")
        assert not (hidden := out_of_sight(self.page)), hidden
        texts = [self.page.locator("main").inner_text()]
        for canvas in self.page.locator("canvas:visible").all():
            texts += [text for text, _ in words_on(canvas)]
        assert [text for text in texts if JARGON.search(text)] == []
        if with_ring:
            ring = self.page.get_by_test_id("ring").bounding_box()
            assert min(ring["width"], ring["height"]) >= LEAST_RING

    def opens(self, panel):
        if self.has_phone:
            press(self.page, panel)

    def predicts(self, choice, unseen=()):
        """Nothing in `unseen` is on the page before the explanation."""
        expect(self.page.get_by_role("button", name="Try it")).to_be_disabled()
        self.page.get_by_label(choice).check()
        for button in ("Try it", "Pause"):
            self.looks()
            shown = self.page.locator(".classroom").evaluate(_BUT_FOR_LIVE_SPEEDS).lower()
            assert [words for words in unseen if words in shown] == []
            press(self.page, button)

    def waits(self, seconds):
        run(self.page, seconds)

    def uses(self, tool):
        if self.has_phone:
            press(self.page, "Menu")
        file = saved(self.page, tool)
        if self.has_phone:
            press(self.page, "Menu")
        return file

    def is_told(self, verdict, next_title):
        self.opens("Lesson")
        press(self.page, "Explain")
        expect(self.page.get_by_text(verdict)).to_be_visible()
        self.looks()
        press(self.page, "Next lesson")
        expect(self.page.get_by_role("heading", name=next_title)).to_be_focused()


def drag_the_detector_into_the_bottleneck(page):
    road = page.get_by_test_id("ring")
    words = {text: np.reshape(box, (2, 2)).mean(axis=0) for text, box in words_on(road)}
    drag(road, [road.bounding_box()["width"] / 2, words["250 m"][1]], words["Bottleneck"])
    settle(page)
