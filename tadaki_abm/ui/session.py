"""One tab's state on the server, and every request that the browser can make of it."""

from collections.abc import Sequence
from math import inf
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field, ValidationError, validate_call

from tadaki_abm.physics.adaptive_seek import ACTIONS
from tadaki_abm.plots.replay import drawing_facts
from tadaki_abm.roads import DEFAULT
from tadaki_abm.roads.road_type import Mark
from tadaki_abm.roads.views import replay_of, road_facts
from tadaki_abm.studies.objective import Objective
from tadaki_abm.support.clock import STEPS_PER_SECOND
from tadaki_abm.support.errors import InputError
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.ui import measured, wheel
from tadaki_abm.ui.controls import OFFERED_ROADS
from tadaki_abm.ui.explore import Axis, Exploration
from tadaki_abm.ui.fitting import fitted_drivers
from tadaki_abm.ui.lesson import ALIASES, read_lessons
from tadaki_abm.ui.live_roads import live_road
from tadaki_abm.ui.live_run import LiveRun, PageFrame
from tadaki_abm.ui.measured_session import MeasuredSession
from tadaki_abm.ui.measured_session import Reply as Reply
from tadaki_abm.ui.page_words import in_page_words, naming_controls
from tadaki_abm.ui.scoring import LEAST_PACE, Round, scored
from tadaki_abm.ui.setup import MAX_LINK_LENGTH, Setup, described_controls, most_vehicles, read_link
from tadaki_abm.ui.sharing import shared

Steps = Annotated[int, Field(ge=1, le=300)]
Pedal = Literal[-1, 0, 1]
Position = Annotated[float, Field(allow_inf_nan=False)]
Time = Position
Marks = Annotated[list[tuple[Time, Annotated[str, Field(max_length=200)]]], Field(max_length=99)]

_CHARTED = 1000  # of the detector's readings
_ROUNDING = 1e-6  # s


