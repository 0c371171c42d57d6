import { invitationFor } from "../logic/invitation.js";
import { linkOf, readLink } from "../logic/link.js";
import { WholeRuns } from "../logic/whole_runs.js";
import { Display } from "./display.js";
import { Explore } from "./explore.js";
import { Lessons } from "./lessons.js";
import { Measured } from "./measured.js";
import { Navigation } from "./navigation.js";
import { Road } from "./road.js";
import { Rounds } from "./rounds.js";
import { Tools } from "./tools.js";
import { Wheel } from "./wheel.js";
import { Work } from "./work.js";

/** All the state of one page, with no markup. It makes the parts, and does what involves several of them. */
export class App {
  display = new Display();
  navigation = new Navigation((view, axis) => this.#enter(view, axis));
  /** The name by which the page's link called its lesson. */
  #linkedLesson;

  /** `catalogue` is the back end's reply to "open". */
  constructor(backend, catalogue, notices, { isStored }) {
    const { navigation } = this;
    const runs = new WholeRuns(backend.runs, catalogue.runs);
    const line = backend.road;
    const road = new Road(line, notices, this.display.units);
    const [tools, work] = [new Tools(road, navigation), new Work(isStored)];
    const rounds = new Rounds({ road, runs, work, notices });
    Object.assign(this, { notices, road, tools, work, rounds });
    this.lessons = new Lessons(catalogue, { road, tools, work, rounds, navigation });
    this.wheel = new Wheel({ line, road, runs, work, notices });
    this.explore = new Explore({ road, runs, notices });
    /** Null where the back end cannot read recordings. */
    this.measured = backend.files && new Measured(catalogue.recordings, backend.files, notices);
  }

  /** The run on show. The tab's own road stays until the wheel's ring is ready. */
  get run() {
    return this.navigation.view === "wheel" && this.wheel.run.road ? this.wheel.run : this.road.run;
  }

  /** The line above the road, or null where there is none. */
  get invitation() {
    const { lessons, road } = this;
    const { playback, status, history } = road.run;
    const isInLesson = lessons.shownStage === "try";
    if (this.navigation.view !== "ring" && !isInLesson) return null;
    if (playback.rewound !== null) return `You are looking back. A change acts at ${playback.rewound.toFixed(0)} s.`;
    if (isInLesson && lessons.lesson.round) return this.rounds.invitation(lessons.activity, lessons.lesson.round);
    return invitationFor(playback.shown, status, history.settings, { hasBest: Boolean(road.best?.kappa), isInLesson });
  }

  /** The query of an address that opens the page as it is now. */
  get link() {
    const { view } = this.navigation;
    const { lesson } = this.lessons;
    const shown = {
      view,
      speed: this.road.run.playback.speed,
      units: this.display.units.name,
      lesson: lesson && (lesson.name === this.#linkedLesson ? lesson.name : lesson.alias),
      sweep: view === "explore" ? this.explore.axis : null,
    };
    return linkOf(view === "explore" ? this.road.ringSettings : this.road.settings, shown, lesson);
  }

  /** Set the page up as an address's query says. */
  async follow(query) {
    const { settings, lesson, chosen, message } = readLink(query, this.lessons.all);
    const { display, road } = this;
    display.units.name = chosen.units ?? display.units.name;
    display.theme = chosen.theme ?? display.theme;
    this.#linkedLesson = chosen.lesson;
    await (lesson ? this.lessons.open(lesson, settings) : road.reset(settings));
    if (!road.run.road) return;
    road.run.playback.speed = Number(chosen.speed ?? road.run.playback.speed);
    this.navigation.show(chosen.view ?? (lesson ? "lessons" : "ring"), chosen.sweep);
    if (message) this.notices.say(message);
  }

  /** Run one of the sweep's points: in the lesson that offered the sweep, or else in the Ring view. */
  loadPoint(x) {
    const { lesson, stage } = this.lessons;
    this.navigation.show(lesson?.explore && stage !== "predict" ? "lessons" : "ring");
    return this.explore.load(x);
  }

  async fitDrivers() {
    // Someone who has gone on to another view is at work on the ring, which is then left alone.
    if ((await this.measured.startFit()) && this.navigation.view === "measured") this.#loadFit();
  }

  async watchFit() {
    this.navigation.show("ring");
    if (await this.#loadFit()) this.road.run.playback.play();
  }

  #loadFit() {
    this.lessons.close();
    return this.road.load(this.measured.fit.settings);
  }

  #enter(view, axis) {
    const { explore } = this;
    this.notices.dropComplaint();
    for (const { run } of [this.road, this.wheel]) run.letGo(); // its key may come up in another view
    this.wheel.run.playback.pause();
    if (view !== "ring" && view !== "lessons") this.road.run.playback.pause();
    if (view === "wheel") this.wheel.enter();
    if (view === "measured") this.measured?.enter();
    if (view === "explore") explore.enter(axis ?? explore.axis ?? this.lessons.lesson?.explore ?? "kappa");
    else explore.cancel();
  }
}
