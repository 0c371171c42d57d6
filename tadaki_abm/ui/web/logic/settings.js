// The page's settings: an object with the value of each control of one road, under the control's name.
// The controls and their limits come from Python, which checks lessons and the server's requests against them too.

import { constants, definitions } from "../definitions.js";
import { cavCount } from "../model/scenario.js";

const { MOST_VEHICLES, MOST_FOLLOWERS, OF_A_FIT } = constants.controls;
const NUMBER = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i;
const [ON, OFF] = [
  ["true", "1", "yes", "on", "t", "y"],
  ["false", "0", "no", "off", "f", "n"],
];

/** Settings that the page does not allow. Its message says why. */
export class SettingsError extends Error {}

export function standardSettings(road = "ring") {
  return { ...standardsOf(definitions.roads[road].controls), road };
}

/** The controls of these settings. Those that come and go with the drivers stand `below` one that stays. */
export function controlsOf(settings) {
  const { controls, fitted_controls: fitted } = definitions.roads[settings.road];
  const passing = [
    ...Object.entries(definitions.roles).flatMap(([role, below]) =>
      definitions.drivers[settings[below]].controls.map((control) => ({
        ...control,
        name: `${role}.${control.name}`,
        below,
      })),
    ),
    ...(settings.fitted ? fitted : []).map((control) => ({
      ...control,
      below: control.name === "fitted" ? "road" : "human_driver",
    })),
  ];
  return controls.flatMap((control) => [
    control,
    ...passing.filter(({ below }) => below === control.name).map((own) => ({ ...own, folded: control.folded })),
  ]);
}

/** What the page calls a control. */
export function labelOf({ plain, label }) {
  return plain || label;
}

/** "human" or "cav" for the name of a rule's parameter, such as human.headway. */
export function roleOf(name) {
  return Object.keys(definitions.roles).find((role) => name.startsWith(`${role}.`));
}

/**
 * A copy of the settings with some changes, whose values may be text. Another road begins from its own standard.
 * It throws a SettingsError for what is not allowed, whose message calls each control by `nameOf`.
 */
export function changed(settings, { road = settings.road, fitted, ...changes }, nameOf = ({ name }) => name) {
  const {
    controls: [roadMenu],
    fitted_controls: [fittedSwitch],
  } = definitions.roads.ring;
  road = parsed(roadMenu, road, nameOf);
  let next = road === settings.road ? { ...settings } : standardSettings(road);
  if (fitted !== undefined) next = withFitted(next, parsed(fittedSwitch, fitted, nameOf));
  // The lanes go first, since they move limits. The drivers go before their rules' controls, which they bring.
  const turnOf = (name) => (name === "lanes" ? 0 : roleOf(name) ? 2 : 1);
  const entries = Object.entries(changes).sort(([a], [b]) => turnOf(a) - turnOf(b));
  for (const [name, given] of entries) {
    const control = controlNamed(next, name);
    // A fit may find values beyond a slider's ends, and then only the model limits them.
    const isFree = next.fitted && (OF_A_FIT.includes(name) || roleOf(name) === "human");
    next = withValue(
      next,
      control.name,
      parsed(control, given, nameOf, isFree ? control.limits : sliderOf(control, next)),
    );
  }
  // What stays as it is must suit any new lanes too.
  for (const control of controlsOf(next).filter(({ per_lane }) => per_lane))
    parsed(control, next[control.name], nameOf, sliderOf(control, next));
  checkTogether(next, (name) => nameOf(controlNamed(next, name)));
  return next;
}

/** The least and the greatest value of a control's slider, if it has one. */
export function sliderOf({ slider, per_lane }, { lanes = 1 }) {
  return slider && [slider[0], slider[1] * (per_lane ? lanes : 1)];
}

/** The same settings with no control at all: no CAVs, and no sign. */
export function withoutControl(settings) {
  return changed(settings, { ...definitions.no_control, control_on: true });
}

/** Whether going from one to the other takes a fresh start. */
export function restarts(before, after) {
  if (before.fitted !== after.fitted) return true;
  const moved = controlsOf(after).filter(({ name }) => before[name] !== after[name]);
  return moved.some((control) => control.restarts || definitions.roads[after.road].always_restarts);
}

/** How many cars the page lets onto a ring, or behind a leader. */
export function mostVehicles({ road, lanes, circumference, vehicle_length = definitions.paper.vehicle_length }) {
  if (road !== "ring") return MOST_FOLLOWERS;
  return lanes * Math.min(Math.floor(circumference / (vehicle_length + constants.setup.LEAST_GAP)), MOST_VEHICLES);
}

/** With this many cars, and no more CAVs than that. */
export function withCount(settings, count) {
  return { ...settings, n_vehicles: count, n_cavs: settings.n_cavs > count ? count : settings.n_cavs };
}

