const CHANGE_STEPS = 5; // over which a lane change is drawn. In the model it takes no time.

/** The same as `indexOf` for a frame's cars, but quick if the car is `near` that index, as it mostly is. */
function indexIn({ cars }, number, near) {
  const index = cars.indexOf(number, Math.max(near - 8, 0));
  return index < 0 ? cars.indexOf(number) : index;
}

/** A road's frames, and the cars at any moment between two of them. */
export class Timeline {
  constructor(circumference, frames = [], keep = Infinity) {
    this.circumference = circumference;
    this.frames = frames;
    this.keep = keep;
  }

  get latest() {
    return this.frames.at(-1);
  }

  /** A frame for a time that is already there replaces it: a control has changed that state. */
  add(frames) {
    for (const frame of frames) {
      if (frame.time === this.latest?.time) this.frames.pop();
      this.frames.push(frame);
    }
    this.frames.splice(0, Math.max(this.frames.length - this.keep, 0));
  }

  /** The index of the last frame at or before `time`. */
  indexAt(time) {
    let [low, high] = [0, this.frames.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (this.frames[middle].time <= time + 1e-6) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  /** The distance from one position to the next, the short way round if this is a ring. */
  travel(from, to) {
    const ring = this.circumference;
    return ring ? to - from - ring * Math.round((to - from) / ring) : to - from;
  }

  /** The frames from one time to another. */
  between(start, end) {
    return this.frames.slice(this.indexAt(start), this.indexAt(end) + 1);
  }

  /** A car's position, speed and the gap to its leader in a frame, if it has one; null if it is not there. */
  stateIn({ cars, x, v, lane }, number, carLength) {
    const [i, ring] = [cars.indexOf(number), this.circumference];
    if (i < 0) return null;
    let ahead = Infinity;
    x.forEach((position, k) => {
      const distance = ring ? (position - x[i] + ring) % ring : position - x[i];
      if (distance > 0 && lane?.[k] === lane?.[i]) ahead = Math.min(ahead, distance);
    });
    return { x: x[i], speed: v[i], gap: ahead < Infinity ? ahead - carLength : null };
  }

  /** Each car's number, position, speed, flags and lane. `roster` is the frame that says who is there. */
  carsAt(time, roster = null) {
    const index = this.indexAt(time);
    const before = this.frames[index];
    const after = this.frames[index + 1] ?? before;
    const share = Math.max(time - before.time, 0) / (after.time - before.time || Infinity);
    if (!roster || !this.circumference) roster = before; // off the ring, cars come and go by themselves
    return roster.cars.flatMap((number, k) => {
      const [i, j] = [indexIn(before, number, k), indexIn(after, number, k)];
      const flags = roster.flags?.[k] ?? 0;
      if (i < 0 || j < 0) {
        const early = roster.time - time; // it has only just joined
        const x = roster.x[k] - roster.v[k] * early;
        return early < 1 ? [{ number, x, v: roster.v[k], flags, lane: roster.lane?.[k] ?? 0 }] : [];
      }
      const x = before.x[i] + share * this.travel(before.x[i], after.x[j]);
      const v = before.v[i] + share * (after.v[j] - before.v[i]);
      const lights = roster.time - time < 1 ? flags : (before.flags?.[i] ?? 0);
      const lane = after.lane ? this.#laneOf(number, i, after.lane[j], index, share) : 0;
      return [{ number, x, v, flags: (flags & ~BRAKING) | (lights & BRAKING), lane }];
    });
  }

  /** Its mean lane over the last steps, which slides from one to the next. `share` of the step into `coming` is done. */
  #laneOf(number, near, coming, index, share) {
    let [lane, sum] = [coming, share * coming];
    for (let back = 0; back < CHANGE_STEPS; back++) {
      const frame = this.frames[index - back];
      lane = frame?.lane[indexIn(frame, number, near)] ?? lane;
      sum += lane * (back < CHANGE_STEPS - 1 ? 1 : 1 - share);
    }
    return sum / CHANGE_STEPS;
  }
}

// The bits of a car's flags, as in frames.py
export const ADVISED = 1;
export const EQUIPPED = 2;
export const BRAKING = 4;
