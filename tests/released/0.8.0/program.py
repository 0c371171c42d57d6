"""A user's program for release 0.8.0 (commit 4ab68bc), which follows that release's manual.

It runs in a copy of the folder `stored`. printed.txt is what it printed there. Neither file may be
edited to make a test pass.
"""

import inspect
from pathlib import Path

import gymnasium
import mesa
import numpy as np
import pandas as pd
from tadaki_abm.engine.courses import Course, Ring
from tadaki_abm.engine.lockstep import Ensemble
from tadaki_abm.trajectories.formats.layouts import LAYOUTS, Layout
from tadaki_abm.trajectories.waves import analyse

from tadaki_abm import (
    BatchRunner,
    CAVDriver,
    Driver,
    DriverParams,
    HumanDriver,
    OpenRoadModel,
    PlatoonModel,
    RingRoadModel,
    RuleDriver,
    adaptive_seek,
    calibrate,
    optimize,
    parameter,
    read_trajectories,
    tune,
)
from tadaki_abm.drivers import (
    IDM,
    FollowerStopper,
    LinearACC,
    OptimalVelocity,
    Pacer,
    PISaturation,
    Tuned,
    driver_class,
)
from tadaki_abm.engine.compiled import ensemble_for
from tadaki_abm.learning import PolicyDriver
from tadaki_abm.model import TrafficModel, model_for
from tadaki_abm.physics.measures import MEASURES
from tadaki_abm.scenario import OpenScenario, PlatoonScenario, Scenario

SHORT = {"duration": 60, "warmup": 30, "control_start": 20}
SMALL = SHORT | {"n_vehicles": 8, "circumference": 90}
ROAD = SHORT | {"road_length": 200, "bottleneck_start": 120, "bottleneck_end": 160}
SHARED = "mean_speed speed_range speed_std fuel risk min_gap guard_steps contacts"
ON_THE_RING = f"{SHARED} flow jammed"
ON_THE_ROAD = f"{ON_THE_RING} outflow waiting travel_time delay journey_speed wave_speed"
IN_THE_PLATOON = f"{SHARED} amplification spread_ratio leader_fall lost_ground unrest"
# NumPy's powers, exponentials and matrices may round differently on another processor.
EXACT, ROUNDED = 17, 6


def show(title, *values, digits=EXACT):
    flat = [each for value in values for each in np.ravel(np.array(value, object))]
    print(title, *(f"{each:.{digits}g}" if isinstance(each, float) else each for each in flat))


def show_row(title, row, names, digits=EXACT):
    show(title, *(row[name] for name in names.split()), digits=digits)


def has(title, thing, names):
    """Later releases may add keys and columns, so only the missing ones are printed."""
    print(title, "lacks", [name for name in names.split() if name not in thing])


def finished(model):
    model.run_model()
    return model


class GapKeeper(RuleDriver):
    headway: float = parameter(1.0, "Time gap to keep", "s", low=0.2, high=4)
    memory: int = parameter(2, "Steps to remember", low=1, high=5)
    is_careful: bool = parameter(True, "Whether to keep to the safe speed")

    def __init__(self, *args):
        super().__init__(*args)
        self.eagerness = self.rng.uniform(0.8, 1.2)
        self.speeds = []

    def choose_action(self, seen):
        gap, speed, _, leader_speed, _ = seen.one_step_ahead()
        self.speeds = [*self.speeds, leader_speed][-self.memory :]
        room = gap - 2 - self.headway * speed - self.params.speed_margin
        target = np.clip(sum(self.speeds) / len(self.speeds) + room / 2, 0, self.ideal_speed)
        wish = self.eagerness * (target - speed) - self.traffic_density
        wish = wish + (seen.leader_accel - seen.accel + self.unique_id + self.model.elapsed) / 1000
        wish = wish + (self.rng.random() + self.rng.integers(0, 2)) / 100
        return np.where(self.is_careful, np.minimum(wish, seen.safe_action()), wish)