/** With this many lanes, each with as much traffic as before. */
export function withLanes(settings, lanes) {
  const { road, n_vehicles, inflow } = settings;
  const scaled = (value, step) => step * Math.round((value * lanes) / settings.lanes / step);
  if (road === "ring") return withCount({ ...settings, lanes }, Math.max(scaled(n_vehicles, 1), 2));
  return { ...settings, lanes, inflow: scaled(inflow, controlNamed(settings, "inflow").slider[2]) };
}

function standardsOf(controls) {
  return Object.fromEntries(controls.map(({ name, standard }) => [name, standard]));
}

/** The value of each control that these settings have: their own, or else the standard one. */
function completed(settings) {
  return Object.fromEntries(controlsOf(settings).map(({ name, standard }) => [name, settings[name] ?? standard]));
}

function without(settings, isDropped) {
  return Object.fromEntries(Object.entries(settings).filter(([name]) => !isDropped(name)));
}

/** A new driver drops the old one's parameters. */
function withValue(settings, name, value) {
  if (settings[name] === value) return settings;
  const kept = without(settings, (each) => definitions.roles[roleOf(each)] === name);
  return completed({ ...kept, [name]: value });
}

/** Leaving fitted drivers brings back the standard ones, and as many of the cars as then have room. */
function withFitted(settings, fitted) {
  if (fitted || !settings.fitted) return completed({ ...settings, fitted });
  const kept = without(settings, (name) => OF_A_FIT.includes(name) || roleOf(name) === "human");
  const plain = completed({ ...standardSettings(settings.road), ...kept, fitted });
  return plain.road === "ring" ? withCount(plain, Math.min(plain.n_vehicles, mostVehicles(plain))) : plain;
}

function controlNamed(settings, name) {
  const controls = controlsOf(settings);
  const control =
    controls.find((each) => each.name === name) ??
    controls.find((each) => each.name.toLowerCase() === name.toLowerCase());
  if (control) return control;
  const chooser = definitions.roles[roleOf(name)];
  if (chooser)
    throw new SettingsError(`${name} cannot be set: the ${chooser} ${settings[chooser]} has no such parameter.`);
  const fix = { n_cavs: "Use cav_share.", cav_share: "Use n_cavs." }[name] ?? "It belongs to another road.";
  throw new SettingsError(`${name} cannot be set on ${definitions.roads[settings.road].in_words}. ${fix}`);
}

/** A given value in its control's type. A number has to lie within `limits`, either of which may be null. */
function parsed(control, given, nameOf, limits) {
  const text = String(given).trim();
  const { menu, slider, word, is_whole } = control;
  const refuse = (what) => {
    throw new SettingsError(`${nameOf(control)} must be ${what}.`);
  };
  if (menu) {
    const entry = [text, text.toLowerCase()].find((each) => Object.hasOwn(menu, each));
    const own = text.includes(":") ? ". A Python rule of your own needs the full app, started with --driver" : "";
    return entry ?? refuse(`one of ${Object.keys(menu).join(", ")}${own}`);
  }
  if (!slider)
    return ON.includes(text.toLowerCase()) || (OFF.includes(text.toLowerCase()) ? false : refuse("true or false"));
  if (text.toLowerCase() === word) return word;
  const value = NUMBER.test(text) ? Number(text) : NaN;
  const least = limits[0] ?? -Infinity;
  const most = limits[1] ?? Infinity;
  const isPossible = least <= value && value <= most && (is_whole ? Number.isInteger(value) : Number.isFinite(value));
  return isPossible ? value : refuse(`a ${is_whole ? "whole " : ""}number between ${least} and ${most} here`);
}

/** Refuse values that are each within their limits, but do not go together. */
function checkTogether(settings, nameOf) {
  const { road, n_vehicles, circumference, first_cav = 1, leader_drop, leader_speed } = settings;
  const most = mostVehicles(settings);
  if (road === "ring" && n_vehicles > most) {
    throw new SettingsError(
      `A ring of ${circumference} m takes up to ${most} cars here. ` +
        `Lower ${nameOf("n_vehicles")} to ${most} or fewer, or raise ${nameOf("circumference")}.`,
    );
  }
  const room = Math.max(n_vehicles - first_cav + 1, 0);
  if (cavCount(settings) > room) {
    const [where, lower] = first_cav > 1 ? [` from place ${first_cav} on`, ` or ${nameOf("first_cav")}`] : ["", ""];
    throw new SettingsError(
      `Only ${room} ${room === 1 ? "car" : "cars"}${where} can be automated. ` +
        `Lower ${nameOf("n_cavs")}${lower}, or raise ${nameOf("n_vehicles")}.`,
    );
  }
  if (leader_drop > leader_speed) {
    throw new SettingsError(
      `The leader would reverse. Lower ${nameOf("leader_drop")}, or raise ${nameOf("leader_speed")}.`,
    );
  }
}
