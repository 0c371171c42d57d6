import { Timeline } from "../../tadaki_abm/plots/web/timeline.js";
import { advance, assertNear, open, set } from "./page.js";
import assert from "node:assert/strict";
import { test } from "node:test";

test("controls act on the running ring, and are marked", async () => {
  const app = await open();
  await advance(app, 300);
  await set(app, { n_vehicles: 32, n_cavs: 2, kappa: 4 });
  const { timeline, history } = app.run;
  assert.deepEqual([timeline.latest.time, timeline.latest.cars.length, app.run.status.advice], [100, 32, 4]);
  assert.deepEqual(
    history.marks.map(({ label }) => label),
    ["one car brakes", "Cars 32", "Automated cars 2", "Advice 4.00 m/s"],
  );
  await set(app, { control_on: false });
  assert.equal(app.run.status.advice, null);
});

for (const [query, changes] of [
  ["human_driver=idm", { n_vehicles: 22 }],
  ["n_cavs=2", { fleet_seed: 5, heterogeneity: 0.2, ideal_speed: 7 }],
  ["road=open", { inflow: 900, cav_share: 0.5 }],
]) {
  test(`a change at 0 s gives the road of its link, from ${query}`, async () => {
    const [changed, linked] = [await open(`?${query}`), await open(`?${query}&${new URLSearchParams(changes)}`)];
    await set(changed, changes);
    assert.deepEqual(await advance(changed, 60), await advance(linked, 60));
  });
}

test("a change at 0 s keeps the light and the detector, and a fresh start only the detector", async () => {
  const app = await open("?circumference=600");
  await app.tools.place("light", 500);
  await app.tools.place("detector", 500);
  await set(app, { n_vehicles: 20 });
  assert.deepEqual([app.run.status.light, app.run.status.detector], [500, 500]);
  await set(app, { circumference: 300 });
  assert.deepEqual([app.run.status.light, app.run.status.detector], [null, 200]);
});

test("each road keeps its settings while another is shown", async () => {
  const app = await open("?n_vehicles=24&human_driver=idm&human.headway=1.5");
  const ring = app.road.settings;
  await set(app, { road: "open", inflow: 900 });
  await set(app, { road: "ring" });
  assert.deepEqual(app.road.settings, ring);
  await set(app, { road: "open" });
  assert.equal(app.road.settings.inflow, 900);
});

test("a rule's slider steers the running ring, and goes when the rule does", async () => {
  const app = await open("?human_driver=linear_acc&human.headway=2.5&n_vehicles=20&noise=0&kick=false");
  const room = 314 / 20 - 3.9 - 2;
  assertNear((await advance(app, 300)).V, room / 2.5, 0.01);
  await set(app, { "human.headway": 4 });
  assertNear((await advance(app, 300)).V, room / 4, 0.01);
  await set(app, { human_driver: "idm" });
  assert.deepEqual([app.road.settings["human.headway"], "human.gap_gain" in app.road.settings], [1, false]);
});

for (const length of [100, 120, 140]) {
  test(`a ring of ${length} m is refused with advice that works`, async () => {
    const [app, most] = [await open(), Math.floor(length / (3.9 + 1))];
    await set(app, { circumference: length });
    assert.match(app.notices.message, new RegExp(`“Cars” to ${most} or fewer, or raise “Ring length”`));
    await set(app, { n_vehicles: most, circumference: length });
    assert.deepEqual([app.notices.message, app.run.road.length], ["", length]);
  });
}

test("a growing jam is never called free flow", async () => {
  const app = await open();
  await advance(app, 120);
  assert.deepEqual([...new Set(app.run.timeline.frames.map(({ phase }) => phase))], ["starting", "jammed"]);
});

