// A page with no browser: its state, on the JavaScript model.

import "./definitions.js";
import { lineTo } from "../../tadaki_abm/ui/web/backends/browser.js";
import { Session } from "../../tadaki_abm/ui/web/backends/session.js";
import { measureRun } from "../../tadaki_abm/ui/web/model/whole_run.js";
import { App } from "../../tadaki_abm/ui/web/state/app.js";
import { Notices } from "../../tadaki_abm/ui/web/state/notices.js";

/** The App that a link opens. `measure` stands for the workers. */
export async function open(query = "", { lessons = [], runs = [], measure = measureRun } = {}) {
  const session = new Session();
  const backend = {
    road: lineTo((action, details) => session[action](details)),
    runs: lineTo((_, details) => ({ measures: details.runs.slice(0, 10).map(measure) })),
    files: null,
  };
  const app = new App(backend, { lessons, lesson_problems: [], runs }, new Notices(), { isStored: false });
  await app.follow(query);
  return app;
}

/** Take some steps of the run on show, and give its latest frame. */
export async function advance({ run }, steps) {
  await run.advance(steps);
  return run.timeline.latest;
}

/** Move controls, one after the other. */
export async function set({ road }, values) {
  for (const [name, value] of Object.entries(values))
    await road.set(
      road.controls.find((each) => each.name === name),
      value,
    );
}

/** Let all that waits for a reply go on. */
export function settled() {
  return new Promise(setImmediate);
}

export function assertNear(actual, expected, tolerance) {
  if (!(Math.abs(actual - expected) <= tolerance))
    throw new Error(`${actual} is not within ${tolerance} of ${expected}.`);
}
