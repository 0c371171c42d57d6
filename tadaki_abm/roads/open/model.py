"""The Mesa model of the open road."""

from typing import Any

from tadaki_abm.control.advice import Advice
from tadaki_abm.drivers.assignment import assign_drivers
from tadaki_abm.roads.model import RoadModel
from tadaki_abm.roads.open.batch import OpenRoadBatch
from tadaki_abm.roads.open.equations import QUEUED
from tadaki_abm.roads.open.scenario import OpenScenario
from tadaki_abm.traffic.frames import most_frames
from tadaki_abm.traffic.road import Road

_RECENT_FRAMES = 1801  # what is kept of a run that is too long for a replay
_MOST_ROWS = 60_000  # of the DataCollector, once the run is past its duration


class OpenRoad(Road):
    """Its vehicles come and go as its batch counts them in and out."""

    batch: OpenRoadBatch
    _ended_step = -1

    @property
    def has_measures(self) -> bool:
        return self.is_measuring  # even if it is empty

    def enter_and_exit(self, advice: Advice) -> None:
        """Let the cars past the end out and others in, unless this step has done so."""
        if self._ended_step == self.steps:
            return
        state, first = (self.traffic(), self.fleet.as_one_run()), self.batch.boundary.entered.item()
        self.tell_lanes()
        turnover, new = self.batch.enter_and_exit(*state, self.steps, advice)
        self._ended_step = self.steps
        for _, row, _ in turnover.gone.tolist():
            del self.vehicles[row]
        for k in range(turnover.arrived.item()):
            place = new.position[k].item(), new.speed[k].item()
            self.vehicles.insert(0, self.new_vehicle(first + k, *place))
        self.read_lanes()
        self.link()


class OpenRoadModel(RoadModel):
    """Cars that enter a road, pass a bottleneck and leave. It takes an `OpenScenario` or keywords.

    >>> model = OpenRoadModel(inflow=1800, road_length=300, duration=100, warmup=40, seed=1)
    >>> model.run_model()
    >>> model.summary()["outflow"]
    1800.0

    An agent is created when its car enters, and removed when it leaves. Its `unique_id` counts the
    cars that entered. The model measures for as long as you step it. Past `duration`, the
    DataCollector keeps only the latest 60,000 rows. If `duration` is too long for a replay, `plot`
    and `replay` show the last ten minutes.
    """

    params: OpenScenario
    road: OpenRoad

    scenario_class, road_class = OpenScenario, OpenRoad
    updatable = (
        "inflow", "bottleneck", "bottleneck_start", "bottleneck_end", "cav_share", "advisory_start",
        "advisory_end", "transition", "ramp_inflow", "sign_controller", "change_gain", "lane_rule",
    )  # fmt: skip
    first_other_id = 10**9

    @property
    def entered(self) -> int:
        """The number of cars that have entered the road."""
        return self.road.batch.boundary.entered.item()

    @property
    def left(self) -> int:
        """The number of cars that have passed its end."""
        return self.road.batch.boundary.left.item()

    @property
    def waiting(self) -> int:
        """The number of cars that wait at the entries."""
        return self.road.batch.boundary.due.item() - self.entered

    @property
    def has_queue(self) -> bool:
        """Whether any car on the road is slow enough to count as queued."""
        return bool((self.road.column("speed") < QUEUED * self.params.least_desired_speed).any())

    def step(self) -> None:
        self._match_drivers()  # again, if making the newcomer's driver has failed
        super().step()

    def record_state(self) -> None:
        self.road.enter_and_exit(self.authority.advice)
        if not self._match_drivers():
            self.authority.advise(self.drivers, anew=True)
        super().record_state()

    def collect(self) -> None:
        super().collect()
        if self.steps > self.params.n_steps:  # until then, batch_run finds step k's row at index k
            for column in self._collected_columns():
                del column[: _MOST_ROWS // 10 * (len(column) > _MOST_ROWS)]

    @classmethod
    def _frames_to_keep(cls, params: Any) -> int:
        most = most_frames(params)
        return most if params.n_steps < most else min(_RECENT_FRAMES, most)

    def _match_drivers(self) -> bool:
        """Give a newcomer her driver, and remove those who have left. Says whether any did."""
        if has_changed := [each.vehicle for each in self.drivers] != self.road.vehicles:
            assign_drivers(self, self.params, keep=True)
        return has_changed
