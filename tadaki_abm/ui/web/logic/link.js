// How an address carries the page's settings and what it shows. The manual's page on links lists the names.

import { constants, definitions } from "../definitions.js";
import { changed, controlsOf, roleOf, SettingsError, standardSettings } from "./settings.js";
import { MOST_SPEED, STANDARD, VIEWS } from "./standards.js";
import { UNITS } from "./units.js";

const CHOICES = {
  units: Object.keys(UNITS),
  theme: ["light", "dark"],
  speed: Array.from({ length: MOST_SPEED }, (_, i) => String(i + 1)),
  view: Object.keys(VIEWS),
  sweep: ["kappa", "n_vehicles"],
};

/** The settings with which a lesson begins. */
export function lessonSettings(lesson, changes = {}) {
  return changed(standardSettings(), { ...lesson?.setup, ...changes });
}

/**
 * What a URL's query asks for: the `settings`, any `lesson`, what else was `chosen`, and a `message` about whatever
 * could not be used. The settings start from those of the lesson.
 */
export function readLink(query, lessons) {
  if (query.length > constants.setup.MAX_LINK_LENGTH) {
    return { settings: standardSettings(), lesson: null, chosen: {}, message: refusal(null, "It is too long.") };
  }
  const given = new Map(
    [...new URLSearchParams(query)].map(([name, value]) => [name.toLowerCase().replaceAll("-", "_"), value]),
  );
  const choices = { ...CHOICES, lesson: lessons.flatMap(({ name, alias }) => [name, alias]) };
  const [chosen, problems] = [{}, []];
  for (const [name, allowed] of Object.entries(choices)) {
    if (allowed.includes(given.get(name))) chosen[name] = given.get(name);
    else if (given.has(name)) problems.push(`The link's ${name} could not be used.`);
    given.delete(name);
  }
  const lesson =
    lessons.find(({ name }) => name === chosen.lesson) ?? lessons.find(({ alias }) => alias === chosen.lesson) ?? null;
  const [settings, problem] = settingsIn(given, lesson);
  return { settings, lesson, chosen, message: [problem, ...problems].join(" ").trim() };
}

function refusal(lesson, cause) {
  return `This link could not be used, so you see ${lesson ? "the lesson's own road" : "the standard ring"}. ${cause}`;
}

function settingsIn(given, lesson) {
  const base = lessonSettings(lesson);
  // Mail programs add parameters of their own, which is no reason to drop the teacher's.
  const controls = Object.values(definitions.roads).flatMap(({ controls, fitted_controls }) =>
    given.has("fitted") || base.fitted ? [...controls, ...fitted_controls] : controls,
  );
  const isOwn = (name) => roleOf(name) || controls.some((control) => control.name === name);
  const strays = [...given.keys()].filter((name) => !isOwn(name)).join(", ");
  try {
    const settings = changed(base, Object.fromEntries([...given].filter(([name]) => isOwn(name))));
    return [settings, strays && `Part of this link was ignored: ${strays.slice(0, 80)}.`];
  } catch (error) {
    if (error instanceof SettingsError) return [base, refusal(lesson, error.message)];
    throw error;
  }
}

/** The query that opens these settings again, with what is `shown`: the view, speed, units, lesson and sweep. */
export function linkOf(settings, shown, lesson) {
  // A link leaves out what `readLink` arrives at by itself. That depends on the lesson, and on these four, in their order.
  const named = new Set();
  let implied = lessonSettings(lesson);
  for (const name of ["road", "fitted", "human_driver", "cav_driver"]) {
    if (settings[name] === implied[name]) continue;
    named.add(name);
    implied = changed(implied, { [name]: settings[name] ?? false });
  }
  const pairs = controlsOf({ ...settings, fitted: true })
    .filter(({ name }) => named.has(name) || settings[name] !== implied[name])
    .map(({ name }) => [name, settings[name] ?? false]);
  // A link to a lesson has that lesson's view and speed, unless it names others.
  const standard = lesson ? { ...STANDARD, view: null, speed: lesson.speed } : STANDARD;
  return new URLSearchParams([
    ...pairs,
    ...Object.entries(shown).filter(([name, value]) => value !== standard[name]),
  ]).toString();
}
