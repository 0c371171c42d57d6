import { dot, look, stroke } from "./canvas.js";

// Each is drawn where the pen stands on the road, with traffic along x and the outside upward.
// A road with several lanes reaches `further` down.

/** A stop line with its lamp. */
export function drawLight(pen, further = 0) {
  stroke(
    pen,
    [
      [2, 15 + further],
      [2, -16],
    ],
    look.light,
    4,
  );
  dot(pen, [2, -25], 10, look.ink);
  dot(pen, [2, -25], 7, look.light);
}

/** A loop in the road, with its box. */
export function drawDetector(pen, further = 0) {
  stroke(
    pen,
    [
      [0, -16],
      [-9, -13],
      [-9, 13 + further],
      [9, 13 + further],
      [9, -13],
      [0, -16],
    ],
    look.third,
    3,
  );
  pen.beginPath();
  pen.roundRect(-10, -34, 20, 18, 4);
  pen.fillStyle = look.third;
  pen.fill();
  stroke(
    pen,
    [
      [-6, -22],
      [-2, -29],
      [2, -22],
      [6, -29],
    ],
    look.card,
    2,
  );
}
