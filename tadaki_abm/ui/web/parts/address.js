import { recall } from "../storage.js";
import { MOST_SPEED, STANDARD, UNITS, VIEWS } from "../standards.js";

/** The address follows the set-up. Back and Forward go between views, and Link hands it out. */
export const address = {
  data: () => ({ share: null, linkedLesson: null }),

  computed: {
    /** Null while a lesson waits for its road, since the settings are still those of the one before. */
    link() {
      if (this.lessonsLoading) return null;
      const lesson = this.lesson && (this.lesson.name === this.linkedLesson ? this.lesson.name : this.lesson.alias);
      const own = { view: this.view, speed: this.speed, units: this.units, lesson, sweep: this.linkedAxis };
      const standard = (control) => this.lesson?.setup[control.name] ?? control.standard;
      // A link to a lesson has that lesson's view and speed, unless it names others.
      const implied = lesson ? { ...STANDARD, view: null, speed: this.lesson.speed } : STANDARD;
      const pairs = [
        ...this.allControls.map((c) => [c.name, this.settings[c.name], standard(c)]),
        ...Object.entries(own).map(([name, value]) => [name, value, implied[name]]),
      ];
      const changed = pairs.filter(([, value, standard]) => value !== standard);
      return new URLSearchParams(changed.map((pair) => pair.slice(0, 2))).toString();
    },
    linkedAxis() {
      return this.view === "explore" ? ((this.sweeping ?? this.sweep)?.axis ?? null) : null;
    },
  },

  watch: {
    link() {
      // Browsers refuse to rewrite the address as often as a slider moves.
      const wait = 150 - (performance.now() - this.linkedAt);
      clearTimeout(this.linkTimer);
      if (wait > 0 && this.view === this.linkedView) this.linkTimer = setTimeout(this.writeLink, wait);
      else this.writeLink();
    },
  },

  methods: {
    /** The part of a link that the server has no say in. */
    followLink(query) {
      const lessonsBy = (key) => this.catalogue.lessons.map((lesson) => [lesson[key], lesson]);
      const lessons = new Map([...lessonsBy("alias"), ...lessonsBy("name")]);
      const speeds = Array.from({ length: MOST_SPEED }, (_, i) => String(i + 1));
      const choices = { units: Object.keys(UNITS), theme: ["light", "dark"], speed: speeds };
      Object.assign(choices, { view: Object.keys(VIEWS), lesson: [...lessons.keys()], sweep: ["kappa", "n_vehicles"] });
      const chosen = {};
      for (const [name, allowed] of Object.entries(choices)) {
        if (allowed.includes(query.get(name))) chosen[name] = query.get(name);
        else if (query.has(name)) this.message += ` The link's ${name} could not be used.`;
      }
      this.units = chosen.units ?? this.units;
      this.theme = chosen.theme ?? recall("theme") ?? this.theme;
      this.linkedLesson = chosen.lesson;
      if (chosen.lesson) this.resumeLesson(lessons.get(chosen.lesson));
      this.lookInsideForLesson();
      this.speed = Number(chosen.speed ?? this.speed);
      this.show(chosen.view ?? (chosen.lesson ? "lessons" : this.view), chosen.sweep);
      this.linkedView = this.view;
    },

    /** Each view gets an entry of its own in the browser's history. */
    writeLink() {
      if (this.embedded || !this.linkedView || this.link === null) return;
      const write = this.view === this.linkedView ? "replaceState" : "pushState";
      Object.assign(this, { linkedView: this.view, linkedAt: performance.now() });
      history[write](history.state, "", location.pathname + (this.link && `?${this.link}`));
    },

    /** Back and Forward change the view alone, so that they never undo any work. */
    onHistory() {
      const query = new URLSearchParams(location.search);
      const view = query.get("view") ?? (query.has("lesson") ? "lessons" : STANDARD.view);
      if (!Object.hasOwn(VIEWS, view)) return;
      this.linkedView = view;
      this.show(view);
      this.$nextTick(this.writeLink);
    },

    async copyLink() {
      this.writeLink();
      const { share } = await this.ask("share", { url: location.href });
      if (!share) return;
      this.share = share;
      this.openSheet("link");
      // There is no clipboard on a plain http address other than localhost.
      const copied = await navigator.clipboard?.writeText(share.url).then(() => true, () => false);
      this.share = { ...share, outcome: copied ? "Copied" : "Hand out this link" };
    },
  },
};
