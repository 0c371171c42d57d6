const SHEET_TITLES = { help: "What it all means", link: "Open this set-up", scores: "How your traffic compares" };

/** What explains the page: the line that says what to try next, help, and the sheet that holds it. */
export const guide = {
  data: () => ({ sheet: null, sheetTitles: SHEET_TITLES, helped: null, menuOpen: false }),

  computed: {
    invitation() {
      const { phase, time } = this.shown;
      const { advice, changed, light } = this.status;
      if (this.view !== "ring" && this.lessonStage !== "try") return "";
      if (this.rewound !== null) return `You are looking back. A change acts at ${this.rewound.toFixed(0)} s.`;
      if (this.lessonStage && this.lesson.round) return this.roundInvitation;
      if (this.road.kind !== "ring") return this.roadInvitation;
      if (light !== null) return "Drag the light to move it. Lift it, and see if the queue clears.";
      const isRough = phase === "jammed" || phase === "waves";
      if (advice && isRough) {
        const since = Math.max(changed, this.settings.control_start);
        return `Advice on for ${Math.max(time - since, 0).toFixed(0)} s. A jam needs 100 to 200 s to clear.`;
      }
      if (this.lessonStage) return "";
      if (!time) return "Press Play, and watch a traffic jam grow on a clear road.";
      if (time < 30 && !isRough) return "Watch for a dark band of standing cars.";
      if (advice) return phase === "free" ? "Calm. How high can the advised speed go?" : "Calm, but at a crawl.";
      if (phase === "free") return "Traffic flows. Add cars, or click one to make it brake.";
      if (this.settings.fitted) return "Waves! Can one automated car calm these drivers?";
      if (!this.best.kappa) return "A jam. On this ring, no advised speed is known to help.";
      return this.settings.n_cavs || this.settings.control === "vsa"
        ? "A jam, and nobody is following advice."
        : "A jam! Can one automated car dissolve it? Add one.";
    },
  },

  watch: {
    scores() {
      if (this.sheet === "scores") this.sheet = null;
    },
  },

  methods: {
    openSheet(sheet) {
      if (!this.sheet) this.opener = document.activeElement;
      Object.assign(this, { sheet, menuOpen: false });
      this.$nextTick(() => this.$refs.sheetTitle?.focus());
    },

    closeSheet() {
      this.focusKeeper.land(this.opener, this.$refs.menu);
      Object.assign(this, { sheet: null, menuOpen: false });
    },

    onPress({ target }) {
      if (!target.closest(".tools, .menu")) this.menuOpen = false;
    },
  },
};
