// Which of the page's controls cannot matter, and why. roads/unused_parameters.py tells the same of any scenario.

import { definitions } from "../definitions.js";
import { startingFleet } from "../model/fleet.js";
import { startingSpacing } from "../model/ring.js";
import { driversAtWork, hasCavs, isAdvised, isDriverless, scenarioOf } from "../model/scenario.js";
import { controlsOf, roleOf } from "./settings.js";

const OF_ADAPTIVE_SEEK = [
  "speed_margin",
  "closing_margin",
  "standstill_margin",
  "risk_weight",
  "speed_tolerance",
  "rationality",
];
const NOBODY_FOLLOWS = {
  kappa: "the advice slows no car",
  cav_driver: "no automated car is following advice",
  control_start: "no car follows the advice",
};

/** By the name of a control, why its value makes no difference to how the cars move. */
export function idleReasons(settings) {
  const scenario = scenarioOf(settings);
  const reasons = { ...ofTheRoad(scenario), ...ofTheAdvice(scenario), ...ofTheDrivers(scenario) };
  const reasonFor = (name) => reasons[definitions.roles[roleOf(name)] ?? name];
  return Object.fromEntries(
    Object.keys(settings)
      .filter(reasonFor)
      .map((name) => [name, reasonFor(name)]),
  );
}

/** A line for each control that was moved from its standard value, to no effect. */
export function idleHints(settings) {
  const reasons = idleReasons(settings);
  const moved = controlsOf(settings).filter(({ name, standard }) => reasons[name] && settings[name] !== standard);
  return Object.fromEntries(moved.map(({ name }) => [name, `No effect: ${reasons[name]}.`]));
}

function ofTheRoad(scenario) {
  const { road, control, compliance, heterogeneity } = scenario;
  const reasons = {};
  const spacing = (lineup) => startingSpacing({ ...scenario, lineup }, scenario.lanes - 1); // that lane has the fewest cars
  const isFull = spacing("queue") === spacing("even");
  if (road === "ring" && isFull) reasons.lineup = "a ring this full is a queue either way";
  if (control === "vsa" || !hasCavs(scenario)) reasons.first_cav = "there is no automated car";
  const isDrawn = control === "vsa" ? compliance < 1 : control === "acc";
  if (!heterogeneity && !isDrawn) reasons.fleet_seed = "with no variety, all sets of drivers are the same";
  return reasons;
}

function ofTheAdvice(scenario) {
  const { road, control, compliance, kappa, ideal_speed, heterogeneity } = scenario;
  if (!isAdvised(scenario)) {
    const nobody = "there is no automated car";
    return {
      ...NOBODY_FOLLOWS,
      kappa: "add an automated car to follow it",
      compliance: nobody,
      ...(control === "acc" && { control: nobody }),
    };
  }
  // Sooner or later, every kind of driver comes down the open road.
  const fleet =
    road === "open"
      ? [{ obeys: control === "cav" || compliance > 0, idealSpeed: ideal_speed * (1 + heterogeneity) }]
      : startingFleet(scenario);
  const reasons = fleet.some(({ obeys }) => obeys) ? {} : { ...NOBODY_FOLLOWS };
  if (control === "cav") reasons.compliance = "automated cars always obey";
  if (control === "vsa") {
    reasons.n_cavs = reasons.cav_share = reasons.cav_driver = "a speed sign needs no automated car";
    if (fleet.every(({ idealSpeed }) => kappa >= idealSpeed)) reasons.kappa = NOBODY_FOLLOWS.kappa;
  } else if (definitions.drivers[scenario.cav_driver].ignores_advice && kappa !== "auto") {
    reasons.kappa = "this driver finds its own speed";
  }
  return reasons;
}

function ofTheDrivers(scenario) {
  const [reasons, atWork] = [{}, driversAtWork(scenario)];
  // A user's driver may read any parameter, and in light traffic `tuned` drives by adaptiveSeek.
  const isKnown = (name) => definitions.drivers[name].is_built_in && name !== "tuned";
  if (atWork.every((name) => isKnown(name) && name !== "adaptive_seek")) {
    for (const name of OF_ADAPTIVE_SEEK) reasons[name] = "no vehicle is driven by adaptiveSeek";
    if (atWork.every((name) => definitions.drivers[name].ignores_advice))
      reasons.ideal_speed = "these drivers find their own speed";
  }
  if (isDriverless(scenario)) {
    reasons.human_driver = "every car is automated from the start";
    if (isKnown(scenario.cav_driver)) reasons.ideal_speed = reasons.human_driver;
  }
  return reasons;
}
