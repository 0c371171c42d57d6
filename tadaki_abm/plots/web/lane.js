import { clamp, dot, look, stroke, surface, write } from "./canvas.js";
import { byLane, drawCar, drawRing, positionOf } from "./ring.js";
import { drawDetector } from "./roadside.js";
import { ADVISED, EQUIPPED } from "./timeline.js";

const [HEAD, MARGIN] = [52, 10]; // the room for the clock above the road, and that beside it
const [LEAST_ROW, MOST_ROWS] = [58, 6];
const RAMP_WIDTH = 10;
const TEXT = 13; // its size, which stays when a small screen shrinks the road
const POSTS = 10; // m between the marks beside a platoon's road, which show that it slides past

/**
 * Any road from above. Returns what `drawRing` does. A car reaches back from its position by the
 * usual `carLength` (m), unless `lengths` has another under its number.
 */
export function drawRoad(canvas, states, road, { lengths = {}, ...options }) {
  const cars = states.map((car) => ({ ...car, length: lengths[car.number] ?? options.carLength }));
  if (road.shape === "ring")
    return drawRing(canvas, cars, { circumference: road.length, lanes: road.lanes, ...options });
  const sheet = surface(canvas);
  if (!sheet) return [];
  const shrink = shrinkOf(sheet);
  sheet.pen.scale(shrink, shrink);
  const own = { pen: sheet.pen, width: sheet.width / shrink, height: sheet.height / shrink, textSize: TEXT / shrink };
  const targets = (road.shape === "straight" ? drawOpenRoad : drawPlatoon)(own, cars, road, options);
  return targets.map((target) => ({ ...target, at: target.at.map((c) => c * shrink) }));
}

/** The place on a ring or an open road (m) that a pointer over its canvas is nearest to. */
export function placeOf(event, road) {
  if (road.shape === "ring") return positionOf(event, road.length);
  const size = { width: event.target.clientWidth / look.zoom, height: event.target.clientHeight / look.zoom };
  const shrink = shrinkOf(size);
  const { rows, metres, scale, pitch } = folded({ width: size.width / shrink, height: size.height / shrink }, road);
  const [x, y] = [event.offsetX, event.offsetY].map((c) => c / look.zoom / shrink);
  return metres * clamp(Math.floor((y - HEAD) / pitch), 0, rows - 1) + clamp((x - MARGIN) / scale, 0, metres);
}

function shrinkOf({ width, height }) {
  return clamp(Math.min(width, height) / 400, 0.6, 1); // for a phone
}

/** How wide a lane is drawn, and how much `further` down than one lane the road reaches, and then its ramp and bands. */
function crossSection({ lanes, hasRamp }) {
  const [laneWidth, bandWidth] = [lanes > 1 ? 11 : 20, lanes > 1 ? 6 : 10];
  const [further, rampWidth] = [lanes * laneWidth - 20, hasRamp ? RAMP_WIDTH : 0];
  return { laneWidth, bandWidth, further, rampWidth, depth: further + rampWidth + lanes * bandWidth - 10 };
}

/** The open road is cut into rows, which read like the lines of a page. */
function folded({ width, height }, road) {
  const [{ length }, { depth }] = [road, crossSection(road)];
  const rows = clamp(Math.floor((height - HEAD) / (LEAST_ROW + depth)), 1, MOST_ROWS);
  const [metres, pitch] = [length / rows, (height - HEAD) / rows];
  const scale = (width - 2 * MARGIN) / metres;
  const rowOf = (position) => clamp(Math.floor(position / metres), 0, rows - 1);
  const point = (position, row = rowOf(position)) => [
    MARGIN + scale * (position - row * metres),
    HEAD + pitch * row + 0.6 * (pitch - depth),
  ];
  /** The lines from one position to another, `below` the middle of the road. */
  const lines = (from, to, below = 0) => {
    const found = [];
    for (let row = rowOf(from); row <= rowOf(to); row++) {
      const [[left, y], [right]] = [from, to].map((end) => point(clamp(end, row * metres, (row + 1) * metres), row));
      found.push([
        [left, y + below],
        [right, y + below],
      ]);
    }
    return found;
  };
  return { rows, metres, scale, pitch, rowOf, point, lines };
}

