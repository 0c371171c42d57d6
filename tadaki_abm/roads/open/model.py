"""The Mesa model of the open road."""

from typing import Any

from tadaki_abm.control.advice import ideal_speeds
from tadaki_abm.drivers.assignment import assign_drivers
from tadaki_abm.model import TrafficModel
from tadaki_abm.roads.open.equations import is_within
from tadaki_abm.roads.open.road import OpenRoad
from tadaki_abm.scenario import OpenScenario
from tadaki_abm.support.arrays import Floats
from tadaki_abm.traffic.fleet import Fleet, draw_fleet
from tadaki_abm.traffic.frames import Film, most_frames

_RECENT_SHOTS = 1801  # what the film keeps of a run that is too long for it
_MOST_ROWS = 60_000  # of the DataCollector, once the run is past its duration


class OpenRoadModel(TrafficModel):
    """Cars that enter one lane, pass a bottleneck and leave. Takes any field of `OpenScenario`.

    >>> model = OpenRoadModel(inflow=1800, road_length=300, duration=100, warmup=40, noise_seed=1)
    >>> model.run_model()
    >>> model.summary()["outflow"]
    1800.0

    It measures for as long as it is stepped. Past its `duration` its memory stops growing, since
    the oldest states are dropped. The other keywords are those of `RingRoadModel`.
    """

    params: OpenScenario
    road: OpenRoad

    _kind = OpenScenario
    _fixed = ("road_length", "vehicle_length", "arrivals", "warmup", "noise_seed")
    _first_other_id = 10**9

    @property
    def entered(self) -> int:
        """How many cars have entered the road."""
        return self.road.boundary.entered.item()

    @property
    def left(self) -> int:
        """How many have passed its end."""
        return self.road.boundary.left.item()

    @property
    def waiting(self) -> int:
        """How many are due, and wait at the entry."""
        return self.road.boundary.due.item() - self.entered

    def update(self, **changes: Any) -> None:
        """Change parameters of the running road, such as `inflow`, `bottleneck` or `cav_share`."""
        super().update(**changes)
        self.road.boundary.change(self.params)

    def forget_history(self) -> None:
        super().forget_history()
        if self.params.n_steps >= (most := most_frames(self.params)):
            self.film = Film(self.params, keep=min(_RECENT_SHOTS, most))

    def _lay_road(self) -> None:
        self.road = self.gauge = OpenRoad(self.params)

    def _advise(self) -> None:
        super()._advise()
        params = self.params
        start, end, factor = params.bottleneck_start, params.bottleneck_end, params.bottleneck
        for vehicle in self.road.vehicles:
            vehicle.care = factor if is_within(vehicle.position, start, end) else 1.0

    def _occasion(self) -> object:
        return self.entered, self._hearing().obeys.tobytes()

    def _hearing(self) -> Fleet:
        return self._within_earshot(self.fleet, self.road.column("position")[:, 0])

    def _within_earshot(self, fleet: Fleet, position: Floats | float) -> Fleet:
        return fleet._replace(obeys=fleet.obeys & is_within(position, *self.params.advised_stretch))

    def _record(self) -> None:
        if (road := self.road).vehicles:
            self._record_rows(len(road.vehicles), road.density)
            road.boundary.watch(self.steps, road.column("position"), road.column("speed"))

    def _turn_over(self) -> None:
        next_in = self._within_earshot(draw_fleet(self.params, [self.entered]), 0.0)
        wish = ideal_speeds(self.params, next_in, self._advice() if self._is_advising() else None)
        left = self.left
        self.road.enter_and_exit(self.steps, self.fleet.ideal_speed, wish.item())
        for _ in range(self.left - left):
            self.drivers.pop().remove()

    def _seat_newcomer(self) -> None:
        vehicles = self.road.vehicles
        self.fleet = self._fleet_for(self.params)
        if len(vehicles) > len(self.drivers):
            own = self.fleet.part(slice(1))
            self.drivers[:0] = assign_drivers(self, self.params, own, [], vehicles[:1])
        self._advised_for = None
        self._advise()

    def _collect(self) -> None:
        super()._collect()
        if self.steps <= self.params.n_steps:
            return  # Mesa's batch_run finds the row of step k at the index k
        collector = self.datacollector
        for column in (*collector.model_vars.values(), getattr(collector, "_collection_steps", [])):
            if len(column) > _MOST_ROWS:
                del column[: _MOST_ROWS // 10]

    def _is_measured(self) -> bool:
        return self.steps >= self.params.first_measured_step

    def _measures(self) -> Floats:
        state = self.road.column("position"), self.fleet.ideal_speed[:, None]
        return self.road.boundary.measures(self._tally, *state)
