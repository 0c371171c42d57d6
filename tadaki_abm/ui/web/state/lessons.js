import { lessonSettings } from "../logic/link.js";
import { withCount } from "../logic/settings.js";

const STAGES = ["predict", "try", "explain"];

/** A lesson's key among a student's work. A new question under an old name begins afresh. */
function activityOf({ name, question }) {
  return `${name}: ${question}`;
}

/** The lessons, and the one that is open. It goes in three stages: predict, try, explain. */
export class Lessons {
  lesson = null;
  stage = "predict";
  /** The number of the student's choice, counted from 1. */
  prediction = null;
  #road;
  #tools;
  #work;
  #rounds;
  #navigation;

  constructor({ lessons, lesson_problems }, { road, tools, work, rounds, navigation }) {
    this.all = Object.freeze(lessons);
    this.problems = lesson_problems;
    this.#road = road;
    this.#tools = tools;
    this.#work = work;
    this.#rounds = rounds;
    this.#navigation = navigation;
  }

  /** The stage of the lesson that is on show, if one is. */
  get shownStage() {
    return this.#navigation.view === "lessons" && this.lesson ? this.stage : null;
  }

  get following() {
    return this.all[this.all.indexOf(this.lesson) + 1];
  }

  get activity() {
    return this.lesson && activityOf(this.lesson);
  }

  /** Whether the road was changed elsewhere, in a way that the lesson's controls cannot undo. */
  get hasStrayed() {
    const own = lessonSettings(this.lesson);
    const free = [...this.lesson.controls, "control_start", "noise_seed"];
    return Object.entries(own).some(
      ([name, value]) => !free.includes(name) && (this.#road.settings[name] ?? value) !== value,
    );
  }

  /** How far the student has come in a lesson. */
  progressIn(lesson) {
    const { stage, prediction } = this.#work.records[activityOf(lesson)] ?? {};
    return stage === "explain" ? "done" : prediction ? "begun" : "";
  }

  /** Open a lesson where the student left it, by default on its own road. */
  async open(lesson, settings = lessonSettings(lesson)) {
    const tools = this.#tools;
    const { playback } = this.#road.run;
    this.#work.recall();
    const { stage, prediction = null } = this.#work.records[activityOf(lesson)] ?? {};
    Object.assign(this, { lesson, stage: STAGES.includes(stage) ? stage : "predict", prediction });
    Object.assign(tools, { usual: lesson.click, showsReadings: false });
    this.#rounds.latest = null;
    playback.pause();
    playback.speed = lesson.speed;
    await Promise.all([this.#road.reset(settings), tools.watch(null)]);
    this.#lookInside();
  }

  close() {
    this.lesson = null;
    this.#tools.usual = "brake";
  }

  next() {
    if (this.following) this.open(this.following);
    else this.close();
  }

  /** Ask the question again. Any points are kept. */
  restart() {
    this.#work.keep(this.activity, { stage: "predict", prediction: null });
    this.#work.showScores(this.activity, null);
    return this.open(this.lesson);
  }

  restoreRoad() {
    return this.#road.reset(lessonSettings(this.lesson));
  }

  /** Go to another `stage`, or make a `prediction`. */
  update(changes) {
    const { stage, prediction } = Object.assign(this, changes);
    this.#work.keep(this.activity, { stage, prediction });
  }

  tryIt() {
    this.update({ stage: "try" });
    this.#lookInside();
    if (!this.lesson.round) this.#road.run.playback.play();
  }

  /** With the student's own values of the lesson's controls. */
  startRound() {
    const own = Object.entries(this.#road.settings).filter(([name]) => this.lesson.controls.includes(name));
    return this.#playRound(Object.fromEntries(own), true);
  }

  async showSolution() {
    const road = this.#road;
    const { round, solution } = this.lesson;
    if (round) return this.#playRound(solution, false);
    await road.reset(lessonSettings(this.lesson, solution));
    return road.leads ? road.dip() : road.run.playback.play(); // a platoon shows nothing until its leader slows down
  }

  #playRound(changes, counts) {
    const { activity, lesson } = this;
    const setup = lessonSettings(lesson);
    const settings = this.#road.checked(withCount(setup, Number(changes.n_vehicles ?? setup.n_vehicles)), changes);
    return settings && this.#rounds.play({ activity, settings, window: lesson.round, counts });
  }

  #lookInside() {
    // The last of the cars heads a queue.
    if (this.lesson?.look_inside && this.stage !== "predict")
      this.#tools.watch(this.#road.run.history?.latest.cars.at(-1) ?? null);
  }
}
