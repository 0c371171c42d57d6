import { look, write } from "./canvas.js";

/**
 * A way to label a chart without collisions. The function that it returns takes a text and some
 * places [x, y, align], and writes at the first place that is free, if any is.
 */
export function labeller({ pen, box }) {
  const taken = [];
  return (text, places, { colour = look.ink, size = 13, bold = false } = {}) => {
    const width = 8 + write(pen, text, 0, 0, { colour: "transparent", size, bold });
    const height = size + 4;
    const plates = places.map(([x, y, align]) => ({
      left: x - width * { left: 0, center: 0.5, right: 1 }[align],
      top: y - height / 2,
      width,
      height,
    }));
    const plate = plates.find((each) => isInside(each, box) && !taken.some((old) => overlap(each, old)));
    if (!plate) return;
    taken.push(plate);
    pen.beginPath();
    pen.roundRect(plate.left, plate.top, width, height, 4);
    pen.fillStyle = `${look.card}e0`;
    pen.fill();
    write(pen, text, plate.left + width / 2, plate.top + height / 2 + 1, { colour, size, bold });
  };
}

/** A line for each of the `marks` up to a time. The newest labels win where there is no room for all. */
export function drawMarks(chart, marks, until, label = labeller(chart)) {
  const [start, end] = chart.ranges.x;
  const shown = marks.filter(({ time }) => time >= start && time <= Math.min(end, until + 1));
  for (const { time } of shown) chart.upright(time, look.ink);
  for (const { time, label: text } of shown.sort((a, b) => b.time - a.time)) {
    const x = chart.X(time);
    const rows = [chart.box.top + 9, chart.box.top + 27];
    label(
      text,
      rows.flatMap((y) => [
        [x + 2, y, "left"],
        [x - 2, y, "right"],
      ]),
    );
  }
}

function isInside({ left, top, width, height }, box) {
  return left >= box.left && left + width <= box.right + 12 && top >= box.top - 3 && top + height <= box.bottom;
}

function overlap(a, b) {
  return a.left < b.left + b.width && b.left < a.left + a.width && a.top < b.top + b.height && b.top < a.top + a.height;
}
