import { assertNear, open, set, settled } from "./page.js";
import assert from "node:assert/strict";
import { test } from "node:test";

/** A made-up ring, whose CAV ends the jam up to 6.3 m/s. `asked` collects its runs. */
function madeUp(asked = []) {
  return ({ settings }) => {
    const { n_cavs, kappa, cav_driver, noise } = settings;
    const isCalm = n_cavs && kappa <= 6.3 && cav_driver !== "pi_saturation";
    asked.push(settings);
    const measures = isCalm
      ? { mean_speed: kappa, speed_range: kappa / 2, jammed: 0 }
      : { mean_speed: 5, speed_range: 10, jammed: 1 };
    return { ...measures, fuel: 9, contacts: noise > 1 ? 500 : 0, guard_steps: 0 };
  };
}

async function swept(query, asked) {
  const app = await open(`?view=explore&${query}`, { measure: madeUp(asked) });
  await settled();
  return app;
}

test("a sweep of κ refines around its peak, keeps the cliff, and is weighed anew without more runs", async () => {
  const asked = [];
  const { explore } = await swept("", asked);
  const speedAt = (kappa) => explore.sweep.points.find(({ x }) => x === kappa).mean_speed;
  assert.deepEqual([explore.sweep.best, explore.sweep.progress, explore.sweeping], [6.3, 1, null]);
  assertNear(speedAt(6.3), 6.3, 1e-9);
  assertNear(speedAt(6.35), 5, 1e-9);
  explore.weigh({ omega: 5 });
  assert.equal(explore.sweep.best, 5); // no slower than with no advice
  explore.weigh({ allowSlower: true });
  assert.deepEqual([explore.sweep.best, asked.length], [0.25, 12 + 41 * 3 + 19 * 12]);
});

test("an earlier sweep stays behind the next, and is not run again", async () => {
  const asked = [];
  const app = await swept("", asked);
  for (const [n_cavs, runs] of [
    [2, 351],
    [1, 0],
  ]) {
    asked.length = 0;
    app.navigation.show("ring");
    await set(app, { n_cavs });
    app.navigation.show("explore");
    await settled();
    assert.deepEqual([asked.length, app.explore.earlier.map(({ settings }) => settings.n_cavs)], [runs, [3 - n_cavs]]);
  }
});

test("leaving the view stops a sweep", async () => {
  const asked = [];
  const app = await open("?view=explore", { measure: madeUp(asked) });
  app.navigation.show("ring");
  await settled();
  assert.ok(asked.length < 50, `${asked.length} runs`);
});

test("drivers that ignore κ have no best one, and runs in doubt are counted", async () => {
  const flat = (await swept("cav_driver=pi_saturation")).explore.sweep;
  assert.deepEqual([flat.best, flat.runs, flat.progress], [null, 41 * 3, 1]);
  assert.match(flat.warning, /ignore the advised speed/);
  assert.match((await swept("noise=5")).explore.sweep.warning, /^351 of 351 runs are in doubt.*ran into each other/);
});

test("a sweep of N with the advice off runs without the CAVs, but a point that is loaded has them", async () => {
  const asked = [];
  const app = await swept("sweep=n_vehicles&n_cavs=12&control_on=false", asked);
  assert.deepEqual([asked.length, new Set(asked.map(({ n_cavs }) => n_cavs))], [31 * 8, new Set([0])]);
  await app.loadPoint(10);
  const { n_vehicles, n_cavs, control_on } = app.road.settings;
  assert.deepEqual([n_vehicles, n_cavs, control_on, app.navigation.view], [10, 10, false, "ring"]);
});

test("beside another road, the sweep and its link are of the ring as it was left", async () => {
  const lesson = { name: "own", question: "?", speed: 5, controls: [], setup: { n_vehicles: 36 } };
  const app = await open("?lesson=own", { lessons: [lesson], measure: madeUp() });
  await set(app, { n_vehicles: 33, road: "open" });
  app.navigation.show("explore");
  await settled();
  assert.deepEqual(
    [app.explore.sweep.settings.n_vehicles, app.link],
    [33, "n_vehicles=33&view=explore&lesson=own&sweep=kappa"],
  );
  await app.loadPoint(5);
  assert.equal(app.navigation.view, "ring"); // since that lesson has no sweep
});
