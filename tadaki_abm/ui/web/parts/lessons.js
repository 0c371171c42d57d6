import { UNITS } from "../standards.js";

const STAGES = ["predict", "try", "explain"];

/** A lesson's key among a student's work. A new question under an old name begins afresh. */
function activityOf({ name, question }) {
  return `${name}: ${question}`;
}

/** A lesson goes in three stages: predict, try, explain. */
export const lessons = {
  data: () => ({ lesson: null, stage: "predict", prediction: null, lessonsLoading: 0 }),

  computed: {
    /** The stage of the lesson that is on show, if one is. */
    lessonStage() {
      return this.view === "lessons" && this.lesson ? this.stage : null;
    },
    lessonAfter() {
      return this.catalogue.lessons[this.catalogue.lessons.indexOf(this.lesson) + 1];
    },
    lessonActivity() {
      return this.lesson && activityOf(this.lesson);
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
    prediction() {
      this.keepPlace();
    },
    stage() {
      this.keepPlace();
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

    keepPlace() {
      const { stage, prediction } = this;
      if (this.lesson && (prediction || this.work[this.lessonActivity])) this.keepWork(this.lessonActivity, { stage, prediction });
    },

    /** How far the student has come, for the list of lessons. */
    lessonMark(lesson) {
      const { stage, prediction } = this.work[activityOf(lesson)] ?? {};
      return stage === "explain" ? "done" : prediction ? "begun" : "";
    },

    /** A lesson's text, with each speed that is written as {6.1 m/s} in the chosen unit. */
    lessonText(text) {
      return text.replace(/\{(\d+(?:[.,]\d+)?) ?(m\/s|km\/h)\}/g, (_, number, unit) => {
        const speed = (Number(number.replace(",", ".")) / UNITS[unit]) * UNITS[this.units];
        // A round figure stays round, unless that would change it much.
        const digits = /^\d+$/.test(number) && speed > 10 ? 0 : 1;
        return `${unit === this.units ? number : speed.toFixed(digits)}\u00a0${this.units}`;
      });
    },

    /** Show a lesson where the student left it. */
    resumeLesson(lesson) {
      this.recallWork();
      const { stage, prediction = null } = this.work[activityOf(lesson)] ?? {};
      Object.assign(this, { lesson, stage: STAGES.includes(stage) ? stage : "predict", prediction, speed: lesson.speed });
      Object.assign(this, { tool: lesson.click, round: null, roundStopped: false });
    },

    lookInsideForLesson() {
      // The last of the cars heads a queue.
      if (this.lesson?.look_inside && this.stage !== "predict") this.watch(this.timeline.latest.cars.at(-1) ?? null);
    },

    async beginLesson(lesson) {
      this.pause();
      this.watch(null);
      this.showsReadings = false;
      this.resumeLesson(lesson);
      this.lessonsLoading++;
      await this.reset(lesson.setup);
      this.lessonsLoading--;
      this.lookInsideForLesson();
    },

    /** Ask the question again. Any points are kept. */
    restartLesson() {
      this.keepWork(this.lessonActivity, { stage: "predict", prediction: null });
      return this.beginLesson(this.lesson);
    },

    tryLesson() {
      this.stage = "try";
      this.lookInsideForLesson();
      if (!this.lesson.round) this.play();
    },

    async showSolution() {
      if (this.lesson.round) return this.startRound(this.lesson.solution);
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
