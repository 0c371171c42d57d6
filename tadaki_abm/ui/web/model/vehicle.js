// A vehicle with its drivers: a human, and in a controlled vehicle also the automation. See agents.py.

import { constants, definitions } from "../definitions.js";
import { adaptiveSeek, utilityTerms } from "./adaptive_seek.js";
import { RULES } from "./drivers.js";
import { allowed, carefulGap, guarded, outlook } from "./motion.js";
import { ruleValues } from "./scenario.js";

const { ADVISED, EQUIPPED, BRAKING, BRAKE_LIGHTS } = constants.frames;

export class Vehicle {
  /** Counted from 0. A ramp is lane −1. */
  lane = 0;
  /** The vehicle ahead in its lane, if any, and what to add to that one's position (m). The road sets both. */
  leader = null;
  lap = 0.0;
  /** The metres of whole laps that it had driven when the vehicles were last sorted. */
  laps = 0.0;
  /** Of the front bumper (m). On a ring it keeps growing lap after lap. */
  position = 0.0;
  speed = 0.0;
  accel = 0.0;
  action = 0.0;
  lastAction = 0.0;
  /** For how many more steps it is made to brake. */
  brakingSteps = 0;
  unsteadiness = 1.0;
  obeys = false;
  isCav = false;
  /** Whether it follows advice now, and what it aims for (m/s). The road sets both. */
  isAdvised = false;
  desiredSpeed = 0.0;
  preferences = null;
  human = null;
  automation = null;

  constructor(road, number, position, speed = 0, lane = 0) {
    Object.assign(this, { road, number, position, speed, lane });
  }

  /** Seat the drivers that a scenario gives this `person`. One who is unchanged stays, with its memory. */
  seat(scenario, person) {
    const { closing_margin, standstill_margin, risk_weight, speed_tolerance, rationality } = scenario;
    const { backward_steepness, backward_offset } = scenario;
    this.preferences = {
      ideal_speed: person.idealSpeed,
      speed_margin: person.speedMargin,
      closing_margin,
      standstill_margin,
      risk_weight,
      speed_tolerance,
      backward_steepness,
      backward_offset,
      rationality,
    };
    this.unsteadiness = person.unsteadiness;
    this.obeys = person.obeys;
    this.isCav = person.obeys && scenario.control !== "vsa";
    this.human = this.#driverFor(scenario, "human", this.human);
    this.automation = this.isCav ? this.#driverFor(scenario, "cav", this.automation) : null;
  }

  /** Who chooses the next action: its `name`, and its `rule` unless it is adaptiveSeek. */
  get driver() {
    return this.isAdvised && this.automation ? this.automation : this.human;
  }

  /** The driver's action (m/s²). In a bottleneck, `care` widens adaptiveSeek's margin and shortens a rule's gap. */
  choose(seen, view, care) {
    const { rule } = this.driver;
    if (!rule) return adaptiveSeek(view, this.desiredSpeed, this.#careful(care));
    return allowed(rule(care === 1 ? seen : { ...seen, gap: carefulGap(seen, this.preferences, care) }, this), seen);
  }

  /** How the driver scores each action now, and its next action. A rule has a memory, and so shows its latest. */
  decision(seen, care) {
    const { name, rule } = this.driver;
    const view = outlook(seen);
    return {
      car: this.number,
      terms: utilityTerms(view, this.desiredSpeed, this.#careful(rule ? 1 : care)).map((row) =>
        row.map((u) => Math.max(u, -1000)),
      ),
      action: rule ? this.action : guarded(this.choose(seen, view, care), view),
      seen: {
        gap: seen.gap,
        speed: seen.speed,
        accel: seen.accel,
        leader_speed: seen.leaderSpeed,
        leader_accel: seen.leaderAccel,
      },
      ideal_speed: this.desiredSpeed,
      rule: rule ? definitions.drivers[name].class_name : null,
    };
  }

  /** Its bits, for a drawing. */
  get flags() {
    const isBraking = this.brakingSteps > 0 || this.action < BRAKE_LIGHTS;
    return ADVISED * this.isAdvised + EQUIPPED * this.isCav + BRAKING * isBraking;
  }

  #careful(care) {
    return care === 1 ? this.preferences : { ...this.preferences, speed_margin: care * this.preferences.speed_margin };
  }

  #driverFor(scenario, role, last) {
    const [name, values] = [scenario[definitions.roles[role]], ruleValues(scenario, role)];
    const recipe = JSON.stringify([name, values, this.preferences]);
    return last?.recipe === recipe
      ? last
      : { name, recipe, rule: name === "adaptive_seek" ? null : RULES[name](values) };
  }
}