test("waves of fitted drivers that are no jam are named, and a CAV ends them", async () => {
  const drivers =
    "speed_margin=0.45&closing_margin=2.9&standstill_margin=0.12&risk_weight=2.7&speed_tolerance=0.93&noise=0.3";
  const app = await open(`?fitted=true&n_vehicles=23&circumference=230&${drivers}`);
  assert.equal((await advance(app, 600)).phase, "waves");
  await set(app, { n_cavs: 1, kappa: 5.3 });
  assert.equal((await advance(app, 600)).phase, "free");
});

for (const [query, count] of [
  ["", 0],
  ["n_vehicles=40", 0],
  ["human_driver=idm", 0],
  ["risk_weight=1", 1],
]) {
  test(`the ring ?${query} gives ${count} warnings`, async () => {
    const app = await open(`?${query}`);
    await advance(app, 600);
    assert.deepEqual(
      app.run.status.warnings.map((each) => each.includes("contacts")),
      Array(count).fill(true),
    );
  });
}

test("a warning outlasts a change that cannot matter, which says so", async () => {
  const app = await open("?noise=5");
  await advance(app, 300);
  const { warnings } = app.run.status;
  await set(app, { kappa: 4 });
  assert.deepEqual([warnings.length, app.run.status.warnings, Object.keys(app.road.hints)], [1, warnings, ["kappa"]]);
  await set(app, { noise: 1 });
  assert.deepEqual(app.run.status.warnings, []);
});

test("watching a rule with a memory does not disturb it", async () => {
  const [watched, alone] = [
    await open("?cav_driver=pi_saturation&n_cavs=1"),
    await open("?cav_driver=pi_saturation&n_cavs=1"),
  ];
  await watched.tools.watch(0);
  for (let k = 0; k < 20; k++) assert.deepEqual(await advance(watched, 10), await advance(alone, 10));
  assert.equal(watched.run.status.decision.rule, "PISaturation");
});

test("the outflow counts from the first car to leave", async () => {
  assertNear(3600 * (await advance(await open("?road=open&inflow=900"), 600)).flow, 900, 135);
});

test("the page keeps the last 1000 s, and can go back in them", async () => {
  const app = await open("?n_vehicles=3");
  const { playback } = app.run;
  await advance(app, 3300);
  assert.deepEqual([app.run.timeline.frames[0].time, playback.shown.time], [100, 1100]);
  playback.rewind(0);
  await playback.step();
  assertNear(playback.shown.time, 1100 - 120 + 1 / 3, 1e-9);
  await app.road.brake(1);
  assert.deepEqual([playback.rewound, playback.shown.time], [null, 1100]);
});

test("after going back, Play catches up with the present and goes on from there", async (context) => {
  const [app, clock] = [await open("?speed=50&n_vehicles=3"), { now: 0 }];
  context.mock.method(performance, "now", () => clock.now);
  await advance(app, 420);
  app.run.playback.rewind(125);
  app.run.playback.play();
  for (; clock.now <= 1000; clock.now += 20) {
    app.run.playback.tick();
    await app.run.settled();
  }
  assert.equal(app.run.playback.rewound, null);
  assertNear(app.run.playback.now, 175, 1e-9);
});

test("while it plays, the clock keeps its speed and the frames keep ahead", async (context) => {
  const [app, clock] = [await open("?speed=10"), { now: 0 }];
  context.mock.method(performance, "now", () => clock.now);
  app.run.playback.play();
  for (; clock.now <= 2000; clock.now += 20) {
    app.run.playback.tick();
    await app.run.settled();
  }
  assertNear(app.run.playback.now, 20, 1e-9);
  assertNear(app.run.timeline.latest.time, 21.5, 1);
});

test("a lane change is drawn as an even slide over five steps", () => {
  const frame = (step) => ({ time: step / 3, cars: [7], x: [step], v: [3], lane: [step < 6 ? 0 : 1] });
  const timeline = new Timeline(100, [...Array(12).keys()].map(frame));
  for (const step of [0, 5, 5.5, 7, 9.25, 10, 11]) {
    assertNear(timeline.carsAt(step / 3)[0].lane, Math.min(Math.max((step - 5) / 5, 0), 1), 1e-9);
  }
});
