"""The app's back end: one tab's Mesa models, and every request that the page can make of them.

docs/reference/classroom.md describes the requests. The page asks and the server answers, so a tab
that is paused, hidden or closed costs nothing, and each request's work has a bound.
"""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, validate_call

from tadaki_abm.physics.motion import TOP_SPEED
from tadaki_abm.support.errors import InputError
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.ui import measured, whole_runs
from tadaki_abm.ui.fitting import fitted_drivers
from tadaki_abm.ui.lesson import listed, read_lessons
from tadaki_abm.ui.live_roads import live_road
from tadaki_abm.ui.live_run import PageFrame
from tadaki_abm.ui.measured_session import MeasuredSession
from tadaki_abm.ui.measured_session import Reply as Reply
from tadaki_abm.ui.setup import MAX_LINK_LENGTH, Setup, read_link
from tadaki_abm.ui.sharing import shared
from tadaki_abm.ui.wheel import Challenge

MOST_STEPS = 300
"""Of one request."""

Steps = Annotated[int, Field(ge=1, le=MOST_STEPS)]
Position = Annotated[float, Field(allow_inf_nan=False)]
Speeds = Annotated[
    list[Annotated[float, Field(ge=0, le=TOP_SPEED)]], Field(min_length=1, max_length=1000)
]


class Session(MeasuredSession):
    """Each method named `on_…` is a request."""

    def __init__(self) -> None:
        super().__init__()
        self.ring = live_road(Setup())
        """The tab's road, be it a ring or not."""
        self.challenge: Challenge | None = None
        self._watched: int | None = None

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
    def on_open(self, query: str = "") -> Reply:
        """What this back end offers. For a program, it also starts the road of a link's `query`."""
        lessons, problems = read_lessons()
        entries = listed(lessons)
        setups = {each[key]: each["setup"] for each in entries for key in ("alias", "name")}
        setup, message = read_link(query, setups)
        self.ring = live_road(setup) if query else self.ring
        recordings = {
            "read_options": [
                {"name": name, "label": ReadOptions.label(name), "meaning": field.description}
                for name, field in ReadOptions.model_fields.items()
            ],
            "fitted_drivers": fitted_drivers(),
            "upload_bytes": measured.MAX_BYTES,
        }
        catalogue = {"lessons": entries, "lesson_problems": problems, "recordings": recordings}
        return {"catalogue": catalogue, "settings": setup.values(), "message": message}

    @validate_call
    def on_start(self, settings: dict[str, Any]) -> Reply:
        """Start a road afresh."""
        self.ring = live_road(Setup().changed(settings))
        return self._showing([self.ring.frame()])

    @validate_call
    def on_steer(self, settings: dict[str, Any]) -> Reply:
        """Put other settings in force on the running road."""
        self.ring.steer(Setup().changed(settings))
        return self._showing([self.ring.frame()])

    @validate_call
    def on_advance(self, steps: Steps, leader: Speeds | None = None) -> Reply:
        """Take some steps, in which a platoon's `leader` drives at these speeds (m/s)."""
        if leader:
            self.ring.lead(leader)
        return self._showing(self.ring.advance(steps))

    @validate_call
    def on_brake(self, car: int) -> Reply:
        """Make a car brake."""
        self.ring.model.brake(car)
        return self._showing([self.ring.frame()])

    @validate_call
    def on_light(self, position: Position | None) -> Reply:
        """Put the red light somewhere, or lift it."""
        self.ring.place_light(position)
        return self._showing([self.ring.frame()])

    @validate_call
    def on_watch(self, car: int | None) -> Reply:
        """Look inside a driver, or stop doing so."""
        self._watched = car
        return self._showing([])

    @validate_call
    def on_take_wheel(self, noise_seed: int) -> Reply:
        """Grow a jam, and hand one of its cars to the player."""
        self.challenge = Challenge(noise_seed)
        return {"frames": self.challenge.opening}

    @validate_call
    def on_drive(self, steps: Steps, pedal: Literal[-1, 0, 1]) -> Reply:
        """Take some steps with the player at the wheel."""
        if self.challenge is None:
            raise InputError("Take the wheel first.")
        return {"frames": self.challenge.drive(steps, pedal)}

    @validate_call
    def on_measure(self, runs: list[whole_runs.WholeRun]) -> Reply:
        """The measures of the first few of some whole runs."""
        return {"measures": whole_runs.measured(runs)}

    @validate_call
    def on_share(self, url: Annotated[str, Field(max_length=MAX_LINK_LENGTH)]) -> Reply:
        """The tab's address as others can open it."""
        return shared(url)

    def _showing(self, frames: list[PageFrame]) -> Reply:
        return {"frames": frames, "decision": self.ring.decision(self._watched)}
