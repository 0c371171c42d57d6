import { clamp, dot, look, stroke, surface, write } from "./canvas.js";
import { drawDetector, drawLight } from "./roadside.js";
import { ADVISED, BRAKING, EQUIPPED } from "./timeline.js";

const PIECE = 10; // the least length of the straight pieces of a bent car's side, which leaves room for a round corner

/**
 * The ring from above, driven clockwise, with each car's `length` to scale. `carLength` is the usual one (m).
 * Lane 0 is the innermost. Returns each car, and each `thing` by the road, with its point on the canvas, for clicks.
 */
export function drawRing(
  canvas,
  cars,
  { circumference, lanes = 1, carLength, watched, player, top, obstacles = [], detector = null },
) {
  const sheet = surface(canvas);
  if (!sheet) return [];
  const { pen } = sheet;
  const shrink = clamp(Math.min(sheet.width, sheet.height) / 400, 0.55, 1); // for a phone
  const [width, height] = [sheet.width / shrink, sheet.height / shrink];
  pen.scale(shrink, shrink);
  const radius = Math.min(width, height) / 2 - 36;
  const sizeOf = (metres) => Math.max((metres * 2 * Math.PI * radius) / circumference, 2);
  const angleOf = (position) => (2 * Math.PI * position) / circumference - Math.PI / 2;
  const arc = (r, from, to, colour, thickness) => {
    pen.beginPath();
    pen.arc(width / 2, height / 2, Math.max(r, 1), from, to);
    pen.strokeStyle = colour;
    pen.lineWidth = thickness;
    pen.stroke();
  };
  const point = (angle, r) => [width / 2 + r * Math.cos(angle), height / 2 + r * Math.sin(angle)];

  // The outer edge stays where it is, and further lanes and their bands take room from the middle.
  const [laneWidth, bandWidth] = [clamp(40 / lanes, 12, 30), Math.min(18 / lanes, 14)];
  const further = lanes * laneWidth - 30;
  const innerEdge = radius - 15 - further;
  const radiusOf = (lane) => innerEdge + (lane + 0.5) * laneWidth;

  arc(radius - further / 2, 0, 2 * Math.PI, look.road, 30 + further);
  for (let lane = 1; lane < lanes; lane++) arc(radiusOf(lane - 0.5), 0, 2 * Math.PI, look.card, 1.5);
  // A band in each car's colour, up to its leader, shows the wave to the back of the room.
  const lap = (car) => ((car.x % circumference) + circumference) % circumference;
  const drawBand = (car, i, inOrder) => {
    const leader = inOrder[(i + 1) % inOrder.length];
    const next = lap(leader) - leader.length + (i + 1 < inOrder.length ? 0 : circumference);
    const start = lap(car) - car.length;
    // An arc that ended before its start, as between recorded lanes, would go round the whole ring.
    const [from, to] = [start, clamp(next, start, lap(car) + look.aheadOf(car.v))].map(angleOf);
    const middle = innerEdge - 4 - (lanes - Math.round(car.lane) - 0.5) * bandWidth;
    arc(middle, from, to + 0.004, look.colourOf(car.v, top), bandWidth - (lanes > 1));
  };
  for (const inOrder of byLane(cars, lanes, lap)) inOrder.forEach(drawBand);
  stroke(pen, [point(angleOf(0), innerEdge), point(angleOf(0), radius + 15)], look.card, 2);

  const onRoad = (angle, r, draw) => {
    pen.save();
    pen.translate(...point(angle, r));
    pen.rotate(angle + Math.PI / 2);
    draw();
    pen.restore();
  };
  const things = obstacles.map((x) => ["light", x, drawLight]);
  if (detector !== null) things.push(["detector", detector, drawDetector]);
  const handles = things.map(([thing, x, draw]) => {
    onRoad(angleOf(x), radius, () => draw(pen, further));
    return { thing, at: point(angleOf(x), radius + 22) };
  });

  const few = cars.filter((car) => car.flags & EQUIPPED).length <= 4;
  const targets = cars.map((car) => {
    const [angle, length] = [angleOf(car.x - car.length / 2), sizeOf(car.length)];
    const r = radiusOf(car.lane);
    const at = point(angle, r);
    onRoad(angle, r, () => drawCar(pen, car, length, top, sizeOf(carLength), r));
    if (car.number === watched) dot(pen, at, length / 2 + 8, look.ink, true);
    const name = car.number === player ? "You" : few && car.flags & EQUIPPED ? "Automated" : "";
    if (name) drawTag(pen, name, point(angle, radius + 25), angle, car.flags & ADVISED);
    else if (car.flags & ADVISED) dot(pen, point(angle, radius + 21), 3.5, look.cav);
    return { ...car, at };
  });
  return [...targets, ...handles].map((target) => ({ ...target, at: target.at.map((c) => c * shrink) }));
}