class Session(MeasuredSession):
    """Each method named `on_…` is a request, and returns what changes on the page."""

    def __init__(self) -> None:
        super().__init__()
        self.ring = live_road(Setup())
        """The tab's road, be it a ring or not."""
        self._setups: dict[str, Setup] = {}
        """By road, the set-up with which each was left."""
        self._round: tuple[Round, pd.DataFrame] | None = None
        """The round that is being played, and its rivals."""
        self.challenge: wheel.Challenge | None = None
        self._is_at_wheel = False
        self.exploration: Exploration | None = None

    def answer(self, action: str, details: dict[str, Any], pieces: list[memoryview]) -> Reply:
        """Carry out a request. `pieces` are the bytes that came with it."""
        if pieces:
            details = details | {"pieces": pieces}
        try:
            reply: Reply = getattr(self, f"on_{action}")(**details)
        except ValidationError as error:
            problem = error.errors()[0]
            raise InputError(f"{problem['loc'][0]}: {problem['msg']}.") from None
        return reply

    @validate_call
    def on_open(self, query: str) -> Reply:
        """All that the page needs to begin, with the ring that its link asks for."""
        lessons, problems = read_lessons()
        listed = [
            {"name": name, "alias": ALIASES.get(name, name), **lesson.model_dump()}
            for name, lesson in lessons.items()
        ]
        setups = {each[key]: each["setup"] for each in listed for key in ("alias", "name")}
        setup, message = read_link(query, setups)
        self.ring = live_road(setup)
        catalogue = {
            "controls": described_controls(),
            "controls_on": {road: described_controls(road) for road in OFFERED_ROADS},
            "lessons": listed,
            "lesson_problems": problems,
            "read_options": [
                {"name": name, "label": ReadOptions.label(name), "meaning": field.description}
                for name, field in ReadOptions.model_fields.items()
            ],
            "look": drawing_facts(),
            "most_readings": _CHARTED,
            "actions": ACTIONS,
            "steps_per_second": STEPS_PER_SECOND,
            "vehicle_length": DEFAULT.vehicle_length,
            "fitted_drivers": fitted_drivers(),
            "challenge": {"start": wheel.START, "length": wheel.LENGTH},
            "least_pace": LEAST_PACE,
            "upload_bytes": measured.MAX_BYTES,
        }
        return self._whole_ring(fresh=True) | {"catalogue": catalogue, "message": message}

    @validate_call
    def on_reset(self, settings: dict[str, Any] | None = None) -> Reply:
        """Start afresh: with the same set-up, or with the standard one changed by `settings`."""
        self._restart(self.ring.setup if settings is None else Setup().changed(settings))
        return self._whole_ring(fresh=True)

    @validate_call
    def on_change(self, changes: dict[str, Any]) -> Reply:
        """Act on the running ring. Before its first step, that gives the ring of its link."""
        old = self.ring
        try:
            with naming_controls(old.setup.controls):
                setup = self._setup_of(str(changes.get("road"))).changed(changes)
        except InputError as error:  # the reply puts the control back where it was
            return self._whole_ring(fresh=False) | {"error": in_page_words(str(error))}
        if setup.restarts(old.setup):
            self._restart(setup)
        elif old.steps == 0:
            self._restart(setup)
            for light in old.model.road.obstacle_positions:
                self.ring.place_light(light)
        else:
            self._round = None
            old.steer(setup)
        return self._whole_ring(fresh=self.ring is not old)

    @validate_call
    def on_round(self, settings: dict[str, Any], start: int, end: int) -> Reply:
        """Start a ring afresh, and score it from `start` to `end` (s) if it is left alone."""
        contest, setup = Round(start=start, end=end), Setup().changed(settings)
        if setup.scenario.road_name != "ring":
            raise InputError("A round is played on the ring.")
        rivals = contest.rivals_on(setup.ring)
        self._restart(setup)
        self._round = contest, rivals
        return self._whole_ring(fresh=True)

    @validate_call
    def on_advance(self, steps: Steps, pedal: Pedal = 0) -> Reply:
        """Take some steps. A platoon's leader has this pedal down. A round's last brings scores."""
        self.ring.press(pedal)
        if self._round is None:
            return self._moved(self.ring.advance(steps))
        contest, rivals = self._round
        last_step = contest.end * STEPS_PER_SECOND
        reply = self._moved(self.ring.advance(min(steps, last_step - self.ring.steps)))
        if self.ring.steps < last_step:
            return reply
        self._round = None
        return reply | {"round_scores": scored(contest.means_of(self.ring.trajectories()), rivals)}

    def on_dip(self) -> Reply:
        """Have a platoon's leader slow down for a moment."""
        self.ring.dip()
        return self._moved([self.ring.frame()])

    @validate_call
    def on_brake(self, car: int) -> Reply:
        """Make a car brake."""
        self.ring.brake(car)
        self._round = None
        return self._moved([self.ring.frame()])

    @validate_call
    def on_watch(self, car: int | None) -> Reply:
        """Look inside a driver, or stop doing so."""
        self.ring.watched = car
        return self._moved([])

    @validate_call
    def on_light(self, position: Position | None) -> Reply:
        """Put the red light somewhere, or lift it."""
        self.ring.place_light(position)
        self._round = None
        return self._moved([self.ring.frame()])

    @validate_call
    def on_detect(self, position: Position | None) -> Reply:
        """Put the detector somewhere, or take it away."""
        self.ring.place_detector(position)
        return self._moved([])

    @validate_call
    def on_readings(self, until: Time | None = None) -> Reply:
        """The detector's readings up to a time (s) as CSV, in the units of a worksheet."""
        if (detector := self.ring.detector) is None:
            raise InputError("Put up the detector first.")
        table = _up_to(until, detector.table()) * [1, 3600, 1, 1000]
        return _csv(
            table.set_axis(
                ["time_s", "flow_cars_per_h", "speed_m_per_s", "density_cars_per_km"], axis=1
            )
        )

    @validate_call
    def on_replay(self, marks: Marks, until: Time | None = None) -> Reply:
        """What the ring still remembers up to a time (s), as a page of its own."""
        ring = self._on_show
        frames = ring.recorder.part(0, inf if until is None else until + _ROUNDING)
        if len(frames.frames) < 2:
            raise InputError("There is nothing to replay yet. Press Play first.")
        title = ring.title(has_marks=len(marks) > len(ring.setup.marks), is_part=until is not None)
        shown = ring.setup.scenario.changed(warmup=0)  # the page's clock leaves that time out
        page = replay_of(shown, frames, title, ring.status()["warnings"], marks)
        return {"file": page.html.encode()}

    @validate_call
    def on_share(self, url: Annotated[str, Field(max_length=MAX_LINK_LENGTH)]) -> Reply:
        """The tab's address as others can open it."""
        return {"share": shared(url)}

    @validate_call
    def on_download(self, until: Time | None = None) -> Reply:
        """The trajectories that the ring still remembers up to a time (s), as CSV."""
        return _csv(_up_to(until, self._on_show.trajectories()))

    def on_take_wheel(self) -> Reply:
        """Grow a jam, and hand one of its cars to the player."""
        self.challenge = wheel.Challenge(self.ring.setup.scenario.noise_seed)
        self._is_at_wheel = True
        fresh = _road(self.challenge, [(wheel.START, "You")])
        return self._moved(self.challenge.opening) | {"fresh": fresh}

    @validate_call
    def on_drive(self, steps: Steps, pedal: Pedal) -> Reply:
        """Take some steps with the player at the wheel. The last one brings the scores."""
        if self.challenge is None or not self._is_at_wheel:
            return {}
        reply = self._moved(self.challenge.drive(steps, pedal))
        return (
            reply if self.challenge.model.running else reply | {"scores": self.challenge.scores()}
        )

    def on_leave_wheel(self) -> Reply:
        """Go back to the tab's own ring, where it was left."""
        return self._whole_ring(fresh=False)

    def on_resume_wheel(self) -> Reply:
        """Go back to the player's drive, where it was left."""
        if self.challenge is None:
            return self.on_take_wheel()
        self._is_at_wheel = True
        return self._moved([])

    @validate_call
    def on_explore(self, objective: dict[str, Any], axis: Axis | None, more: bool) -> Reply:
        """Begin a sweep over `axis`, or run `more` of the present one, or just weigh it anew."""
        weights = Objective(**objective)
        if axis:
            self.exploration = Exploration(self._setup_of("ring"), axis)
        if self.exploration is None:
            return {}
        if axis or more:
            self.exploration.advance()
        return {"sweep": self.exploration.view(weights)}

    @property
    def _on_show(self) -> LiveRun:
        return self.challenge if self.challenge and self._is_at_wheel else self.ring

    def _setup_of(self, road: str) -> Setup:
        """The one with which a road was left, or else the present one."""
        present = self.ring.setup
        return present if road == present.scenario.road_name else self._setups.get(road, present)

    def _restart(self, setup: Setup) -> None:
        old, self.ring, self._round = self.ring, live_road(setup), None
        self._setups[old.setup.scenario.road_name] = old.setup
        if type(self.ring) is type(old):
            self.ring.watched = old.watched
            self.ring.place_detector(old.detector.position if old.detector else None)

    def _whole_ring(self, fresh: bool) -> Reply:
        """Show the tab's own road, with all its settings."""
        ring, self._is_at_wheel = self.ring, False
        return self._moved([ring.frame()]) | {
            "fresh": _road(ring) if fresh else None,
            "settings": ring.setup.values(),
            "rule_controls": ring.setup.passing_controls(),
            "most_vehicles": most_vehicles(ring.setup.scenario),
            "idle": ring.setup.idle_hints(),
            "best": ring.best_advice(),
        }

    def _moved(self, frames: list[PageFrame]) -> Reply:
        """New frames of the run on show."""
        return {
            "run": "wheel" if self._is_at_wheel else "road",
            "frames": frames,
            "status": self._on_show.status() | {"in_round": self._round is not None},
        }


def _road(ring: LiveRun, marks: Sequence[Mark] = ()) -> Reply:
    scenario = ring.setup.scenario
    return {
        "circumference": ring.model.road.ring,
        "road": road_facts(scenario),
        "marks": [{"time": t, "label": label} for t, label in (*ring.setup.marks, *marks)],
    }


def _up_to(time: float | None, table: pd.DataFrame) -> pd.DataFrame:
    return table if time is None else table[table["time"] <= time + _ROUNDING]


def _csv(table: pd.DataFrame) -> Reply:
    return {"file": table.round(4).to_csv(index=False, lineterminator="\n").encode()}
