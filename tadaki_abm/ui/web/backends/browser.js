import { Line } from "./line.js";
import { Session } from "./session.js";

const PATIENCE = 10; // ms of the page's own thread for one request
const MOST_WORKERS = 8;
const SLICE = 400; // ms, after which no further run of a request is begun
const LOCAL_HOSTS = ["", "localhost", "127.0.0.1", "[::1]"];
const ALONE =
  "Only this computer can open it. For a class, upload the page's folder to a web server, and press Link there.";

/** The static page's back end: the JavaScript model, with whole runs in workers. */
export class BrowserBackend {
  /** Reading a recording needs Python. */
  files = null;
  trouble = "";
  #workerScript;
  #workers = [];

  /** `catalogue` is the reply to "open", and `workerScript` is worker.js with all that it imports. */
  constructor(catalogue, workerScript) {
    const session = new Session(PATIENCE);
    const own = {
      open: () => ({ catalogue }),
      share: ({ url }) => ({ url, remark: LOCAL_HOSTS.includes(new URL(url).hostname) ? ALONE : "" }),
    };
    this.#workerScript = workerScript;
    this.road = lineTo((action, details) => (own[action] ? own[action](details) : session[action](details)));
    this.runs = lineTo((_, { runs }) => this.#measure(runs));
  }

  close() {
    for (const worker of this.#workers.splice(0)) worker.terminate();
  }

  /** Each worker takes the next run whenever it is free. */
  async #measure(runs) {
    if (!this.#workers.length) this.#startWorkers();
    const [measures, deadline] = [[], performance.now() + SLICE];
    let next = 0;
    const work = async (worker) => {
      while (next < runs.length && performance.now() < deadline) {
        const index = next++;
        measures[index] = await measuredBy(worker, runs[index]);
      }
    };
    try {
      await Promise.all(this.#workers.map(work));
    } catch (error) {
      this.close(); // a worker that failed to start would never answer again
      throw error;
    }
    return { measures };
  }

  /** A page that was opened from a file cannot start a worker from another file. */
  #startWorkers() {
    const script = URL.createObjectURL(new Blob([this.#workerScript], { type: "text/javascript" }));
    const count = Math.min(navigator.hardwareConcurrency || 1, MOST_WORKERS);
    this.#workers = Array.from({ length: count }, () => new Worker(script));
  }
}

/** Whatever goes wrong, the page gets a reply and can carry on. */
export function lineTo(answer) {
  const line = new Line(async ({ id, action, details }) => {
    try {
      line.receive(id, await answer(action, details));
    } catch (error) {
      console.error(error);
      line.receive(id, { error: `Something went wrong in the page: ${error.message}` });
    }
  });
  return line;
}

function measuredBy(worker, run) {
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = ({ message }) =>
      reject(new Error(message ?? "this site does not let it compute in the background."));
    worker.postMessage(run);
  });
}
