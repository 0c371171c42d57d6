// A scenario is a plain object with all the parameters of a run, under their names in Python.

import { definitions } from "../definitions.js";

/** The page's settings, with the standard value of every other parameter. The motorway's `road` is the open road. */
export function scenarioOf(settings) {
  const { parameters, facts } = definitions.roads[settings.road];
  return { lanes: 1, ...parameters, ...settings, road: facts.kind };
}

/** The number of equipped cars on a ring or in a platoon. */
export function cavCount({ n_cavs, n_vehicles }) {
  return n_cavs === "all" ? n_vehicles : n_cavs;
}

/** Whether cars can be beside each other. */
export function hasLaneChanges({ lanes, ramp_inflow }) {
  return lanes > 1 || ramp_inflow > 0;
}

export function hasCavs(scenario) {
  return Boolean(scenario.n_cavs || scenario.cav_share);
}

/** Whether the advice is addressed to any vehicle. */
export function isAdvised(scenario) {
  return scenario.control === "vsa" || hasCavs(scenario);
}

/** Whether every vehicle is a CAV from the first step on. */
export function isDriverless(scenario) {
  const { road, control, control_start, kappa, cav_share, n_vehicles } = scenario;
  const hasOnlyCavs = road === "open" ? cav_share === 1 : cavCount(scenario) === n_vehicles;
  return control === "cav" && hasOnlyCavs && control_start === 0 && !(road === "ring" && kappa === "auto");
}

/** The names of the drivers that may take a wheel. */
export function driversAtWork(scenario) {
  const humans = isDriverless(scenario) ? [] : [scenario.human_driver];
  return hasCavs(scenario) && scenario.control !== "vsa" ? [...humans, scenario.cav_driver] : humans;
}

/** The least speed (m/s) that any driver aims for. */
export function leastDesiredSpeed(scenario) {
  const least = scenario.ideal_speed * (1 - scenario.heterogeneity);
  return isAdvised(scenario) ? Math.min(least, scenario.kappa) : least;
}

/** The parameters of the rule that drives as "human" or "cav", by their own names. */
export function ruleValues(scenario, role) {
  const { controls } = definitions.drivers[scenario[definitions.roles[role]]];
  return Object.fromEntries(controls.map(({ name, standard }) => [name, scenario[`${role}.${name}`] ?? standard]));
}
