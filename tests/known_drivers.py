"""Recordings of drivers whose parameters are known, as a camera with errors would make them."""

import numpy as np
import pandas as pd

from tadaki_abm.roads import PlatoonScenario
from tadaki_abm.roads.single_run import run_once

LENGTH = 4.5
IDM = {"headway": 1.4, "least_gap": 3.0, "acceleration": 1.6, "braking": 2.0}
ACC = {"gap_gain": 0.08, "speed_gain": 0.5, "headway": 1.6, "least_gap": 5.0}
BRIEF = {"driver": "idm", "only": "headway", "generations": 1}
"""The options of a fit whose values do not matter."""

_FINE = 0.05  # s


def idm(gap, speed, ahead, headway, least_gap, acceleration, braking):
    """As in the textbook, for drivers who would like to go 35 m/s."""
    wanted = speed * headway + speed * (speed - ahead) / (2 * np.sqrt(acceleration * braking))
    crowding = (least_gap + np.maximum(wanted, 0)) / gap
    return acceleration * (1 - (speed / 35) ** 4 - crowding**2)


def acc(gap, speed, ahead, gap_gain, speed_gain, headway, least_gap):
    return gap_gain * (gap - least_gap - headway * speed) + speed_gain * (ahead - speed)


def leader_speeds(times, count, seed, mean=6.0, swing=1.6):
    """By time and leader: three sines each."""
    random = np.random.default_rng(seed)
    periods = random.uniform(0.8, 1.2, (3, count)) * [[14], [31], [70]]
    phases = 2 * np.pi * (times[:, None, None] / periods + random.random((3, count)))
    return mean + swing * np.sin(phases).sum(axis=1)


def pairs(rule, values, count=12, seconds=61, seed=0, noise=0.1, **traffic):
    """A run for each pair, in continuous time. A value may be an array, with one for each."""
    times = np.arange(-40, seconds + _FINE, _FINE)
    ahead = leader_speeds(times, count, seed, **traffic)
    fronts = 30 + LENGTH + np.cumsum(ahead - np.diff(ahead, axis=0, prepend=0) / 2, axis=0) * _FINE
    position, speed, path = np.zeros(count), ahead[0], []
    for front, leader in zip(fronts, ahead, strict=True):
        path.append(position)
        after = np.maximum(
            speed + _FINE * rule(front - LENGTH - position, speed, leader, **values), 0
        )
        position, speed = position + _FINE * (speed + after) / 2, after
    kept = slice(np.searchsorted(times, -1e-6), None, 4)
    cars = [
        pd.DataFrame({"time": times[kept].round(2), "run": f"pair{k}", "vehicle": who})
        .assign(position=places[kept, k], length=LENGTH)
        for k in range(count)
        for who, places in (("leader", fronts), ("follower", np.array(path)))
    ]  # fmt: skip
    return blurred(pd.concat(cars, ignore_index=True), noise, seed)


def platoon(seed=0, seconds=125, noise=0.1, **setting):
    """Eight of the model's own drivers behind a restless leader."""
    times = np.arange(seconds + 1.0)
    log = {"time (s)": times, "speed (m/s)": leader_speeds(times, 1, seed, mean=5.5)[:, 0]}
    scenario = PlatoonScenario(leader=pd.DataFrame(log), n_vehicles=8, warmup=40, **setting)
    return filmed(scenario, noise, seed)


def filmed(scenario, noise=0.1, seed=0):
    """The positions alone of a run, from its warm-up on."""
    table = run_once(scenario, engine="compiled").table
    table = table.loc[table["time"] >= scenario.warmup, ["time", "vehicle", "position"]]
    return blurred(table, noise, seed)


def blurred(table, noise, seed):
    errors = np.random.default_rng(seed).normal(0, noise, len(table))
    return table.assign(position=(table["position"] + errors).round(3))
