import { look, signed } from "../../../plots/web/canvas.js";
import { guardDoubleClicks } from "../doubleclick.js";
import { FocusKeeper } from "../focus.js";
import { STANDARD, UNITS, VIEWS } from "../standards.js";
import { remember } from "../storage.js";

/** What all views share: the tabs, theme and units, and the keys. */
export const shell = {
  data: () => ({
    catalogue: null,
    message: "",
    views: VIEWS,
    view: STANDARD.view,
    units: STANDARD.units,
    theme: matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light",
  }),

  computed: {
    showsRing() {
      return ["ring", "lessons", "wheel"].includes(this.view);
    },
    speedScale() {
      return { background: `linear-gradient(to right, ${this.catalogue.look.colours.join()})` };
    },
  },

  watch: {
    units() {
      Object.assign(look, { unit: this.units, factor: UNITS[this.units] });
    },
  },

  methods: {
    async open() {
      this.connect();
      this.stale = true;
      this.listeners = new AbortController();
      const { signal } = this.listeners;
      this.focusKeeper = new FocusKeeper(this.$el, signal);
      guardDoubleClicks(this.$el, signal);
      if (!this.embedded) adoptPage();
      const query = this.embedded ? "" : location.search;
      const reply = await this.ask("open", { query });
      if (!reply.catalogue || signal.aborted) return;
      Object.assign(look, reply.catalogue.look);
      this.catalogue = Object.freeze(reply.catalogue);
      this.recallWork();
      this.followLink(new URLSearchParams(query));
      // In a notebook, only what is aimed at this cell is for us.
      const on = (type, listener, scope = this.embedded ? this.$el : window) =>
        scope.addEventListener(type, listener, { signal });
      on("keydown", this.onKey);
      on("keyup", this.onKeyUp);
      on("pointerdown", this.onPress);
      on("blur", () => (this.pedal = 0), window);
      on("focusout", ({ relatedTarget }) => this.$el.contains(relatedTarget) || (this.pedal = 0));
      // A file dropped anywhere is for the Measured view, and must not replace the page.
      on("dragover", (event) => event.preventDefault());
      on("drop", this.onDrop);
      if (!this.embedded) on("popstate", this.onHistory);
      // A page that the browser kept for Back has lost its line to the server.
      if (!this.embedded) on("pageshow", ({ persisted }) => persisted && location.reload());
      this.sizes = new ResizeObserver(this.restyle);
      this.sizes.observe(this.$el);
      this.$watch(() => [this.theme, this.view, this.units, this.panel, this.lessonStage, this.scores], this.restyle);
      await this.$nextTick();
      this.restyle();
      document.fonts.ready.then(this.restyle);
      this.timer = setInterval(this.tick, 40);
      this.paint();
    },

    shut() {
      this.listeners.abort();
      this.sizes?.disconnect();
      this.disconnect();
      clearInterval(this.timer);
      cancelAnimationFrame(this.animation);
    },

    /** Make a request, and take in what its reply says of the ring. */
    async ask(action, details) {
      const reply = await this.server.ask(action, details);
      this.takeIn(reply);
      if (reply.error) this.complain(reply.error);
      else if (reply.message) this.message = reply.message;
      else if (reply.settings) this.dropComplaint();
      return reply;
    },

    /** Show a message that goes once the user has moved on. */
    complain(message) {
      this.message = this.complaint = message;
    },

    dropComplaint() {
      if (this.message === this.complaint) this.message = "";
    },

    /** `axis` is what Explore is to sweep, if not what it swept last. */
    show(view, axis = null) {
      if (view === this.view) return;
      this.dropComplaint();
      if (this.view === "wheel") this.leaveWheel();
      Object.assign(this, { view, panel: "side" });
      if (view === "measured") this.offerSample();
      if (view === "wheel") this.enterWheel();
      if (!this.showsRing) this.pause();
      if (view !== "explore") return;
      axis ??= this.sweep?.axis ?? this.lesson?.explore ?? "kappa";
      if (!this.sweepIsCurrent() || this.sweep.axis !== axis) this.startSweep(axis);
    },

    toggleTheme() {
      this.theme = this.theme === "dark" ? "light" : "dark";
      remember("theme", this.theme);
    },

    restyle() {
      this.$nextTick(() => {
        look.read(this.$el);
        this.stale = true;
      });
    },

    /** Draw whatever is on show, if it moves or has changed. */
    paint(now = 0) {
      this.animation = requestAnimationFrame(this.paint);
      const stale = this.stale;
      this.stale = false;
      if (this.showsRing) this.paintLive(now, stale);
      else if (this.view === "measured") this.paintMeasured(now, stale);
      else if (stale) this.paintSweep();
    },

    onKey(event) {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      // To a notebook, letters and arrows are commands. Shift+Enter stays its own.
      if (this.embedded && !(event.shiftKey && event.key === "Enter")) event.stopPropagation();
      if (event.key === "Escape" && (this.sheet || this.menuOpen)) return this.closeSheet();
      if (!this.showsRing) return;
      if (this.view === "wheel" && (event.key !== " " || !this.canDrive)) return this.onPedalKey(event);
      if (this.leads) this.onPedalKey(event);
      const action = {
        " ": this.playing ? this.pause : this.play,
        ".": this.step,
        r: this.reset,
        b: this.brakeSome,
        f: () => this.followNext(1),
        "[": () => this.watchNext(-1),
        "]": () => this.watchNext(1),
        escape: () => this.watch(null),
      }[event.key.toLowerCase()];
      const keepsKey = event.key === " " ? "button, summary, select, [type=checkbox], [type=radio]" : "select";
      // A button that was clicked, and not reached by keyboard, must not keep Space for itself.
      if (!action || (event.target.matches?.(keepsKey) && !this.focusKeeper.wasClicked(event.target))) return;
      event.preventDefault();
      this.spaceTaken = event.key === " ";
      if (!event.repeat || this.server.idle) action();
    },

    onKeyUp(event) {
      if (this.spaceTaken) event.preventDefault(); // or a button would take it for a click
      this.spaceTaken = false;
      this.onPedalKey(event);
    },

    /** A speed in the chosen unit, as text. */
    inUnits(speed, digits = 1) {
      return signed(speed * UNITS[this.units], digits);
    },
  },
};

/** Solara's own page forbids zooming, names no language, and has a nameless bar for when the server is busy. */
function adoptPage() {
  document.documentElement.lang = "en";
  document.querySelector("meta[name=viewport]")?.setAttribute("content", "width=device-width, initial-scale=1");
  document.querySelector(".v-progress-linear--absolute")?.setAttribute("aria-hidden", "true");
}