function drawOpenRoad(sheet, cars, road, { carLength, watched, top, zones, detector = null, waiting = 0 }) {
  const { pen } = sheet;
  const { metres, scale, rowOf, point, lines } = folded(sheet, road);
  const strokes = (parts, ...style) => parts.forEach((line) => stroke(pen, line, ...style));
  const { laneWidth, bandWidth, further, rampWidth } = crossSection(road);
  const lowerEdge = 10 + further;
  // Lane 0 is the lowest, which is on the right of the traffic, and the ramp lies below that.
  const belowOf = (lane) => lowerEdge - laneWidth / 2 - lane * (lane < 0 ? (laneWidth + rampWidth) / 2 : laneWidth);
  strokes(lines(0, road.length, further / 2), look.road, 20 + further);
  for (let lane = 1; lane < road.lanes; lane++) strokes(lines(0, road.length, belowOf(lane - 0.5)), look.card, 1);
  const above = signposter(sheet, detector === null ? null : point(detector));
  const entry = `Entry →${waiting ? ` ${waiting.toLocaleString("en")} waiting` : ""}`;
  above(point(0), entry, { bold: true });
  for (const [name, from, to] of zones) {
    const styles = { Bottleneck: [name, look.range, [6, 4]], Ramp: [name, look.ink] };
    const [text, colour, dashes] = styles[name] ?? ["Speed sign", look.mean, []];
    if (name === "Ramp") strokes(lines(from, to, belowOf(-1) + 0.5), look.road, rampWidth - 1);
    else {
      strokes(lines(from, to, further / 2), `${colour}40`, 20 + further);
      for (const side of [-10, lowerEdge]) strokes(lines(from, to, side), colour, 3, dashes);
    }
    const [[left, y], [right]] = lines(from, to).reduce((a, b) => (b[1][0] - b[0][0] > a[1][0] - a[0][0] ? b : a));
    above([(left + right) / 2, y], text, { colour, bold: true }, true);
  }
  lines(0, road.length).forEach(
    ([start], row) => row && above(start, `${Math.round(row * metres).toLocaleString("en")} m`),
  );
  // A band in each car's colour, up to its leader, shows the waves to the back of the room.
  const drawBand = (car, i, inOrder) => {
    const leader = inOrder[i + 1];
    const end = Math.min(leader ? leader.x - leader.length : Infinity, car.x + look.aheadOf(car.v));
    const below = lowerEdge + rampWidth + 2 + (road.lanes - 1 - Math.round(car.lane)) * bandWidth;
    pen.fillStyle = look.colourOf(car.v, top);
    for (const [[left, y], [right]] of lines(car.x - car.length, end + 0.5 / scale, below))
      pen.fillRect(left, y, right - left, bandWidth - (road.lanes > 1));
  };
  for (const inOrder of byLane(cars, road.lanes, ({ x }) => x)) inOrder.forEach(drawBand);
  const sizeOf = (length) => Math.max(length * scale, 2);
  const targets = cars.map((car) => {
    const middle = car.x - car.length / 2;
    const inLane = ([x, y]) => [x, y + belowOf(car.lane)];
    // A car that overhangs the end of a row by more than the margin is drawn in both rows.
    const reach = Math.max(car.length / 2 - MARGIN / scale, 0);
    for (let row = rowOf(middle - reach); row <= rowOf(middle + reach); row++) {
      placed(pen, inLane(point(middle, row)), () => drawCar(pen, car, sizeOf(car.length), top, sizeOf(carLength)));
    }
    const at = inLane(point(clamp(middle, 0, road.length)));
    if (car.number === watched) dot(pen, at, 11, look.ink, true);
    return { ...car, at };
  });
  if (detector === null) return targets;
  const [x, y] = point(detector);
  placed(pen, [x, y], () => (pen.scale(0.8, 0.8), drawDetector(pen, further / 0.8)));
  // Cars are so small here that the detector wins over any that is on its loop.
  return [...targets, ...[y - 20, y].map((height) => ({ thing: "detector", at: [x, height], wins: true }))];
}

/**
 * A way to write above the rows of the open road. Each text goes to the nearest place in its row
 * that is clear of the earlier ones and of the detector, which is at a point or null.
 */
function signposter({ pen, width, textSize: size }, detector) {
  const taken = detector ? [{ y: detector[1], left: detector[0] - 12, right: detector[0] + 12 }] : [];
  return ([x, y], text, style = {}, isCentred = false) => {
    const length = write(pen, text, 0, 0, { ...style, size, colour: "transparent" });
    const wanted = clamp(isCentred ? x - length / 2 : x, MARGIN, width - MARGIN - length);
    const others = taken.filter((each) => each.y === y);
    const isClear = (left) =>
      left >= 0 && left + length <= width && others.every((each) => left >= each.right || left + length <= each.left);
    const places = [wanted, ...others.flatMap((each) => [each.left - length - 1, each.right + 1])].filter(isClear);
    const [left] = places.sort((a, b) => Math.abs(a - wanted) - Math.abs(b - wanted));
    // A distance that is moved far would name the wrong place.
    if (left === undefined || (!style.bold && left - wanted > 40)) return;
    taken.push({ y, left: left - 8, right: left + length + 8 });
    write(pen, text, left, y - 13 - size / 2, { ...style, size, align: "left" });
  };
}

