import { open, set } from "./page.js";
import assert from "node:assert/strict";
import { test } from "node:test";
import { standardSettings } from "../../tadaki_abm/ui/web/logic/settings.js";

const LESSON = {
  name: "gentle",
  alias: "1-gentle",
  question: "?",
  speed: 20,
  click: "brake",
  controls: ["kappa"],
  setup: { n_cavs: 1, cav_driver: "follower_stopper", "cav.acceleration": 0.5, lineup: "Queue" },
};

for (const query of [
  "n_vehicles=100000",
  "n_vehicles=50&circumference=100",
  "n_vehicles=20.5",
  "n_vehicles=0x10",
  "kappa=nan",
  "kappa=6,1",
  "n_cavs=31",
  "noise=",
  "cav_driver=this:s",
  "control_on=perhaps",
  "road=constructor",
  "human.headway=2",
  "inflow=900",
  "road=open&kappa=auto",
  "road=open&inflow=0:900 9:0",
  "road=platoon&leader_speed=2&leader_drop=3",
  `kappa=5&${"x".repeat(3000)}`,
]) {
  test(`the link ${query.slice(0, 50)} falls back with a message`, async () => {
    const { road, notices } = await open(`?${query}`);
    assert.deepEqual({ ...road.settings }, standardSettings());
    assert.match(notices.message, /could not be used, so you see the standard ring\. \w/);
  });
}

test("a link that names a Python rule says what that needs", async () => {
  assert.match((await open("?cav_driver=mine:Rule")).notices.message, /needs the full app/);
});

test("a link keeps its good part, in any letter case", async () => {
  const { road, notices } = await open(
    "?policy=secret.json&__proto__=1&KAPPA=5&speed=10&lineup=Queue&human-driver=IDM&view=nowhere",
  );
  assert.deepEqual(
    [road.settings.kappa, road.settings.lineup, road.settings.human_driver, road.run.playback.speed],
    [5, "queue", "idm", 10],
  );
  assert.equal(notices.message, "Part of this link was ignored: policy, __proto__. The link's view could not be used.");
});

test("a link to a lesson changes the lesson's own set-up", async () => {
  const app = await open("?lesson=1-gentle&noise_seed=7", { lessons: [LESSON] });
  const { n_cavs, lineup, noise_seed } = app.road.settings;
  assert.deepEqual(
    [n_cavs, lineup, noise_seed, app.navigation.view, app.road.run.playback.speed],
    [1, "queue", 7, "lessons", 20],
  );
  assert.equal(app.link, "noise_seed=7&view=lessons&lesson=1-gentle");
  assert.equal(app.lessons.hasStrayed, false);
  assert.match(
    (await open("?lesson=gentle&kappa=99", { lessons: [LESSON] })).notices.message,
    /you see the lesson's own road/,
  );
});

for (const [query, changes] of [
  ["", { n_vehicles: 22, n_cavs: "all", kappa: "auto", kick: false, human_driver: "idm", "human.headway": 2 }],
  ["", { road: "platoon", n_vehicles: 3 }],
  ["?fitted=true&ideal_speed=25&vehicle_length=5&n_vehicles=20", { closing_margin: 2 }],
  ["?fitted=true&ideal_speed=25&vehicle_length=2&n_vehicles=50&circumference=160", { fitted: false }],
  ["?lesson=gentle", { n_cavs: 0, "cav.acceleration": 1.5 }],
  ["?lesson=gentle", { cav_driver: "idm", "cav.acceleration": 0.5 }],
  ["?lesson=gentle", { road: "open", kappa: 5 }],
]) {
  test(`the page's own link opens it again after ${query} ${JSON.stringify(changes)}`, async () => {
    const app = await open(query, { lessons: [LESSON] });
    await set(app, changes);
    const again = await open(`?${app.link}`, { lessons: [LESSON] });
    assert.deepEqual(again.road.settings, { ...app.road.settings, ...(changes.fitted === false ? {} : changes) });
    assert.equal(app.notices.message + again.notices.message, "");
  });
}
