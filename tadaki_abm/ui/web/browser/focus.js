/** Keeps the keyboard's place when the element that had the focus goes away. */
export class FocusKeeper {
  constructor(root, signal) {
    this.root = root;
    this.last = null;
    this.clicked = null;
    const on = (target, type, listener) => target.addEventListener(type, listener, { signal, capture: true });
    on(document, "focusin", ({ target }) => {
      this.last = root.contains(target) ? target : null;
      if (target !== this.clicked) this.clicked = null;
    });
    on(document, "pointerdown", ({ target }) => {
      if (!root.contains(target)) this.last = null;
    });
    on(root, "click", ({ detail, target }) => {
      this.clicked = detail ? target.closest("button, [type=checkbox]") : null;
    });
    const changes = new MutationObserver(() => this.restore());
    changes.observe(root, { subtree: true, childList: true, attributeFilter: ["class", "disabled", "style"] });
    signal.addEventListener("abort", () => changes.disconnect());
  }

  /** Whether the user came to this element by the mouse, and so does not mean it by Space. */
  wasClicked(element) {
    return element === this.clicked;
  }

  restore() {
    if (this.last && !isUsable(this.last)) this.land();
  }

  /** Go to the first usable one of some elements, or else to where the view begins. */
  land(...preferred) {
    if (!this.last) return; // the user is elsewhere, perhaps in a notebook's cell
    const places = ["main [data-landing]", "[aria-current]"].flatMap((each) => [...this.root.querySelectorAll(each)]);
    [...preferred, ...places].find(isUsable)?.focus();
  }
}

function isUsable(element) {
  return Boolean(element?.getClientRects().length) && !element.disabled;
}