class Jittery(RuleDriver):
    def choose_action(self, seen):
        draws = self.rng.normal(0, 1) + self.rng.standard_normal() + self.rng.exponential(1)
        return np.minimum(draws / 10 + 4 - seen.speed, seen.safe_action())


class FarSighted(Driver):
    def choose_action(self, seen):
        second = self.vehicle.leader.leader
        return min(second.speed + 1 - seen.speed, self.ideal_speed - seen.speed, seen.safe_action())


class Timid(HumanDriver):
    def choose_action(self, seen):
        return min(super().choose_action(seen), 0.5)


class Learned(PolicyDriver):
    strongest, safe = 0.5, True

    def policy(self, observations):
        return np.minimum(5.5 - 5 * observations[:, 1], 0.2)


class Bystander(mesa.Agent):
    def step(self):
        pass


def the_ring():
    show("decision", adaptive_seek(8.0, 6.0, 0.0, 5.0, 0.0, DriverParams(), ideal_speed=7))
    model = RingRoadModel(**SHORT, n_vehicles=28, n_cavs=1, noise_seed=1, record_trajectories=True)
    detector = model.add_detector(100, interval=5)
    model.add_obstacle(150)
    while model.elapsed < 25:
        model.step()
    show("blocked", model.obstacles, model.V, model.R, model.advised_speed, model.params.kappa)
    model.remove_obstacle(150)
    show("joined", model.add_vehicle().number, Bystander(model).unique_id)
    model.remove_vehicle(3)
    model.brake(5, seconds=2)
    model.drivers[7].ideal_speed = 8
    model.update(n_cavs=2, cav={"risk_weight": 12})
    show_row("ring", finished(model).summary(), ON_THE_RING)
    show_row("incidents", model.incidents, "contacts guard_steps")
    show_row("series", model.datacollector.get_model_vars_dataframe().iloc[-1], "time V R")
    show_row("paths", model.trajectories().iloc[-1], "time vehicle position speed acceleration")
    show_row("readings", detector.table().iloc[-1], "time flow speed density", ROUNDED)
    show("agents", isinstance(model.drivers[0], CAVDriver), isinstance(model, TrafficModel))
    model.replay("A title").save("run.html")
    show("shown", "A title" in Path("run.html").read_text("utf-8"), len(model.replay().html) > 0)
    model.plot().savefig("run.png")
    model.forget_history()

    model = model_for(Scenario(**SMALL, n_cavs=1), noise_seed=2)
    model.control_on = False
    show("withheld", finished(model).advised_speed, model.summary()["mean_speed"])
    grid = SMALL | {"n_cavs": 1, "kappa": [3, 4], "noise_seed": 0}
    rows = mesa.batch_run(RingRoadModel, grid, max_steps=3000, display_progress=False)
    show("batch_run", [row["V"] for row in rows])


def the_other_roads():
    model = OpenRoadModel(**ROAD, inflow={0: 1500, 10: 2800}, bottleneck=2, noise_seed=1)
    detector = model.add_detector(100)
    for _ in range(100):
        model.step()
    model.update(cav_share=0.25, bottleneck=3)
    show_row("open", finished(model).summary(), ON_THE_ROAD)
    show("counts", model.entered, model.left, model.waiting, len(detector.table()))

    model = finished(PlatoonModel(warmup=40, human_driver="linear_acc", human={"headway": 2}))
    show_row("platoon", model.summary(), IN_THE_PLATOON)
    show_row("cars", model.cars().iloc[-1], "fall speed_std lost_ground")
    model = PlatoonModel(leader="wave", leader_period=10, n_cavs=1, first_cav=2, warmup=20)
    for _ in range(90):
        model.step()
    model.drive_leader(-1, seconds=2)
    show_row("pushed", finished(model).summary(), IN_THE_PLATOON, ROUNDED)
    for leader in ("drive.csv", pd.read_csv("drive.csv"), read_trajectories("pairs.csv")):
        model = PlatoonModel(leader=leader, leader_options={"end": 50}, n_vehicles=3, warmup=20)
        show_row("recorded", finished(model).summary(), "amplification leader_fall", ROUNDED)


