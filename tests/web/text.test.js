import "./definitions.js";
import assert from "node:assert/strict";
import { test } from "node:test";
import { csvOf } from "../../tadaki_abm/ui/web/logic/csv.js";
import { changed, standardSettings } from "../../tadaki_abm/ui/web/logic/settings.js";
import { Units } from "../../tadaki_abm/ui/web/logic/units.js";
import { runTitle } from "../../tadaki_abm/ui/web/logic/words.js";

test("a user's text stays text in a table", () => {
  assert.equal(csvOf([{ name: '=1+1, "x"', value: -1 / 3, none: null }]), `name,value,none\n"'=1+1, ""x""",-0.3333,\n`);
});

test("a lesson's speeds are shown in the chosen unit", () => {
  assert.equal(
    new Units("km/h").inText("{6.1 m/s}, {10 m/s} and {1,5 km/h}"),
    "22.0\u00a0km/h, 36\u00a0km/h and 1,5\u00a0km/h",
  );
});

test("a replay's title tells its road, its advice and its drivers", () => {
  const title = (changes) => runTitle(changed(standardSettings(), changes), new Units());
  assert.equal(title({}), "30 cars on 314 m, no advice");
  assert.equal(
    title({ road: "open", cav_share: 0.1, cav_driver: "idm", "cav.headway": 2 }),
    "Open road with 2,600 cars/h and a bottleneck of 2, 10% automated cars at 6.10 m/s · automated: IDM, time gap 2",
  );
});
