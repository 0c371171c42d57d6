import { qrPicture } from "../logic/qr.js";
import { STANDARD, VIEWS } from "../logic/standards.js";

const PAUSE = 150; // ms: browsers refuse to rewrite the address as often as a slider moves

/** The browser's address follows the page. Back and Forward go between views, and Link hands it out. */
export class Address {
  /** What Link shows: the `url`, its `qr` code, any `remark`, and the `outcome` of copying it. */
  share = null;
  #app;
  #line;
  #view;
  #writtenAt = -Infinity;
  #timer;

  constructor(app, line) {
    this.#app = app;
    this.#line = line;
    this.#view = app.navigation.view;
  }

  /** Call this whenever the app's link has changed. */
  update() {
    if (this.#app.navigation.sheet === "link") this.#app.navigation.showSheet(null); // its code is for the set-up before
    const wait = PAUSE - (performance.now() - this.#writtenAt);
    clearTimeout(this.#timer);
    if (wait > 0 && this.#app.navigation.view === this.#view) this.#timer = setTimeout(() => this.#write(), wait);
    else this.#write();
  }

  /** Back and Forward change the view alone, so that they never undo any work. */
  onHistory() {
    const query = new URLSearchParams(location.search);
    const view = query.get("view") ?? (query.has("lesson") ? "lessons" : STANDARD.view);
    if (!Object.hasOwn(VIEWS, view)) return;
    this.#view = view;
    this.#app.navigation.show(view);
    this.#write();
  }

  async copy() {
    this.#write();
    const { url, remark, error } = await this.#line.ask("share", { url: this.#url });
    if (error) return this.#app.notices.complain(error);
    const share = (this.share = { url, remark, qr: qrPicture(url), outcome: "" });
    this.#app.navigation.showSheet("link");
    // There is no clipboard on a plain http address other than localhost.
    const isCopied = await navigator.clipboard?.writeText(url).then(
      () => true,
      () => false,
    );
    share.outcome = isCopied ? "Copied" : "Hand out this link";
  }

  get #url() {
    return Object.assign(new URL(location.href), { search: this.#app.link, hash: "" }).href;
  }

  /** Each view gets an entry of its own in the browser's history. */
  #write() {
    const { view } = this.#app.navigation;
    const write = view === this.#view ? "replaceState" : "pushState";
    this.#view = view;
    this.#writtenAt = performance.now();
    try {
      history[write](history.state, "", this.#url);
    } catch {
      // A course site's frame may not be allowed to. Link still gives the whole address.
    }
  }
}