def fleets():
    for fleet in ("study/fleet.csv", pd.read_csv("study/fleet.csv")):
        model = finished(RingRoadModel(**SMALL, fleet=fleet, noise_seed=1))
        show_row("fleet", model.summary(), f"{ON_THE_RING} fleet")
        row = BatchRunner(SMALL | {"fleet": fleet}, seeds=[1], workers=1).run().iloc[0]
        again = finished(RingRoadModel(**SMALL, fleet=row["fleet"], noise_seed=1))
        show("replayed", row["mean_speed"], again.summary()["mean_speed"])


def drivers():
    for kind in (IDM, FollowerStopper, LinearACC, OptimalVelocity, Pacer, PISaturation, Tuned):
        setting = SMALL | {"n_cavs": 1, "cav_driver": kind, "noise": 0}
        runs = BatchRunner(setting, workers=1).run()
        show_row(kind.__name__, runs.iloc[0], "mean_speed speed_range", ROUNDED)
    show("found", driver_class("idm") is IDM)
    own = {"n_cavs": 2, "cav_driver": GapKeeper, "cav.headway": [1, 2], "cav.is_careful": False}
    for engine in ("compiled", "mesa"):
        runs = BatchRunner(SMALL | own, engine=engine, workers=1).run()
        show(engine, runs[["cav.headway", "cav.memory", "mean_speed"]])
    for kind in (Jittery, FarSighted, Timid, Learned):
        model = finished(RingRoadModel(**SMALL, n_cavs=2, cav_driver=kind, noise_seed=1))
        show_row(kind.__name__, model.summary(), "mean_speed speed_range", ROUNDED)


def sweeps():
    kappas = {"start": 3, "stop": 4, "step": 0.5}
    runner = BatchRunner(SMALL | {"n_cavs": 1, "kappa": kappas}, seeds=2, workers=1, out="own")
    show("grid", runner.run()[["kappa", "noise_seed", "mean_speed"]])
    show("doubts", runner.warnings, runner.doubtful_runs, len(runner.plot().axes) > 0)
    listed = [SMALL, SMALL | {"control": "vsa", "kappa": 4}]
    show("list", BatchRunner(listed, seeds=[3], workers=1).run()["mean_speed"])
    show("file", BatchRunner("open.toml", workers=1).run()["outflow"])
    # The stored folder is that of the same call, and so needs no more runs.
    tables = {"leader": pd.read_csv("drive.csv"), "fleet": pd.read_csv("study/fleet.csv")}
    platoon = {"road": "platoon", "n_vehicles": 3, "warmup": 20} | tables
    show("tables", BatchRunner(platoon, workers=1, out="results/tables").run()["amplification"])


def ensembles():
    rings = Ensemble([(Scenario(**SMALL, n_cavs=1), seed) for seed in range(2)], road=Ring)
    rings.advance(70)
    rings.advise([3, 4])
    while rings.steps < rings.scenario.n_steps - 10:
        seen = rings.observe()
        actions = np.full(seen.gap.shape, np.nan)
        actions[1] = np.minimum(6 - seen.speed, seen.safe_action())[1]
        rings.step(actions)
    show("traffic", rings.traffic.position[0], rings.traffic.speed[0], rings.traffic.accel[0])
    show("ensemble", list(MEASURES)[:10], rings.run()[:, :10], rings.measures()[0, 0])

    class Longer(Ring):
        def place(self, traffic):
            super().place(traffic)
            traffic.speed[:] = 3

    show("course", Ensemble([(Scenario(**SMALL), 0)], road=Longer).run()[0, 0])
    has("Course", dir(Course), "place look settle")
    for scenario in (OpenScenario(**ROAD), PlatoonScenario(n_vehicles=3, warmup=20)):
        runs = ensemble_for([(scenario, 0)])
        show("other", runs.run()[0, :3], runs.counts)


