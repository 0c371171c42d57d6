// The classroom on the browser's own back end. ui/site.py puts it into site.html.

/* global Vue */

import { BrowserBackend } from "./backends/browser.js";
import { Classroom } from "./components/classroom.js";

export function showSite(catalogue, workerScript) {
  const props = { backend: new BrowserBackend(catalogue, workerScript), embedded: false };
  return new Vue({ el: "#classroom", render: (element) => element(Classroom, { props }) });
}
