/** Fitting drivers to the recording on show. The server does a slice per request. */
export const fitting = {
  data: () => ({ fitDriver: "adaptive_seek", fitRun: null, fit: null, fitProblem: "" }),

  methods: {
    async startFit() {
      this.dropComplaint();
      const run = { share: 0, progress: "Fitting" };
      Object.assign(this, { fitRun: run, fitProblem: "" });
      let reply = await this.fileServer.ask("fit", { driver: this.fitDriver, recording: this.recording });
      while (this.fitRun === run && !reply.fit && "share" in reply) {
        run.share = reply.share;
        reply = await this.fileServer.ask("fit");
      }
      if (this.fitRun !== run) return;
      Object.assign(this, { fitRun: null, fitProblem: reply.error ?? "" });
      if (!reply.fit) return;
      this.fit = Object.freeze(reply.fit);
      if (reply.study) this.showStudy(reply.study);
      // Someone who has gone on to another view is at work on the ring, which is then left alone.
      if (this.view === "measured") this.loadFit();
    },

    cancelFit() {
      if (this.fitRun) this.stopFileWork();
      this.fitRun = null;
    },

    forgetFit() {
      this.cancelFit();
      Object.assign(this, { fit: null, fitProblem: "" });
    },

    loadFit() {
      Object.assign(this, { lesson: null, fittedValues: {} });
      return this.reset(this.fit.settings);
    },

    async watchFit() {
      this.show("ring");
      const { error } = await this.loadFit();
      if (!error) this.play();
    },

    /** To three digits, with a speed in the chosen unit. */
    fittedText(value, unit) {
      if (typeof value === "boolean") return value ? "on" : "off";
      return unit === "m/s" ? this.inUnits(value) : Number(value.toPrecision(3));
    },
  },
};
