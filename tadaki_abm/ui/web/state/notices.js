/** The one message at the top of the page. */
export class Notices {
  message = "";
  #complaint = null;

  /** Show a message until it is dismissed. */
  say(message) {
    this.message = message;
  }

  /** Show a message that goes once the user has moved on. */
  complain(message) {
    this.message = this.#complaint = message;
  }

  dropComplaint() {
    if (this.message === this.#complaint) this.message = "";
  }
}
