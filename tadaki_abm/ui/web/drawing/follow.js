import { clamp, dot, look, stroke, surface } from "../../../plots/web/canvas.js";
import { drawCar } from "../../../plots/web/ring.js";
import { drawLight } from "../../../plots/web/roadside.js";
import { drawCurve, pieces } from "./curve.js";

const POSTS = 5; // m between the marks by the road, which show that it slides past

/** [time, state] of one car, for the frames in which it is there. */
function history(timeline, { number, carLength }, start, end) {
  const states = timeline.between(start, end).map((frame) => [frame.time, timeline.stateIn(frame, number, carLength)]);
  return states.filter(([, state]) => state);
}

/** One car's line, on top of the space-time diagram. */
export function drawPath(chart, timeline, car, end) {
  const wraps = ([, before], [, after]) => Math.abs(after.x - before.x) > (timeline.circumference ?? Infinity) / 2;
  chart.within(() => {
    for (const lap of pieces(history(timeline, car, chart.ranges.x[0], end), wraps)) {
      const points = lap.map(([time, { x }]) => [chart.X(time), chart.Y(x)]);
      stroke(chart.pen, points, look.card, 7);
      stroke(chart.pen, points, look.ink, 3);
    }
  });
}

/** One car's speed and gap against time. Returns both axes. */
export function drawFollowed(speedCanvas, gapCanvas, timeline, car, range, end) {
  const states = history(timeline, car, range[0], end);
  const curve = (name) => ({ range, points: states.map(([time, state]) => [time, state[name]]) });
  return [
    drawCurve(speedCanvas, {
      ...curve("speed"),
      title: "Its speed",
      top: car.top,
      colour: look.mean,
      speed: true,
    }),
    drawCurve(gapCanvas, { ...curve("gap"), title: "Its gap (m)", top: 15, colour: look.third }),
  ];
}

/** The road as seen from above one car, which keeps its place while all else moves. */
export function drawRide(canvas, cars, timeline, { number, carLength }, obstacles) {
  const sheet = surface(canvas, 20);
  const own = cars.find((car) => car.number === number);
  if (!sheet || !own) return;
  const { pen, width, height } = sheet;
  const shrink = Math.min(height / 76, 1);
  const [metres, middle] = [clamp(width / 8, 24, 48), 0.58 * height];
  const X = (position) => width * (0.3 + timeline.travel(own.x, position) / metres);
  const placed = (x, draw) => {
    pen.save();
    pen.translate(x, middle);
    pen.scale(shrink, shrink);
    draw();
    pen.restore();
  };
  stroke(
    pen,
    [
      [0, middle],
      [width, middle],
    ],
    look.road,
    36 * shrink,
  );
  const posts = Math.round(timeline.circumference / POSTS);
  for (let k = 0; k < posts; k++) {
    const x = X((k * timeline.circumference) / posts);
    if (x > 0 && x < width)
      placed(x, () =>
        stroke(
          pen,
          [
            [0, 19],
            [0, 27],
          ],
          look.muted,
          3,
        ),
      );
  }
  for (const position of obstacles) placed(X(position), () => drawLight(pen));
  for (const car of cars.filter(({ lane }) => Math.abs(lane - own.lane) < 0.9)) {
    placed(X(car.x - carLength / 2), () => {
      pen.translate(0, 30 * (own.lane - car.lane)); // one that changes lanes slides in or out
      drawCar(pen, car, (carLength * width) / metres / shrink);
      if (car === own) dot(pen, [0, -26], 5, look.ink);
    });
  }
}
