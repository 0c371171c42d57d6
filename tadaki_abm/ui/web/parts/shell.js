const VIEWS = {
  ring: "Ring",
  lessons: "Lessons",
  wheel: "Take the wheel",
  explore: "Explore",
  measured: "Measured",
};
const UNITS = { "m/s": 1, "km/h": 3.6 };
const STANDARD = { view: "ring", speed: 5, units: "m/s", lesson: null }; // left out of a link

/** What all views share: the server, the tabs, theme and units, the link, keys and downloads. */
const shell = {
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
    link() {
      const own = { view: this.view, speed: this.speed, units: this.units };
      own.lesson = this.lesson?.name ?? null;
      const standard = (control) => this.lesson?.setup[control.name] ?? control.standard;
      const pairs = [
        ...this.allControls.map((c) => [c.name, this.settings[c.name], standard(c)]),
        ...Object.entries(own).map(([name, value]) => [name, value, STANDARD[name]]),
      ];
      const changed = pairs.filter(([, value, standard]) => value !== standard);
      return new URLSearchParams(changed.map((pair) => pair.slice(0, 2))).toString();
    },
    speedScale() {
      return { background: `linear-gradient(to right, ${this.catalogue.colours.join()})` };
    },
  },

  watch: {
    link() {
      // Browsers refuse to rewrite the address as often as a slider moves.
      clearTimeout(this.linkTimer);
      this.linkTimer = setTimeout(this.writeLink, 150);
    },
    units() {
      Object.assign(look, { unit: this.units, factor: UNITS[this.units] });
    },
  },

  methods: {
    async open() {
      this.server = new Server(this.request, this.ping);
      this.stale = true;
      this.listeners = new AbortController();
      const query = new URLSearchParams(location.search);
      const reply = await this.ask("open", { query: location.search });
      if (!reply.catalogue) return;
      Object.assign(look, { colours: reply.catalogue.colours, topSpeed: reply.catalogue.top_speed });
      this.catalogue = Object.freeze(reply.catalogue);
      this.followLink(query);
      const on = (type, listener) => addEventListener(type, listener, { signal: this.listeners.signal });
      on("keydown", this.onKey);
      on("keyup", this.onPedalKey);
      on("blur", () => (this.pedal = 0));
      on("resize", this.restyle);
      // A file dropped anywhere is for the Measured view, and must not replace the page.
      on("dragover", (event) => event.preventDefault());
      on("drop", this.onDrop);
      this.$watch(() => [this.theme, this.view, this.units], this.restyle);
      await this.$nextTick();
      this.restyle();
      document.fonts.ready.then(this.restyle);
      this.timer = setInterval(this.tick, 40);
      this.paint();
    },

    shut() {
      this.listeners.abort();
      this.server.stopWaiting();
      clearInterval(this.timer);
      cancelAnimationFrame(this.animation);
    },

    /** Make a request, and take in what its reply says of the ring. */
    async ask(action, details, bytes) {
      const reply = await this.server.ask(action, details, bytes);
      this.takeIn(reply);
      if (reply.message || (reply.error && action !== "study")) this.message = reply.error ?? reply.message;
      return reply;
    },

    jupyter_reply(id, reply, buffers) {
      this.server.receive(id, { ...reply, file: buffers?.[0] });
    },

    jupyter_pong(attempt) {
      this.server.pong(attempt);
    },

    /** The part of a link that the server has no say in. */
    followLink(query) {
      const lessonNames = this.catalogue.lessons.map((lesson) => lesson.name);
      const speeds = Array.from({ length: MOST_SPEED }, (_, i) => String(i + 1));
      const choices = { units: Object.keys(UNITS), theme: ["light", "dark"], speed: speeds };
      Object.assign(choices, { view: Object.keys(VIEWS), lesson: lessonNames });
      const chosen = {};
      for (const [name, allowed] of Object.entries(choices)) {
        if (allowed.includes(query.get(name))) chosen[name] = query.get(name);
        else if (query.has(name)) this.message += ` The link's ${name} could not be used.`;
      }
      this.units = chosen.units ?? this.units;
      this.theme = chosen.theme ?? localStorage.getItem("tadaki-theme") ?? this.theme;
      if (chosen.lesson) this.showLesson(this.catalogue.lessons[lessonNames.indexOf(chosen.lesson)]);
      this.speed = Number(chosen.speed ?? this.speed);
      this.show(chosen.view ?? (chosen.lesson ? "lessons" : this.view));
    },

    writeLink() {
      history.replaceState(history.state, "", location.pathname + (this.link && `?${this.link}`));
    },

    async copyLink() {
      this.writeLink();
      // There is no clipboard on a plain http address other than localhost.
      const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
      this.message = `${copied ? "Copied" : "Hand out this link"}: ${location.href}`;
    },

    /** `axis` is what Explore is to sweep, if not what it swept last. */
    show(view, axis = null) {
      if (view === this.view) return;
      if (this.view === "wheel") this.leaveWheel();
      this.view = view;
      if (view === "wheel") this.takeWheel();
      if (!this.showsRing) this.pause();
      if (view !== "explore") return;
      axis ??= this.sweep?.axis ?? this.lesson?.explore ?? "kappa";
      if (!this.sweepIsCurrent() || this.sweep.axis !== axis) this.startSweep(axis);
    },

    toggleTheme() {
      this.theme = this.theme === "dark" ? "light" : "dark";
      localStorage.setItem("tadaki-theme", this.theme);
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

    /** A button that was clicked, and not reached by keyboard, must not keep Space for itself. */
    releaseFocus({ detail, target }) {
      if (detail) target.closest("button, [type=checkbox]")?.blur();
    },

    onKey(event) {
      if (event.ctrlKey || event.metaKey || event.altKey || !this.showsRing) return;
      if (this.view === "wheel" && (event.key !== " " || !this.canDrive)) return this.onPedalKey(event);
      const action = {
        " ": this.playing ? this.pause : this.play,
        ".": this.step,
        r: this.reset,
        b: this.brakeSome,
        "[": () => this.watchNext(-1),
        "]": () => this.watchNext(1),
        escape: () => this.watch(null),
      }[event.key.toLowerCase()];
      const keepsKey = event.key === " " ? "button, summary, select, [type=checkbox], [type=radio]" : "select";
      if (!action || event.target.matches?.(keepsKey)) return;
      event.preventDefault();
      if (!event.repeat || this.server.idle) action();
    },

    /** A speed in the chosen unit, as text. */
    inUnits(speed, digits = 1) {
      const text = (speed * UNITS[this.units]).toFixed(digits);
      return Number(text) === 0 ? text.replace("-", "") : text.replace("-", "−");
    },

    async downloadTable() {
      const { file } = await this.ask("download");
      if (file) download(new Blob([file], { type: "text/csv" }), "ring-trajectories.csv");
    },

    /** The canvases on show, as they lie on the page. */
    downloadPicture() {
      const canvases = [...this.$el.querySelectorAll("canvas")].filter((c) => c.clientWidth);
      if (!canvases.length) return;
      const boxes = canvases.map((canvas) => canvas.getBoundingClientRect());
      const edge = (pick, side, margin) => pick(...boxes.map((box) => box[side])) + margin;
      const [left, top] = [edge(Math.min, "left", -16), edge(Math.min, "top", -16)];
      const ratio = Math.min(devicePixelRatio, 2);
      const picture = document.createElement("canvas");
      picture.width = ratio * (edge(Math.max, "right", 16) - left);
      picture.height = ratio * (edge(Math.max, "bottom", 16) - top);
      const pen = picture.getContext("2d");
      pen.fillStyle = look.card;
      pen.fillRect(0, 0, picture.width, picture.height);
      pen.setTransform(ratio, 0, 0, ratio, -ratio * left, -ratio * top);
      boxes.forEach(({ x, y, width, height }, i) => pen.drawImage(canvases[i], x, y, width, height));
      if (this.showsRing) this.captionRing(pen, boxes[0]);
      picture.toBlob((blob) => download(blob, `${this.showsRing ? "ring" : this.view}.png`));
    },
  },
};

function download(blob, name) {
  const link = Object.assign(document.createElement("a"), { download: name });
  link.href = URL.createObjectURL(blob);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
