const PING = 1000; // ms

/** A line to the server: one request at a time, in order. No request is ever given up. */
export class Server {
  /** `send` and `ping` carry a message to the server. `onProgress` gets its word on a slow request. */
  constructor(line, { send, ping, onProgress = () => {} }) {
    Object.assign(this, { line, send, ping, onProgress, attempt: 0, queue: [], count: 0 });
    // Solara closes the connection as the page is left, and sending on it would then throw.
    addEventListener("pagehide", () => (this.send = this.ping = () => {}));
  }

  get idle() {
    return this.queue.length === 0;
  }

  /** For how many pings in a row the server has not answered. */
  get silence() {
    return this.idle ? 0 : this.unanswered;
  }

  /** The request of this kind that has not left yet, which a newer one can be merged into. */
  unsent(action) {
    const last = this.queue.at(-1);
    return this.queue.length > 1 && last.action === action ? last : undefined;
  }

  expects(action) {
    return this.queue.some((request) => request.action === action);
  }

  /** Resolves to the reply. `bytes` is an ArrayBuffer to send along. */
  ask(action, details = {}, bytes = null) {
    return new Promise((resolve) => {
      this.queue.push({ id: ++this.count, action, details, bytes, resolve });
      if (this.queue.length === 1) this.sendNext();
    });
  }

  /** Wait no longer: each request resolves to an empty reply. The next one ends the server's work. */
  cancel() {
    this.stopWaiting();
    for (const { resolve } of this.queue.splice(0)) resolve({});
  }

  receive(id, reply) {
    if (this.queue[0]?.id !== id) return;
    this.stopWaiting();
    this.queue.shift().resolve(reply);
    if (!this.idle) this.sendNext();
  }

  /** Without `progress`, the server is not working on the request: it or its reply was lost. */
  pong(attempt, progress) {
    if (this.idle || attempt !== this.attempt) return;
    this.unanswered = 0;
    if (progress !== null) return this.onProgress(progress);
    this.stopWaiting();
    this.sendNext();
  }

  stopWaiting() {
    clearInterval(this.pinger);
  }

  sendNext() {
    const [{ id, action, details, bytes }] = this.queue;
    const [line, attempt] = [this.line, ++this.attempt];
    this.unanswered = 0;
    this.pinger = setInterval(() => {
      this.unanswered++;
      this.ping({ line, id, attempt });
    }, PING);
    this.send({ line, id, action, details }, bytes ? [bytes] : undefined);
  }
}