def studies():
    brief = {"duration": 100, "warmup": 70, "budget": 200, "workers": 1}
    best = optimize(n_cavs=1, omega=1, omega_fuel=0, omega_risk=0, allow_slower=True, **brief)
    show("optimum", best.kappa_star, best.mean_speed_change_pct, digits=ROUNDED)
    show("interval", best.mean_speed_change_pct_ci, len(best.plot().axes) > 0, digits=ROUNDED)

    how = brief | {"seeds": 2, "unseen": False, "noise_seed": 1, "risk_limit": 2}
    best = tune(cav_driver="pacer", only="kappa", measure="fuel", out="new.toml", **how)
    show("tuned", list(best.tuned), type(best.verdict).__name__, best.least_gap > 0)
    more = tune(start=best, hold=["kappa"], n_vehicles=[30], **how)
    more.save("more.toml")
    has("setting", more.setting, "n_cavs kappa cav_driver duration warmup")
    show("tuning", len(more.plot().axes) > 0, len(BatchRunner("more.toml", workers=1).run()))

    how = {"only": "headway", "ideal_speed": 35, "generations": 2, "seed": 1, "piece": 10}
    fit = calibrate("pairs.csv", driver=["idm"], per_driver=True, gaps_only=True, **how)
    show("fit", list(fit.parameters), type(fit.verdict).__name__, type(fit.open).__name__)
    fit.save("fit.toml")
    has("drivers", pd.read_csv("fit-drivers.csv"), "driver pieces gap_rmse test_gap_rmse open")
    runs = BatchRunner(fit.setting | SMALL, workers=1).run()
    show("fitted", runs["human_driver"], len(fit.plot().axes) > 0)
    has("calibrate", inspect.signature(calibrate).parameters, "test hold out")
    has("tune", inspect.signature(tune).parameters, "scheduler")


def recordings():
    rows = [(t, car, 60 * car + 30 * t) for t in range(20) for car in range(3)]
    table = read_trajectories(pd.DataFrame(rows, columns=["t", "id", "x"]), position_unit="ft")
    show_row("read", table.iloc[-1], "time position speed", ROUNDED)
    has("attrs", table.attrs, "circumference format began reading notes")
    show_row("analysed", analyse(read_trajectories("ring.csv")), "n_vehicles mean_speed", ROUNDED)
    columns = {"time": "clock (ms)", "vehicle": "plate", "position": "offset (ft)"}
    own = Layout("Ours", "clock plate offset", columns, blanks={"position": -1}, is_per_edge=True)
    show("layouts", all(isinstance(each, Layout) for each in (own, *LAYOUTS)))


def learning():
    name = "tadaki_abm.learning:Ring-v0"
    env = gymnasium.make(name, n_vehicles=(28, 32), strongest=0.5, omega=2, **SHORT)
    observation, info = env.reset(seed=0)
    show("reset", observation.tolist(), info["n_vehicles"], info["noise_seed"])
    is_over = False
    while not is_over:
        observation, reward, _, is_over, info = env.step([0.25])
    show("episode", reward, info["V"], info["R"], info["objective"], info["mean_speed"])
    env = gymnasium.make(name, action="kappa", render_mode="rgb_array", **SHORT)
    env.reset(seed=1)
    show("kappa", env.step([0.0])[0].tolist(), env.render().ndim)
    rings = gymnasium.make_vec(
        name, num_envs=2, safe=False, fleet_seed=[0, 1], **SHORT,
        observation=lambda ring: [ring.seen.gap / 20, ring.R / 5, ring.density, ring.contacts],
        reward=lambda ring: ring.V - abs(ring.everyone.accel).max(axis=0) + ring.time + ring.kappa,
    )  # fmt: skip
    rings.reset(seed=0)
    show("rings", *(each.tolist() for each in rings.step(np.zeros((2, 1)))[:2]))


if __name__ == "__main__":
    the_ring()
    the_other_roads()
    fleets()
    drivers()
    sweeps()
    ensembles()
    studies()
    recordings()
    learning()
