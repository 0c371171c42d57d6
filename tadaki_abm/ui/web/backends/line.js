/** A line to a back end: one request at a time, in order. */
export class Line {
  #queue = [];
  #count = 0;
  #send;

  /** `send` carries a request to the back end, whose reply goes to `receive`. */
  constructor(send) {
    this.#send = send;
  }

  get idle() {
    return this.#queue.length === 0;
  }

  /** The request that is being answered: its `id`, `action`, `details` and `bytes`. */
  get present() {
    return this.#queue[0];
  }

  /** Resolves once the latest request has its reply. */
  get answered() {
    return this.#queue.at(-1)?.reply;
  }

  /** Resolves to the reply. `bytes` is an ArrayBuffer to send along. */
  ask(action, details = {}, bytes = null) {
    const request = { id: ++this.#count, action, details, bytes };
    request.reply = new Promise((resolve) => (request.resolve = resolve));
    if (this.#queue.push(request) === 1) this.#send(request);
    return request.reply;
  }

  /** Drop the latest request if it is of this kind and has not left yet, since a newer one follows. Its reply is empty. */
  withdraw(action) {
    if (this.#queue.length > 1 && this.#queue.at(-1).action === action) this.#queue.pop().resolve({});
  }

  /** Wait no longer: each request resolves to an empty reply. The next one ends the back end's work. */
  cancel() {
    for (const { resolve } of this.#queue.splice(0)) resolve({});
  }

  receive(id, reply) {
    if (this.present?.id !== id) return;
    this.#queue.shift().resolve(reply);
    if (!this.idle) this.#send(this.present);
  }
}