/** The view keeps up with the leader. Above each car stands a bar as high as its speed. */
function drawPlatoon(
  { pen, width, height, textSize: size },
  cars,
  _,
  { carLength, watched, player, top = look.topSpeed },
) {
  const [last, leader] = [cars[0], cars.at(-1)];
  const leastRoom = cars.reduce((sum, car) => sum + car.length + 1.6 * carLength, 0);
  const metres = Math.max(leastRoom, leader.x - last.x + last.length + 2 * carLength);
  const scale = (width - 4 * MARGIN) / metres;
  const X = (position) => width - 3 * MARGIN - scale * (leader.x - position);
  // A few cars to scale would look like lorries. Among unequal ones, a limit would hide the difference.
  const longest = cars.every((car) => car.length === carLength) ? 40 : Infinity;
  const sizeOf = (length) => clamp(length * scale, 2, longest);
  const [middle, usual] = [height - 70, sizeOf(carLength)];
  const Y = (speed) => middle - 28 - ((middle - 28 - HEAD) * clamp(speed, 0, top)) / top;
  stroke(
    pen,
    [
      [0, middle],
      [width, middle],
    ],
    look.road,
    30,
  );
  for (let post = POSTS * Math.ceil(leader.x / POSTS + 1); X(post) > 0; post -= POSTS * Math.ceil(metres / 500)) {
    stroke(
      pen,
      [
        [X(post), middle + 16],
        [X(post), middle + 23],
      ],
      look.muted,
      2,
    );
  }
  const few = cars.filter((car) => car.flags & EQUIPPED).length <= 3;
  // An automated car is often just behind the leader, so their names are kept apart.
  const widthOf = (name) => write(pen, name, 0, 0, { colour: "transparent", size, bold: true });
  const leaderName = player === 0 ? "You" : "Leader";
  const leaderNameEnd = Math.min(X(leader.x - carLength / 2) + size, width - 4);
  const furthest = leaderNameEnd - widthOf(leaderName) - widthOf("Automated") / 2 - size / 2;
  const targets = cars.map((car) => {
    const [at, length] = [[X(car.x - car.length / 2), middle], sizeOf(car.length)];
    stroke(
      pen,
      [
        [at[0], Y(0)],
        [at[0], Y(car.v) - 1],
      ],
      look.colourOf(car.v, top),
      clamp(1.5 * Math.min(length, usual), 2, 26),
    );
    placed(pen, at, () => drawCar(pen, car, length, top, usual));
    if (car.number === watched) dot(pen, at, length / 2 + 8, look.ink, true);
    const name = car === leader ? leaderName : few && car.flags & EQUIPPED ? "Automated" : "";
    const colour = car.flags & ADVISED ? look.cav : look.ink;
    const [x, align] = car === leader ? [leaderNameEnd, "right"] : [clamp(at[0], 3 * size, furthest), "center"];
    write(pen, name, x, middle + 36, { colour, size, align, bold: true });
    return { ...car, at };
  });
  stroke(
    pen,
    [
      [MARGIN, Y(leader.v)],
      [width - MARGIN, Y(leader.v)],
    ],
    look.ink,
    1.5,
    [5, 4],
  );
  write(pen, "Bars: each car's speed. Line: the leader's.", width / 2, height - 12, { size });
  return targets;
}

function placed(pen, at, draw) {
  pen.save();
  pen.translate(...at);
  draw();
  pen.restore();
}

/** The edges of the road's special stretches across a space-time diagram, for as long as each was there. */
export function drawZones({ pen, X, Y, ranges }, timeline, until) {
  const spans = [];
  let before = -Infinity;
  for (const frame of timeline.between(ranges.x[0], until)) {
    for (const [, ...edges] of frame.zones) {
      for (const edge of edges) {
        const span = spans.findLast((each) => each.edge === edge && each.end >= before);
        if (span) span.end = frame.time;
        else spans.push({ edge, start: Math.max(frame.time, ranges.x[0]), end: frame.time });
      }
    }
    before = frame.time;
  }
  for (const { edge, start, end } of spans) {
    const line = [
      [X(start), Y(edge)],
      [X(end), Y(edge)],
    ];
    stroke(pen, line, look.card, 3);
    stroke(pen, line, look.ink, 1.2, [6, 4]);
  }
}
