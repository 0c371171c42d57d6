const PEDAL_KEYS = { arrowup: 1, w: 1, arrowdown: -1, s: -1 };

/** The page's keys, as the manual's page on links lists them. */
export class Keys {
  #app;
  #focusKeeper;
  #hasTakenSpace = false;

  constructor(app, focusKeeper) {
    this.#app = app;
    this.#focusKeeper = focusKeeper;
  }

  down(event) {
    const { navigation, run } = this.#app;
    if (!navigation.showsRoad) return;
    this.#pedal(event);
    const action = this.#actions[event.key.toLowerCase()];
    const keepsKey = event.key === " " ? "button, summary, select, [type=checkbox], [type=radio]" : "select";
    // A button that was clicked, and not reached by keyboard, must not keep Space for itself.
    if (!action || (event.target.matches?.(keepsKey) && !this.#focusKeeper.wasClicked(event.target))) return;
    event.preventDefault();
    this.#hasTakenSpace = event.key === " ";
    if (!event.repeat || !run.isBusy) action();
  }

  up(event) {
    if (this.#hasTakenSpace) event.preventDefault(); // or a button would take it for a click
    this.#hasTakenSpace = false;
    this.#pedal(event);
  }

  get #actions() {
    const { navigation, wheel, road, tools } = this.#app;
    if (navigation.view === "wheel") return wheel.canDrive ? { " ": () => wheel.run.playback.toggle() } : {};
    return {
      " ": () => road.run.playback.toggle(),
      ".": () => road.run.playback.step(),
      r: () => road.reset(),
      b: () => tools.brakeSome(),
      f: () => tools.followNext(1),
      "[": () => tools.watchNext(-1),
      "]": () => tools.watchNext(1),
      escape: () => tools.watch(null),
    };
  }

  #pedal(event) {
    const { navigation, wheel, road, run } = this.#app;
    const pedal = PEDAL_KEYS[event.key.toLowerCase()];
    const isAtWheel = navigation.view === "wheel";
    // A lesson's choices and an open sheet keep their arrows. A slider or a menu still has ← and →.
    const isTaken = event.type === "keydown" && event.target.closest?.("[type=radio], .sheet");
    if (!pedal || isTaken || !(isAtWheel || (road.leads && navigation.showsRoad))) return;
    event.preventDefault();
    if (event.type === "keyup") run.release(pedal);
    else if (!event.repeat && (!isAtWheel || wheel.canDrive)) run.press(pedal);
  }
}
