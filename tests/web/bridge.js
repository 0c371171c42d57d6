// Runs JavaScript for the tests in Python. Each line of input is a function's source and its arguments, as JSON.
// The function gets `load`, which imports one of the page's modules, and then those arguments.

import "./definitions.js";
import { createInterface } from "node:readline";

const load = (path) => import(new URL(`../../tadaki_abm/ui/web/${path}`, import.meta.url));

for await (const line of createInterface({ input: process.stdin })) {
  const [source, ...values] = JSON.parse(line);
  try {
    console.log(JSON.stringify({ result: (await (0, eval)(source)(load, ...values)) ?? null }));
  } catch (error) {
    console.log(JSON.stringify({ error: error.stack }));
  }
}
