import { recall, remember } from "../storage.js";

/** A lesson goes in three stages: predict, try, explain. */
export const lessons = {
  data: () => ({ lesson: null, stage: "predict", prediction: null }),

  computed: {
    /** The stage of the lesson that is on show, if one is. */
    lessonStage() {
      return this.view === "lessons" && this.lesson ? this.stage : null;
    },
    lessonAfter() {
      return this.catalogue.lessons[this.catalogue.lessons.indexOf(this.lesson) + 1];
    },
    lessonPlace() {
      return JSON.stringify({ name: this.lesson?.name, stage: this.stage, prediction: this.prediction });
    },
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

  watch: {
    lessonPlace() {
      if (!this.embedded) remember("sessionStorage", "lesson", this.lessonPlace);
    },
    stage() {
      this.turnPage();
    },
    lesson() {
      this.turnPage();
    },
  },

  methods: {
    /** New text is read from its top, by eye and by keyboard. */
    turnPage() {
      this.panel = "side";
      this.$nextTick(() => {
        this.$el.querySelector(".side")?.scrollTo(0, 0);
        this.focusKeeper.land();
      });
    },

    /** Open a link's lesson. After a reload or Back, it is where this tab left it. */
    resumeLesson(lesson) {
      const left = JSON.parse(recall("sessionStorage", "lesson"));
      this.showLesson(lesson);
      const [arrival] = performance.getEntriesByType("navigation");
      if (left?.name !== lesson.name || arrival?.type === "navigate") return;
      Object.assign(this, { stage: left.stage, prediction: left.prediction });
      if (this.stage !== "predict") this.lookInsideForLesson();
    },

    lookInsideForLesson() {
      if (this.lesson.look_inside) this.watch(this.timeline.latest.cars.at(-1)); // heads a queue
    },

    showLesson(lesson) {
      Object.assign(this, { lesson, stage: "predict", prediction: null, speed: lesson.speed });
    },

    beginLesson(lesson) {
      this.showLesson(lesson);
      this.pause();
      this.reset(lesson.setup);
      this.watch(null);
      this.showsReadings = false;
    },

    tryLesson() {
      this.stage = "try";
      this.lookInsideForLesson();
      this.play();
    },

    async showSolution() {
      await this.reset({ ...this.lesson.setup, ...this.lesson.solution });
      if (this.leads) await this.dip(); // a platoon shows nothing until its leader slows down
      else this.play();
    },

    exploreLesson() {
      if (this.sweep?.progress < 1) this.sweep = null; // one that was stopped early starts anew
      this.show("explore", this.lesson.explore);
    },

    nextLesson() {
      if (this.lessonAfter) this.beginLesson(this.lessonAfter);
      else this.lesson = null;
    },
  },
};
