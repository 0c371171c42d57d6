// How a replay's file holds its frames. replay.py writes this format for a run in Python, and the classroom for its own.

const LANE = 8; // the three bits of the flags from this one on hold the lane, where 7 is the ramp

/** A car's bytes in one frame: its position (a share of the ring, or else metres), its speed (cm/s) and its flags. */
function sizeOn(circumference) {
  return circumference ? 5 : 7;
}

/** The part of a replay's run that holds these frames. */
export function packed(frames, circumference) {
  const size = sizeOn(circumference);
  const cars = frames.map(({ x, v, flags, lane }) => {
    const bytes = new DataView(new ArrayBuffer(size * x.length));
    x.forEach((position, i) => {
      if (circumference) bytes.setUint16(size * i, Math.round((position / circumference) * 65536), true);
      else bytes.setFloat32(size * i, position, true);
      bytes.setInt16(size * (i + 1) - 3, Math.round(100 * v[i]), true);
      bytes.setUint8(size * (i + 1) - 1, flags[i] + LANE * ((lane?.[i] ?? 0) & 7));
    });
    return String.fromCharCode(...new Uint8Array(bytes.buffer));
  });
  const changes = (name) =>
    frames.flatMap((frame, k) => (String(frame[name]) === String(frames[k - 1]?.[name]) ? [] : [[k, frame[name]]]));
  return {
    circumference,
    times: frames.map(({ time }) => Number(time.toFixed(3))),
    rosters: Object.fromEntries(changes("cars").map(([k, now]) => [k, rosterOf(now, frames[k - 1]?.cars ?? [])])),
    cars: btoa(cars.join("")),
    obstacles: changes("obstacles"),
    zones: changes("zones"),
  };
}

/** Who is on the road: just who has `entered` and is `gone`, unless that would not tell their order. */
function rosterOf(now, before) {
  const [present, earlier] = [new Set(now), new Set(before)];
  const change = { entered: now.filter((car) => !earlier.has(car)), gone: before.filter((car) => !present.has(car)) };
  return String(applied(change, before)) === String(now) ? change : now;
}

function applied({ entered, gone }, cars) {
  return [...entered, ...cars.filter((car) => !gone.includes(car))];
}

/** The frames of a replay's run. */
export function unpacked({ cars: text, times, rosters, circumference, ...run }) {
  const bytes = new DataView(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
  const [blocked, zoned] = [new Map(run.obstacles), new Map(run.zones)];
  const size = sizeOn(circumference);
  const position = (at) =>
    circumference ? (bytes.getUint16(at, true) / 65536) * circumference : bytes.getFloat32(at, true);
  let [offset, cars, obstacles, zones] = [0, [], [], []];
  return times.map((time, step) => {
    if (rosters[step]) cars = Array.isArray(rosters[step]) ? rosters[step] : applied(rosters[step], cars);
    obstacles = blocked.get(step) ?? obstacles;
    zones = zoned.get(step) ?? zones;
    const column = (read) => cars.map((_, i) => read(offset + size * i));
    const x = column(position);
    const v = column((at) => bytes.getInt16(at + size - 3, true) / 100);
    const flags = column((at) => bytes.getUint8(at + size - 1) % LANE);
    const lane = column((at) => ((Math.floor(bytes.getUint8(at + size - 1) / LANE) + 1) % 8) - 1);
    offset += size * cars.length;
    const [V, R] = v.length
      ? [v.reduce((sum, speed) => sum + speed) / v.length, Math.max(...v) - Math.min(...v)]
      : [0, 0];
    return { step, time, cars, x, v, flags, lane, obstacles, zones, V, R };
  });
}
