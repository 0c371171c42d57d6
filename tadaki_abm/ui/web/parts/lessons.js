/** A lesson goes in three stages: predict, try, explain. */
const lessons = {
  data: () => ({ lesson: null, stage: "predict", prediction: null }),

  computed: {
    /** Whether the ring was changed elsewhere, in a way that the lesson's controls cannot undo. */
    lessonStrayed() {
      const { setup, controls: own } = this.lesson;
      return this.allControls.some(
        ({ name, standard }) =>
          ![...own, "control_start", "noise_seed"].includes(name) &&
          String(this.settings[name]) !== String(setup[name] ?? standard),
      );
    },
  },

  methods: {
    showLesson(lesson) {
      Object.assign(this, { lesson, stage: "predict", prediction: null, speed: lesson.speed });
    },

    beginLesson(lesson) {
      this.showLesson(lesson);
      this.pause();
      this.reset(lesson.setup);
      this.watch(null);
    },

    tryLesson() {
      this.stage = "try";
      if (this.lesson.look_inside) this.watch(this.timeline.latest.cars.at(-1)); // heads a queue
      this.play();
    },

    exploreLesson() {
      if (this.sweep?.progress < 1) this.sweep = null; // one that was stopped early starts anew
      this.show("explore", this.lesson.explore);
    },

    nextLesson() {
      const next = this.catalogue.lessons[this.catalogue.lessons.indexOf(this.lesson) + 1];
      if (next) this.beginLesson(next);
      else this.lesson = null;
    },
  },
};
