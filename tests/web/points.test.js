import { advance, open, set, settled } from "./page.js";
import assert from "node:assert/strict";
import { test } from "node:test";
import { scored } from "../../tadaki_abm/ui/web/logic/scoring.js";
import { Work } from "../../tadaki_abm/ui/web/state/work.js";

/** A made-up ring, which jams unless it is advised 5 m/s or less. */
function measure({ settings: { n_cavs, kappa, n_vehicles } }) {
  const isCalm = n_vehicles < 20 || (n_cavs && kappa <= 5);
  return isCalm
    ? { mean_speed: kappa, speed_range: kappa / 10, jammed: 0 }
    : { mean_speed: 4, speed_range: 10, jammed: 1 };
}

async function inRound(setup = { n_cavs: 1 }, controls = ["kappa"]) {
  const lesson = { name: "own", question: "?", controls, setup, round: { start: 20, end: 40 } };
  const app = await open("?lesson=own", { lessons: [lesson], measure });
  app.lessons.tryIt();
  app.lessons.startRound();
  await settled();
  return app;
}

test("points place the student between the rivals, and traffic that is held up gets none", () => {
  const rivals = [
    { mean_speed: 6, speed_range: 2 },
    { mean_speed: 5, speed_range: 11 },
  ];
  const points = (mean_speed, speed_range) => scored({ mean_speed, speed_range }, rivals).map((row) => row.points);
  assert.deepEqual(
    [points(7, 0.5), points(4.5, 11.5), points(4.4, 0)],
    [
      [125, 100, 0],
      [-10, 100, 0],
      [null, 100, 0],
    ],
  );
});

test("a round stops at its end, is scored against the best steady car, and then the ring goes on", async () => {
  const app = await inRound();
  app.tools.toggle("detector");
  assert.equal(app.invitation, "Scoring begins at 20 s.");
  assert.equal((await advance(app, 300)).time, 40);
  await settled();
  const [own, steady] = app.work.scores[app.lessons.activity];
  assert.deepEqual([steady.kappa, app.run.playback.playing], [5, false]);
  assert.equal(app.work.records[app.lessons.activity].best, own.points);
  assert.equal((await advance(app, 3)).time, 41);
});

for (const [name, act] of Object.entries({
  "a control": (app) => set(app, { kappa: 6 }),
  "a brake": (app) => app.road.brake(3),
  "the light": (app) => app.tools.toggle("light"),
  "a reset": (app) => app.road.reset(),
})) {
  test(`${name} ends a round without points`, async () => {
    const app = await inRound();
    await advance(app, 30);
    await act(app);
    await advance(app, 300);
    await settled();
    assert.match(app.invitation, /cut short/);
    assert.equal(app.work.scores[app.lessons.activity], null);
  });
}

test("what a student does just after starting a round is not undone", async () => {
  const app = await inRound();
  await Promise.all([app.lessons.startRound(), set(app, { kappa: 8 })]);
  assert.deepEqual([app.road.settings.kappa, app.run.history.settings.kappa], [8, 8]);
  assert.match(app.invitation, /cut short/);
});

test("steps of the ring before that are still under way do not end a round", async () => {
  const app = await inRound();
  await advance(app, 300);
  await Promise.race([advance(app, 3), app.lessons.startRound()]);
  await settled();
  assert.deepEqual([app.invitation, app.work.scores[app.lessons.activity]], ["Scoring begins at 20 s.", null]);
});

test("a round with fewer cars than the lesson has CAVs has only CAVs", async () => {
  const app = await inRound({ n_cavs: 25 }, ["n_vehicles"]);
  await set(app, { n_vehicles: 24 });
  app.lessons.startRound();
  await settled();
  assert.deepEqual(
    [app.notices.message, app.road.settings.n_cavs, app.invitation],
    ["", 24, "Scoring begins at 20 s."],
  );
});

test("starting a lesson again brings back its task, and keeps its points", async () => {
  const app = await inRound();
  await advance(app, 300);
  await settled();
  await app.lessons.restart();
  const { activity } = app.lessons;
  assert.deepEqual([app.work.scores[activity], "best" in app.work.records[activity]], [null, true]);
});

test("work that one tab has forgotten does not come back from another", (context) => {
  const stored = new Map();
  globalThis.localStorage = {
    getItem: (name) => stored.get(name) ?? null,
    setItem: (name, text) => stored.set(name, text),
  };
  context.after(() => delete globalThis.localStorage);
  const [one, other] = [new Work(true), new Work(true)];
  one.keep("first", { stage: "explain" });
  other.forget();
  one.keep("second", { stage: "try" });
  assert.deepEqual(new Work(true).records, { second: { stage: "try" } });
});

test("the wheel's jam is that of the present noise seed", async () => {
  const [app, linked] = [await open("?view=wheel", { measure }), await open("?view=wheel&noise_seed=7", { measure })];
  app.navigation.show("ring");
  await set(app, { noise_seed: 7 });
  app.navigation.show("wheel");
  await settled();
  assert.deepEqual(app.run.timeline.latest, linked.run.timeline.latest);
});

test("a ring without jams has no round", async () => {
  assert.match((await inRound({ n_vehicles: 15 })).notices.message, /needs a ring that jams/);
});

test("at the wheel, a steady driver beats an impatient one against the same rivals", async () => {
  const app = await open("?view=wheel");
  const drive = async (target) => {
    await settled();
    while (app.run.timeline.latest.time < 270) {
      const [speed] = app.run.timeline.latest.v;
      app.run.press((speed < target - 1) - (speed > target + 0.5));
      await advance(app, 1);
    }
    await settled();
    return app.wheel.scores;
  };
  const [steady, ...rivals] = await drive(5.8);
  app.wheel.take();
  const [impatient, ...again] = await drive(20);
  assert.deepEqual(again, rivals);
  assert.ok(steady.points > impatient.points + 50);
  assert.deepEqual(app.work.records.wheel, { last: impatient.points, best: steady.points });
});
