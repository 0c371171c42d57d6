import { Line } from "./line.js";

const PING = 1000; // ms
const PATIENCE = 8; // pings without an answer, after which the page says so
const TROUBLES = {
  silent:
    "The server is not answering. It may be busy, or your network may be down. " +
    "The page goes on by itself when the answer comes.",
  broken:
    "The connection to the server is lost. Check your network, and that the app is still running. " +
    "The page tries again by itself for about a minute. After that, reload it.",
  ended: "The server no longer knows this page, perhaps because the app was restarted. Reload it to go on.",
};

/** The app's back end, which is ui/session.py on the server. No request is ever given up. */
export class ServerBackend {
  isSilent = false;
  /** What the server last said that it is doing for a file or a fit. */
  progress = "";
  #widget;
  /** By line, the latest sending of its request: its `number`, its `pinger`, and how many pings are `unanswered`. */
  #attempts = {};
  #attemptCount = 0;

  /** The `widget` carries a `request` or a `ping` to the server, and knows the state of its `connection`. */
  constructor(widget) {
    this.#widget = widget;
    for (const name of ["road", "runs", "files"]) this[name] = new Line(() => this.#send(name));
  }

  /** What is wrong with the connection, for as long as it is. */
  get trouble() {
    const { needsRefresh, connectionStatus } = this.#widget?.connection ?? {};
    if (needsRefresh) return TROUBLES.ended;
    if (connectionStatus && connectionStatus !== "connected") return TROUBLES.broken;
    return this.isSilent ? TROUBLES.silent : "";
  }

  reply(name, id, reply) {
    if (this[name].present?.id !== id) return;
    this.#stopWaiting(name);
    this[name].receive(id, reply);
  }

  /** Without `progress`, the server is not working on the request: it or its reply was lost. */
  pong(name, attempt, progress) {
    if (attempt !== this.#attempts[name]?.number || this[name].idle) return;
    this.#attempts[name].unanswered = 0;
    this.#checkSilence();
    if (progress === null) this.#send(name);
    else if (name === "files") this.progress = progress;
  }

  /** Send nothing more. */
  close() {
    Object.keys(this.#attempts).forEach((name) => this.#stopWaiting(name));
    this.#widget = null;
  }

  #send(line) {
    if (!this.#widget) return;
    const { id, action, details, bytes } = this[line].present;
    const number = ++this.#attemptCount;
    this.#stopWaiting(line);
    this.#attempts[line] = { number, unanswered: 0, pinger: setInterval(() => this.#ping(line), PING) };
    this.#widget.request({ line, id, action, details }, bytes ? [bytes] : undefined);
  }

  #ping(line) {
    if (this[line].idle) return this.#stopWaiting(line); // it was cancelled
    const attempt = this.#attempts[line];
    attempt.unanswered++;
    this.#checkSilence();
    if (this.trouble === "" || this.trouble === TROUBLES.silent)
      this.#widget.ping({ line, id: this[line].present.id, attempt: attempt.number });
  }

  #stopWaiting(line) {
    clearInterval(this.#attempts[line]?.pinger);
    delete this.#attempts[line];
    this.#checkSilence();
  }

  #checkSilence() {
    this.isSilent = Object.values(this.#attempts).some(({ unanswered }) => unanswered > PATIENCE);
  }
}
