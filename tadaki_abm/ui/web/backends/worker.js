// A worker of the static page. It gets one whole run at a time, and answers with its measures.

import { measureRun } from "../model/whole_run.js";

self.onmessage = ({ data }) => self.postMessage(measureRun(data));
