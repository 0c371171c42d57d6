/** A lesson's round: a fresh ring runs for a set time, and its averages earn points. */
export const rounds = {
  data: () => ({
    /** The round that is being played: its `activity`, and whether it `counts` for the student. */
    round: null,
    /** Whether the latest round was cut short, by a change or by Reset. */
    roundStopped: false,
  }),

  computed: {
    isInRound() {
      return this.round?.activity === this.activity;
    },
    roundInvitation() {
      const { start, end } = this.lesson.round;
      if (this.isInRound) return this.shown.time < start ? `Scoring begins at ${start} s.` : `Scoring until ${end} s.`;
      return this.roundStopped ? "The round was cut short. Start a new one." : "Set the controls, and start a round.";
    },
  },

  methods: {
    /** With the student's own values of the lesson's controls, or else with a `solution`, which does not count. */
    async startRound(solution = null) {
      const { setup, controls, round } = this.lesson;
      const own = Object.entries(this.settings).filter(([name]) => controls.includes(name));
      const settings = { ...setup, ...(solution ?? Object.fromEntries(own)) };
      const { activity } = this;
      const { error } = await this.ask("round", { settings, ...round });
      if (error) return;
      this.showScores(activity, null);
      Object.assign(this, { round: { activity, counts: !solution }, roundStopped: false });
      if (this.lessonStage) this.play();
    },

    takeInRound({ round_scores: rows, status }) {
      if (!this.round || (status.in_round && !rows)) return;
      const { activity, counts } = this.round;
      Object.assign(this, { round: null, roundStopped: !rows });
      if (!rows) return;
      this.pause();
      this.showScores(activity, rows.map((row) => ({ ...row, counts })));
      if (counts) this.keepPoints(activity, rows[0].points);
    },
  },
};
