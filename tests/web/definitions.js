// Gives the page's modules what Python exports. Import this before any of them.
// pytest names a file that holds it. Otherwise the environment's Python is asked, which takes some seconds.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";

const EXPORT = "import json, tadaki_abm.ui.definitions as d; print(json.dumps(d.definitions()))";
const file = process.env.TADAKI_DEFINITIONS;

globalThis.DEFINITIONS = JSON.parse(file ? readFileSync(file, "utf8") : execFileSync("python", ["-c", EXPORT]));
