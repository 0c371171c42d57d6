const FIRST_PLACES = { light: 0.5, detector: 0.25 }; // as shares of the road

/** What a student does on the road: single out a car, stop the traffic, and count it. */
export class Tools {
  /** What a click on a car does: "brake", "inside" or "follow". */
  tool = "brake";
  /** The tool while no car is singled out. A lesson may choose it. */
  usual = "brake";
  /** The car whose driver is looked into, or else the one that is followed. */
  watched = null;
  followed = null;
  showsReadings = false;
  #road;
  #navigation;

  constructor(road, navigation) {
    this.#road = road;
    this.#navigation = navigation;
    road.run.listen((before) => this.#dropWhatIsGone(before));
  }

  get singledOut() {
    return this.watched ?? this.followed;
  }

  /** To look inside a car or follow it, one is singled out at once. */
  choose(tool) {
    if (tool === "brake") this.watch(null);
    else if (tool === "inside") this.watchNext(0);
    else this.followNext(0);
    this.tool = tool;
    if (tool !== "brake") this.#navigation.panel = tool === "inside" ? "upper" : "lower";
  }

  click(car) {
    if (this.tool === "inside") this.watch(car);
    else if (this.tool === "follow") this.follow(car);
    else this.#road.brake(car);
  }

  async watch(car) {
    const { run } = this.#road;
    Object.assign(this, { watched: car, followed: null, tool: car === null ? this.usual : "inside" });
    await run.request("watch", { car });
    if (car !== null) run.playback.catchUp();
  }

  follow(car) {
    if (this.watched !== null) this.watch(null);
    Object.assign(this, { followed: car, showsReadings: false });
    if (car !== null) this.tool = "follow";
  }

  /** The next car ahead (1) or behind (−1); with 0, whichever is singled out already. */
  watchNext(direction) {
    this.watch(this.#next(direction));
  }

  followNext(direction) {
    this.follow(this.#next(direction));
  }

  /** Brake the car that is singled out, or else a platoon's leader or the fastest car. */
  brakeSome() {
    const { cars, v } = this.#road.run.timeline.latest;
    if (cars.includes(this.singledOut)) this.#road.brake(this.singledOut);
    else if (this.#road.leads) this.#road.dip();
    else if (cars.length) this.#road.brake(cars[v.indexOf(Math.max(...v))]);
  }

  /** Put up the "light" or the "detector", or take it away. */
  toggle(thing) {
    const { status, road } = this.#road.run;
    if (thing === "detector" && status.detector === null) this.showReadings();
    return this.place(thing, status[thing] === null ? FIRST_PLACES[thing] * road.length : null);
  }

  place(thing, position) {
    return thing === "light" ? this.#road.placeLight(position) : this.#road.placeDetector(position);
  }

  showReadings() {
    if (this.watched !== null) this.watch(null);
    this.showsReadings = true;
    if (this.#navigation.panel === "interventions") this.#navigation.panel = "upper";
  }

  #next(direction) {
    const { cars } = this.#road.run.timeline.latest;
    const index = cars.indexOf(this.singledOut);
    return (index < 0 ? cars[0] : cars.at((index + direction) % cars.length)) ?? null;
  }

  #dropWhatIsGone(before) {
    const { road, timeline } = this.#road.run;
    if (road.name !== before?.road.name)
      Object.assign(this, { watched: null, followed: null, tool: this.usual, showsReadings: false });
    if (!timeline.latest.cars.includes(this.followed)) this.followed = null;
    const { cars } = timeline.latest;
    if (road.kind === "open" && this.watched < cars[0] && !cars.includes(this.watched)) this.watched = null; // it has left
  }
}
