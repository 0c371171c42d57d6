"""A user's program for release 0.1.0 (commit 7403bfa). printed.txt is what it printed there.

Neither file may be edited to make a test pass.
"""

from tadaki_abm.decision import Observation
from tadaki_abm.errors import InputError
from tadaki_abm.rivals import IDM, FollowerStopper

from tadaki_abm import BatchRunner, Driver, DriverParams, HumanDriver, RingRoadModel, adaptive_seek

MEASURES = ["mean_speed", "speed_range", "speed_std", "flow", "fuel", "risk", "min_gap"]
COUNTS = ["guard_steps", "contacts", "jammed"]
SHORT = {"duration": 200, "warmup": 100, "noise_seed": 5}
CALM = SHORT | {"n_vehicles": 14, "kick": False, "noise": 0}


class Smoother(Driver):
    """Scalar code with state: aims for a running mean of the leader's speed."""

    def __init__(self, *args):
        super().__init__(*args)
        self.memory = None

    def choose_action(self, seen):
        if self.memory is None:
            self.memory = seen.leader_speed
        self.memory += (seen.leader_speed - self.memory) / 30
        target = min(self.memory + 0.05 * (seen.gap - 10), self.ideal_speed)
        return target - seen.one_step_ahead().speed


class Counting(HumanDriver):
    decisions = 0

    def choose_action(self, seen):
        self.decisions += 1
        return super().choose_action(seen)


class Distant(IDM):
    headway, least_gap = 1.8, 3.0


class Gentle(FollowerStopper):
    acceleration = 0.04
    thresholds = ((5.0, 1.5), (10.0, 1.0), (20.0, 0.5))


def show(title, row, digits=17):
    print(title, *(f"{row[name]:.{digits}g}" for name in MEASURES), *(row[name] for name in COUNTS))


def run(title, digits=17, **parameters):
    model = RingRoadModel(**parameters)
    model.run_model()
    show(title, model.summary(), digits)
    return model


print("decision", adaptive_seek(8.0, 6.0, 0.0, 5.0, 0.0, DriverParams(ideal_speed=6.1)))
print("ahead", *Observation(8.0, 6.0, 0.5, 5.0, -1.0).one_step_ahead())

run("default", noise_seed=1)
run("dense", **SHORT, n_vehicles=56, lineup="queue")
run("careless", **SHORT, rationality=0)
run("acc", **SHORT, control="acc", n_cavs=6, compliance=0.5, fleet_seed=3)
run("auto", **SHORT, control="vsa", kappa="auto")

model = RingRoadModel(**SHORT, n_vehicles=28, n_cavs=1)
for _ in range(300):
    model.step()
model.add_vehicle()
model.brake(5, seconds=2)
model.update(n_cavs=2, kappa=5)
model.remove_vehicle(3)
model.run_model()
show("changed", model.summary())
print("ids", *(driver.unique_id for driver in model.drivers))

for engine in ("compiled", "mesa"):
    grid = {"n_vehicles": 27, "n_cavs": [0, 1], "kappa": 6.4, "duration": 250}
    for row in BatchRunner(grid, seeds=2, engine=engine, workers=1).run().to_dict("records"):
        show(engine, row)

print("decisions", run("subclass", **SHORT, human_driver=Counting).drivers[7].decisions)
# Python's ** may round differently on another system, so these keep fewer digits.
run("state", 9, **CALM, n_cavs=2, kappa=9, cav_driver=Smoother)
run("idm", 9, **CALM, human_driver="idm")
# Its speed_std is 1/10,000 of its speed, so the variance has lost eight digits to cancellation.
run("distant", 6, **CALM, human_driver=Distant)
run("stopper", 9, **CALM, n_cavs=1, kappa=8, cav_driver="tadaki_abm.rivals:FollowerStopper")
run("gentle", 9, **CALM, human_driver=Gentle)
print("stored name", RingRoadModel(human_driver=IDM).summary()["human_driver"])

try:
    RingRoadModel(n_vehicles=100)
except InputError as error:
    print("refused", isinstance(error, ValueError))
