import { STANDARD } from "../logic/standards.js";

/** Where on the page the user is. */
export class Navigation {
  view = STANDARD.view;
  /** On a small screen, what lies under the road: "side", "upper", "lower" or "interventions". */
  panel = "side";
  /** What lies over the page, if anything: "help", "link" or "scores". */
  sheet = null;
  isMenuOpen = false;
  /** The control whose help is on show. */
  helped = null;
  isUnfolded = false;
  #onShow;

  /** `onShow` is told each new view, and the `axis` that was asked for. */
  constructor(onShow) {
    this.#onShow = onShow;
  }

  get showsRoad() {
    return ["ring", "lessons", "wheel"].includes(this.view);
  }

  /** `axis` is what Explore is to sweep, if not what it swept last. */
  show(view, axis = null) {
    if (view === this.view) return;
    Object.assign(this, { view, panel: "side" });
    this.#onShow(view, axis);
  }

  /** Open a sheet, or close it with null. */
  showSheet(sheet) {
    Object.assign(this, { sheet, isMenuOpen: false });
  }
}
