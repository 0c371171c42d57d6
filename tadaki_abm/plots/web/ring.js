import { clamp, dot, look, stroke, surface, trace, write } from "./canvas.js";
import { drawDetector, drawLight } from "./roadside.js";
import { ADVISED, BRAKING, EQUIPPED } from "./timeline.js";

/**
 * The ring from above, driven clockwise, with the cars' lengths to scale.
 * Returns each car, and each `thing` by the road, with its point on the canvas, for clicks.
 */
export function drawRing(canvas, cars, { circumference, carLength, watched, player, top, obstacles = [], detector = null }) {
  const sheet = surface(canvas);
  if (!sheet) return [];
  const { pen } = sheet;
  const shrink = clamp(Math.min(sheet.width, sheet.height) / 400, 0.55, 1); // for a phone
  const [width, height] = [sheet.width / shrink, sheet.height / shrink];
  pen.scale(shrink, shrink);
  const radius = Math.min(width, height) / 2 - 36;
  const length = clamp((carLength * 2 * Math.PI * radius) / circumference, 2, radius / 3);
  const angleOf = (position) => (2 * Math.PI * position) / circumference - Math.PI / 2;
  const arc = (r, from, to, colour, thickness) => {
    pen.beginPath();
    pen.arc(width / 2, height / 2, Math.max(r, 1), from, to);
    pen.strokeStyle = colour;
    pen.lineWidth = thickness;
    pen.stroke();
  };
  const point = (angle, r) => [width / 2 + r * Math.cos(angle), height / 2 + r * Math.sin(angle)];

  arc(radius, 0, 2 * Math.PI, look.road, 30);
  // A band in each car's colour, up to its leader, shows the wave to the back of the room.
  const lap = (car) => ((car.x % circumference) + circumference) % circumference;
  const inOrder = [...cars].sort((a, b) => lap(a) - lap(b));
  inOrder.forEach((car, i) => {
    const next = i + 1 < cars.length ? lap(inOrder[i + 1]) : lap(inOrder[0]) + circumference;
    const end = Math.min(next, lap(car) + carLength + look.aheadOf(car.v));
    const [from, to] = [lap(car), end].map((x) => angleOf(x - carLength));
    arc(radius - 26, from, to + 0.004, look.colourOf(car.v, top), 14);
  });
  stroke(pen, [point(angleOf(0), radius - 15), point(angleOf(0), radius + 15)], look.card, 2);

  const onRoad = (angle, draw) => {
    pen.save();
    pen.translate(...point(angle, radius));
    pen.rotate(angle + Math.PI / 2);
    draw(pen);
    pen.restore();
  };
  const things = obstacles.map((x) => ["light", x, drawLight]);
  if (detector !== null) things.push(["detector", detector, drawDetector]);
  const handles = things.map(([thing, x, draw]) => {
    onRoad(angleOf(x), draw);
    return { thing, at: point(angleOf(x), radius + 22) };
  });

  const few = cars.filter((car) => car.flags & EQUIPPED).length <= 4;
  const targets = cars.map((car) => {
    const angle = angleOf(car.x - carLength / 2);
    const at = point(angle, radius);
    onRoad(angle, () => drawCar(pen, car, length, top));
    if (car.number === watched) dot(pen, at, length / 2 + 8, look.ink, true);
    const name = car.number === player ? "You" : few && car.flags & EQUIPPED ? "Automated" : "";
    if (name) drawTag(pen, name, point(angle, radius + 25), angle, car.flags & ADVISED);
    else if (car.flags & ADVISED) dot(pen, point(angle, radius + 21), 3.5, look.cav);
    return { ...car, at };
  });
  return [...targets, ...handles].map((target) => ({ ...target, at: target.at.map((c) => c * shrink) }));
}

/** The place on the ring (m) in the direction of a pointer over its canvas. */
export function positionOf({ offsetX, offsetY, target }, circumference) {
  const angle = Math.atan2(offsetX - target.clientWidth / 2, target.clientHeight / 2 - offsetY);
  return ((angle / (2 * Math.PI) + 1) % 1) * circumference;
}

/** One car, heading along the pen's x axis. A controlled one is an arrow. */
export function drawCar(pen, car, length, top) {
  const [l, w] = [length / 2, clamp(length * 0.3, 2.5, 10)];
  if (car.flags & BRAKING) {
    pen.fillStyle = look.light;
    pen.fillRect(-l - 3, -w - 1, 4, 2 * w + 2);
  }
  if (car.flags & EQUIPPED) {
    trace(pen, [[l + 1, 0], [-l, 2 * w], [-l / 2, 0], [-l, -2 * w]]);
    pen.closePath();
  } else {
    pen.beginPath();
    pen.roundRect(-l, -w, length, 2 * w, [1, w * 0.8, w * 0.8, 1]);
  }
  pen.fillStyle = look.colourOf(car.v, top);
  pen.fill();
  pen.strokeStyle = car.flags & ADVISED ? look.cav : look.ink;
  pen.lineWidth = car.flags & ADVISED ? 2.5 : 1;
  pen.stroke();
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
