"""Looking up a driver's neighbours, in the same way for both engines."""

from typing import Any, NamedTuple

import numpy as np

from tadaki_abm.physics.decision import Neighbour, no_neighbours
from tadaki_abm.scenario import MAX_VEHICLES
from tadaki_abm.support.arrays import Counts, Flags
from tadaki_abm.traffic.batch import RoadBatch, Traffic


class Surroundings(NamedTuple):
    """The traffic of one step. Nothing is copied or computed until a driver asks."""

    batch: RoadBatch[Any]
    traffic: Traffic
    is_cav: Flags
    engine: Any
    """The Mesa model's road or the ensemble, whose `steps` tell when this state is gone."""
    step: int

    def neighbours(self, places: Counts, offset: int) -> Neighbour:
        """The cars `offset` places ahead of these vehicles, given as flat indices of `traffic`."""
        if self.engine.steps != self.step:
            raise no_neighbours()
        batch, offset = self.batch, min(max(offset, -MAX_VEHICLES), MAX_VEHICLES)
        cars, counts = batch.cars(self.traffic), batch.vehicle_counts()
        return batch.lanes.neighbours(cars, counts, self.is_cav, places, offset)

    def neighbour(self, row: int, offset: int) -> Neighbour:
        """The same for one vehicle of a single run, as plain numbers."""
        return Neighbour(*(part.item() for part in self.neighbours(np.array([row]), offset)))

    def everyones(self, offset: int) -> Neighbour:
        """The same for every vehicle, with a row for each and a column per run."""
        everyone = self.neighbours(np.arange(self.is_cav.size), offset)
        return Neighbour(*(part.reshape(self.is_cav.shape) for part in everyone))
