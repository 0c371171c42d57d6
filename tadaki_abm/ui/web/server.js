/** The line to the server: one request at a time, in order. */
export class Server {
  static PATIENCE = 90000; // ms without any answer, after which a request is given up
  static PING = 1000; // ms

  constructor(send, ping) {
    this.send = send;
    this.ping = ping;
    this.attempt = 0;
    this.queue = [];
    this.count = 0;
    // Solara closes the line as the page is left, and sending on it would then throw.
    addEventListener("pagehide", () => (this.send = this.ping = () => {}));
  }

  get idle() {
    return this.queue.length === 0;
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

  receive(id, reply) {
    if (this.queue[0]?.id !== id) return;
    this.stopWaiting();
    this.queue.shift().resolve(reply);
    if (!this.idle) this.sendNext();
  }

  /** The server answers in order, so a pong that beats the reply means that a message was lost. */
  pong(attempt) {
    if (this.idle || attempt !== this.attempt) return;
    this.stopWaiting();
    this.sendNext();
  }

  stopWaiting() {
    clearTimeout(this.timer);
    clearInterval(this.pinger);
  }

  sendNext() {
    const attempt = ++this.attempt;
    this.pinger = setInterval(() => this.ping(attempt), Server.PING);
    const { id, action, details, bytes } = this.queue[0];
    const giveUp = () => this.receive(id, { error: "The server did not answer." });
    this.timer = setTimeout(giveUp, Server.PATIENCE);
    this.send({ id, action, details }, bytes ? [bytes] : undefined);
  }
}