/** For each lane, the cars that are nearest to it, in the order of their `place`. */
export function byLane(cars, lanes, place) {
  return Array.from({ length: lanes }, (_, lane) =>
    cars.filter((car) => Math.round(car.lane) === lane).sort((a, b) => place(a) - place(b)),
  );
}

/** The place on the ring (m) in the direction of a pointer over its canvas. */
export function positionOf({ offsetX, offsetY, target }, circumference) {
  const angle = Math.atan2(offsetX - target.clientWidth / 2, target.clientHeight / 2 - offsetY);
  return ((angle / (2 * Math.PI) + 1) % 1) * circumference;
}

/**
 * One car around the pen's origin, heading along its x axis. A controlled one is an arrow.
 * It is no wider than a car of the `usual` length, and follows a right-hand bend of this `radius`.
 * All three are in the pen's units.
 */
export function drawCar(pen, car, length, top, usual = length, radius = Infinity) {
  const short = Math.min(length, usual);
  const [l, w] = [length / 2, clamp(short * 0.3, 2.5, 10)];
  if (car.flags & BRAKING) {
    box(pen, -l - 3, 1 - l, w + 1, radius);
    pen.fillStyle = look.light;
    pen.fill();
  }
  if (car.flags & EQUIPPED) {
    outline(
      pen,
      [
        [l + 1, 0],
        [-l, 2 * w],
        [short / 4 - l, 0],
        [-l, -2 * w],
      ],
      radius,
    );
  } else {
    const [rear, front] = [1, w * 0.8].map((round) => round * Math.min(length / (1 + w * 0.8), 1));
    box(pen, -l, l, w, radius, rear, front);
  }
  pen.fillStyle = look.colourOf(car.v, top);
  pen.fill();
  pen.strokeStyle = car.flags & ADVISED ? look.cav : look.ink;
  pen.lineWidth = car.flags & ADVISED ? 2.5 : 1;
  pen.stroke();
}

/** A path around the x axis from one x to another, `w` to either side, with its `rear` and `front` corners rounded. */
function box(pen, from, to, w, radius, rear = 0, front = 0) {
  if (radius < Infinity)
    return outline(
      pen,
      [
        [from, -w, rear],
        [to, -w, front],
        [to, w, front],
        [from, w, rear],
      ],
      radius,
    );
  // The open road has hundreds of cars, and a browser draws this far faster than the same shape as an outline.
  pen.beginPath();
  return pen.roundRect(from, -w, to - from, 2 * w, [rear, front, front, rear]);
}

/** A closed path through corners [x, y, radius of rounding], with the x axis bent to the right by this `radius`. */
function outline(pen, corners, radius) {
  const isStraight = radius === Infinity;
  const bent = (x, y) =>
    isStraight ? [x, y] : [(radius - y) * Math.sin(x / radius), radius - (radius - y) * Math.cos(x / radius)];
  const points = corners.flatMap(([x, y, round = 0], i) => {
    const [toX, toY] = corners[(i + 1) % corners.length];
    const pieces = isStraight ? 1 : Math.max(Math.floor(Math.abs(toX - x) / PIECE), 1);
    const after = (share) => bent(x + share * (toX - x), y + share * (toY - y));
    return Array.from({ length: pieces }, (_, k) => ({ at: after(k / pieces), round: k ? 0 : round }));
  });
  pen.beginPath();
  pen.moveTo(...points[0].at.map((c, axis) => (c + points.at(-1).at[axis]) / 2));
  points.forEach(({ at, round }, i) => pen.arcTo(...at, ...points[(i + 1) % points.length].at, round));
  pen.closePath();
}

/** A name along the outside of the road, turned so that it is never upside down. */
function drawTag(pen, name, at, angle, active) {
  pen.save();
  pen.translate(...at);
  pen.rotate(angle + (Math.sin(angle) > 0 ? -1 : 1) * (Math.PI / 2));
  const width = 14 + write(pen, name, 0, 1, { colour: "transparent", bold: true });
  pen.beginPath();
  pen.roundRect(-width / 2, -10, width, 20, 10);
  pen.fillStyle = active ? look.cav : look.muted;
  pen.fill();
  write(pen, name, 0, 1, { colour: look.card, bold: true });
  pen.restore();
}
