// Settings in words.

import { definitions } from "../definitions.js";
import { isAdvised } from "../model/scenario.js";
import { controlsOf, labelOf, roleOf } from "./settings.js";

const SHARES = ["compliance", "heterogeneity", "cav_share"];
const IN_A_SWEEPS_TITLE = [
  "n_vehicles",
  "n_cavs",
  "kappa",
  "control",
  "compliance",
  "control_on",
  "control_start",
  "human_driver",
  "cav_driver",
];

function driverName(name) {
  return definitions.drivers[name].label;
}

/** A control's value. */
export function valueText({ name, unit, menu }, value, units) {
  if (menu) return menu[value];
  if (typeof value === "boolean") return value ? "on" : "off";
  if (typeof value === "string") return value;
  if (SHARES.includes(name)) return percent(value);
  if (unit === "m/s") return `${units.text(value, units.name === "m/s" ? 2 : 1)} ${units.name}`;
  return name === "bottleneck" ? `${value}×` : `${value} ${unit}`.trim();
}

/** A line for the humans, and one for any automated cars. */
export function whoDrives({ n_cavs, control, fitted, human_driver, cav_driver }) {
  const humans = `Humans: ${fitted ? "fitted " : ""}${driverName(human_driver)}`;
  const automated = `${control === "cav" ? "Automated" : "Cruise controls"}: ${driverName(cav_driver)}`;
  return n_cavs && control !== "vsa" ? [humans, automated] : [humans];
}

/** Phrases that tell one sweep from another: its ring, its drivers, and the other controls that were moved. */
export function sweepPhrases({ axis, settings }, units) {
  const ring =
    axis === "kappa" ? `${settings.n_vehicles} cars with ${advised(settings)}` : `With ${adviceOf(settings, units)}`;
  const isMoved = ({ name, standard }) => !IN_A_SWEEPS_TITLE.includes(name) && settings[name] !== standard;
  const changes = definitions.roads.ring.controls.filter(isMoved);
  return [
    hasAdvice(settings) ? ring : "Ordinary drivers only",
    ...driverPhrases(settings),
    ...changes.map(
      (control) => `${labelOf(control).toLowerCase()} ${valueText(control, settings[control.name], units)}`,
    ),
  ];
}

/** A road with its advice and its drivers. */
export function runTitle(settings, units) {
  const { road, n_vehicles, circumference, inflow, ramp_inflow, bottleneck } = settings;
  const lanes = settings.lanes > 1 ? ` in ${settings.lanes} lanes` : "";
  const where = {
    ring: `${n_vehicles} cars on ${circumference} m${lanes}`,
    open: `Open road with ${inflow?.toLocaleString("en")} cars/h${lanes} and ${bottleneck > 1 ? `a bottleneck of ${bottleneck}` : "no bottleneck"}`,
    motorway: `Motorway with ${inflow?.toLocaleString("en")} cars/h${lanes} and ${ramp_inflow?.toLocaleString("en")} from the ramp`,
    platoon: `${n_vehicles} ${n_vehicles === 1 ? "car" : "cars"} behind you`,
  }[road];
  return [
    `${where}, ${hasAdvice(settings) ? adviceOf(settings, units) : "no advice"}`,
    ...driverPhrases(settings),
  ].join(" · ");
}

function percent(share) {
  return `${Math.round(100 * share)}%`;
}

function hasAdvice(settings) {
  return settings.control_on && isAdvised(settings);
}

/** Such as "2 automated cars". */
function advised({ control, compliance, n_cavs, cav_share }) {
  const kind = (control === "cav" ? "automated car" : "cruise control") + (n_cavs === 1 ? "" : "s");
  const who = control === "vsa" ? "a speed sign" : `${n_cavs ?? percent(cav_share)} ${kind}`;
  return control === "cav" ? who : `${who}, ${percent(compliance)} obeying`;
}

function adviceOf(settings, units) {
  return `${advised(settings)} at ${settings.kappa === "auto" ? "the best speed" : `${units.text(settings.kappa, 2)} ${units.name}`}`;
}

/** Each rule that drives, with the parameters that are not at their standard values. */
function driverPhrases(settings) {
  const moved = controlsOf(settings).filter(({ name, standard }) => settings[name] !== standard);
  const phrase = (who, role) => {
    const values = moved
      .filter(({ name }) => roleOf(name) === role)
      .map(({ name, label }) => `, ${label.toLowerCase()} ${settings[name]}`);
    const driver = settings[definitions.roles[role]];
    return driver !== "adaptive_seek" && `${who}: ${driverName(driver)}${values.join("")}`;
  };
  const hasAutomation = hasAdvice(settings) && settings.control !== "vsa";
  return [
    settings.fitted && "fitted drivers",
    phrase("humans", "human"),
    hasAutomation && phrase("automated", "cav"),
  ].filter(Boolean);
}
