const ROAD_IN_WORDS = { ring: "ring road", open: "open road", platoon: "platoon" };

/** What differs off the ring: the read-outs, what to try next, and driving a platoon's leader. */
export const roads = {
  data: () => ({ road: { kind: "ring", shape: "ring", length: null } }),

  computed: {
    roadLabel() {
      return `The ${ROAD_IN_WORDS[this.road.kind]}, with its cars coloured by speed`;
    },
    leads() {
      return this.road.kind === "platoon" && this.showsRing;
    },
    /** The last follower's dip over the leader's, once it has passed, if nothing else has disturbed the row. */
    amplification() {
      return this.shown.amplification ?? null;
    },
    isDipPassing() {
      return this.amplification === null && this.shown.falls?.[0] > 0 && !this.status.warnings.length;
    },
    roadInvitation() {
      const { time, phase, waiting } = this.shown;
      if (this.lessonStage) return "";
      if (this.leads) {
        if (this.isDipPassing) return "Watch the dip pass down the row.";
        if (this.amplification === null) return "You lead. Tap the brakes, or hold a pedal.";
        return this.amplification > 1.02 ? "The dip grew. Can an automated car absorb it?" : "The dip did not grow.";
      }
      if (!time) return "Press Play, and watch the cars meet the bottleneck.";
      if (!this.shown.V && !this.settings.inflow) return "The road is empty. Raise the inflow.";
      if (phase === "jammed") return "A jam. Which inflow can the bottleneck just take?";
      if (waiting > 5) return "The road is full, and cars wait to enter.";
      return phase === "free" ? "Traffic flows. Raise the inflow or the bottleneck." : "The road is filling.";
    },
  },

  methods: {
    changeRoad(kind) {
      Object.assign(this, { watched: null, followed: null, tool: this.usualTool, showsReadings: false });
      this.span = this.spans[kind === "open" ? 1 : 0]; // a wave takes minutes to run up the open road
      this.restyle();
    },

    tabLabel(name) {
      return name === "ring" && this.settings.road !== "ring" ? "Road" : this.views[name];
    },

    /** A pedal's state for the coming steps. A tap that ended between two of them still counts. */
    takePedal() {
      const pedal = this.pedal || this.tapped || 0;
      this.tapped = 0;
      return pedal;
    },

    async dip() {
      const { error } = await this.ask("dip");
      if (error) return;
      this.mark("dip", "tap");
      if (!this.playing) this.play();
    },
  },
};
