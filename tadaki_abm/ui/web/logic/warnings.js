// Where the model stops describing traffic, in the page's words. The limits are those of roads/warnings.py.

import { constants, definitions } from "../definitions.js";
import { adaptiveSeek } from "../model/adaptive_seek.js";
import { driversAtWork, isAdvised, isDriverless, scenarioOf } from "../model/scenario.js";

const { FEW_CONTACTS, SECONDS_PER_CONTACT, GUARD_STEPS_PER_CONTACT, CRAWL, CRAWL_ALLOWANCE } = constants.warnings;
const { TOWN_SPEED, FORESIGHT, NARROWEST_REWARD, OPEN_ROAD } = constants.warnings;
const { STANDSTILL, LEAST_REVERSING, TUNED_FOR } = definitions.roads.ring.constants;
const { TOO_SLOW } = definitions.roads.platoon.constants;

/**
 * A sentence for each kind of warning about `seconds` of traffic with so many `cars`, `contacts` and `guard_steps`.
 * On the ring it also needs `jammed`, and `mean_speed`, which is null until it is known.
 */
export function warningsAbout(settings, measures) {
  const scenario = scenarioOf(settings);
  const own = { ring: aboutRing, open: aboutTuned, platoon: aboutPlatoon }[scenario.road];
  return { ...aboutCollisions(scenario, measures), ...own(scenario, measures) };
}

/** The advised speed (m/s), if it is a number that someone is told. */
function fixedAdvice(scenario) {
  return isAdvised(scenario) && scenario.kappa !== "auto" ? scenario.kappa : null;
}

function aboutCollisions(scenario, { cars, seconds, contacts, guard_steps }) {
  const allowance = (fixedAdvice(scenario) ?? Infinity) < CRAWL ? CRAWL_ALLOWANCE : 1;
  const few = allowance * Math.max(FEW_CONTACTS, (cars * seconds) / SECONDS_PER_CONTACT);
  const within = `in ${seconds.toFixed(0)} s`;
  if (contacts > few) {
    const count = contacts.toLocaleString("en");
    return {
      contacts: `Cars ran into each other: ${count} contacts ${within}. The model has no crashes, so this is not like real traffic.`,
    };
  }
  if (guard_steps > GUARD_STEPS_PER_CONTACT * few) {
    return { guard: `An emergency brake overruled the drivers ${guard_steps.toLocaleString("en")} times ${within}.` };
  }
  return {};
}

function aboutRing(scenario, { mean_speed: speed, jammed }) {
  if (speed === null) return {};
  const [found, atWork] = [aboutSpeed(scenario, speed), driversAtWork(scenario)];
  if (jammed && TUNED_FOR.some((name) => scenario[name] !== definitions.paper[name]))
    Object.assign(found, aboutTuned(scenario));
  return atWork.includes("adaptive_seek") ? { ...found, ...aboutPreferences(scenario, speed) } : found;
}

function aboutSpeed(scenario, speed) {
  const { ideal_speed, heterogeneity, control } = scenario;
  const desired = Math.max(ideal_speed * (1 + heterogeneity), control === "vsa" ? 0 : (fixedAdvice(scenario) ?? 0));
  if (speed < -LEAST_REVERSING)
    return { backward: "The cars are rolling backward, so their speed and flow mean nothing." };
  if (speed < STANDSTILL) return { standstill: "The ring is at a standstill, so its speeds are only wobble." };
  if (speed > 1.25 * desired + 1)
    return { runaway: "The traffic is far faster than its drivers want, so a jam cannot be told." };
  return {};
}

function aboutTuned(scenario) {
  return driversAtWork(scenario).includes("tuned")
    ? { tuned: "The driver Tuned was made for the standard ring, and this road differs." }
    : {};
}

function aboutPreferences(scenario, speed) {
  const found = {};
  const { ideal_speed, speed_tolerance } = scenario;
  const foresight = ({ speed_margin, closing_margin }) => FORESIGHT + speed_margin + closing_margin;
  const top = TOWN_SPEED * (foresight(scenario) / foresight(definitions.paper));
  if (speed > top)
    found.fast = `From about ${top.toFixed(0)} m/s, these drivers do not look far enough ahead to stop for a queue.`;
  const aim = Math.min(ideal_speed, fixedAdvice(scenario) ?? Infinity);
  if (aim * speed_tolerance < NARROWEST_REWARD && speed > 2 * aim) {
    found.coarse = "These drivers cannot hold so low a speed. Raise it, or raise “Speed tolerance”.";
  }
  if (adaptiveSeek({ gap: OPEN_ROAD, speed: ideal_speed / 2, leaderSpeed: ideal_speed }, ideal_speed, scenario) < 0) {
    found.dawdling =
      "Even on an empty road these drivers would not reach half their desired speed. Raise “Attentiveness”.";
  }
  return found;
}

function aboutPlatoon(scenario) {
  const { leader_speed, ideal_speed, control, cav_driver } = scenario;
  const found = aboutTuned(scenario);
  const heeds = control === "vsa" || !definitions.drivers[cav_driver].ignores_advice;
  if (leader_speed > ideal_speed && !isDriverless(scenario)) {
    found.fast =
      "The leader is faster than the followers want to drive, so it leaves them behind. Raise “Desired speed”.";
  } else if (heeds && (fixedAdvice(scenario) ?? Infinity) < TOO_SLOW * leader_speed) {
    found.behind =
      "The advice is well under the leader's speed. A car that is left behind feels no dip, which misleads. Raise “Advised speed”.";
  }
  return found;
}
