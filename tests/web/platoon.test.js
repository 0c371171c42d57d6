import { advance, assertNear, open } from "./page.js";
import assert from "node:assert/strict";
import { test } from "node:test";

test("the pedals drive the leader between a stop and what followers can do", async () => {
  for (const atOnce of [1, 3]) {
    const app = await open("?road=platoon&n_vehicles=3");
    for (const [pedal, steps, speed] of [
      [-1, 6, 7 - 1.5 * 2],
      [0, 9, 4],
      [-1, 30, 0],
      [1, 60, 0.9 * 10.49],
    ]) {
      app.run.press(pedal);
      for (let taken = 0; taken < steps; taken += atOnce) await advance(app, atOnce);
      assertNear(app.run.timeline.latest.v.at(-1), speed, 0.01);
    }
    assert.deepEqual([app.run.timeline.latest.falls[0], app.run.timeline.latest.time], [7, 35]);
  }
});

for (const [query, steps, told] of [
  ["n_cavs=1&kappa=5", 1, "misleads. Raise “Advised speed”."],
  ["ideal_speed=6", 1, "Raise “Desired speed”."],
  ["", 54, "tap the brakes again."],
]) {
  test(`a platoon whose amplification would mislead says: ${told}`, async () => {
    const app = await open(`?road=platoon&${query}`);
    for (const wait of [steps, 9]) {
      await app.road.dip();
      await advance(app, wait);
    }
    assert.ok(app.run.status.warnings[0].endsWith(told), app.run.status.warnings[0]);
  });
}

for (const cars of [[3], [0, 3], [3, 0]]) {
  test(`after braking the cars ${cars}, there is no amplification until the next clean dip`, async () => {
    for (const between of [1, 15]) {
      const app = await open("?road=platoon&human_driver=linear_acc&human.headway=2");
      for (const car of cars) {
        await app.road.brake(car);
        await advance(app, between);
      }
      await advance(app, 300);
      assert.deepEqual(
        new Set(app.run.timeline.frames.slice(-300).map(({ amplification }) => amplification)),
        new Set([null]),
      );
      assert.match(app.run.status.warnings[0], /no amplification/);
      await app.road.dip();
      assertNear((await advance(app, 200)).amplification, 0.8, 0.01); // as lesson 8 states it
    }
  });
}

for (const driver of ["adaptive_seek", "idm", "linear_acc"]) {
  test(`no amplification of ${driver} is shown before it is final`, async () => {
    const app = await open(`?road=platoon&human_driver=${driver}`);
    await app.road.dip();
    const final = (await advance(app, 300)).amplification;
    for (const { amplification } of app.run.timeline.frames) assertNear(amplification ?? final, final, 0.02);
  });
}

for (const between of [1, 4, 10, 25]) {
  test(`the leader regains its speed if it is tapped every ${between} steps`, async () => {
    const app = await open("?road=platoon&n_vehicles=2");
    for (const steps of [between, between, 90]) {
      await app.road.dip();
      await advance(app, steps);
    }
    const speeds = app.run.timeline.frames.map(({ v }) => v.at(-1));
    assert.deepEqual([Math.min(...speeds), speeds.at(-1)], [6, 7]);
  });
}

test("a pedal that is down when the view changes does not stick", async () => {
  const app = await open("?road=platoon");
  app.run.press(-1);
  app.navigation.show("measured");
  app.navigation.show("ring");
  assert.equal((await advance(app, 9)).v.at(-1), 7);
});
