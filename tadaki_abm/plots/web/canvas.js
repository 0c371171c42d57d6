/** What all drawings share: the theme's colours, the speed scale and unit, and the size of text. */
export const look = {
  colours: [],
  zoom: 1,
  factor: 1,
  unit: "m/s",

  read(root) {
    const style = getComputedStyle(root);
    const names = ["ink", "muted", "line", "card", "road", "mean", "range", "third", "cav", "light"];
    for (const name of names) this[name] = style.getPropertyValue(`--${name}`).trim();
    this.zoom = parseFloat(style.fontSize) / 16;
    this.family = style.fontFamily;
  },

  /** How much road ahead of a car takes its colour (m). Empty road before a queue must not look jammed. */
  aheadOf(speed) {
    return 5 + 4 * Math.max(speed, 0);
  },

  colourOf(speed, top = this.topSpeed) {
    const last = this.colours.length - 1;
    return this.colours[clamp(Math.round((speed / top) * last), 0, last)];
  },
};

export function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

/** A number with a true minus sign, and with none if it rounds to zero. */
export function signed(value, digits) {
  const text = value.toFixed(digits);
  return text.replace("-", Number(text) === 0 ? "" : "−");
}

/** A speed (m/s) in the chosen unit. */
export function speedText(speed, digits = 1) {
  return `${signed(speed * look.factor, digits)} ${look.unit}`;
}

/** A cleared canvas whose units grow with the page's text; null while it is hidden. */
export function surface(canvas, least = 90) {
  if (!canvas?.clientWidth) return null;
  const ratio = Math.min(devicePixelRatio, 2);
  const pixels = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * ratio));
  if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) {
    [canvas.width, canvas.height] = pixels;
  }
  const pen = canvas.getContext("2d");
  const scale = ratio * look.zoom;
  const [width, height] = pixels.map((size) => size / scale);
  pen.setTransform(scale, 0, 0, scale, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.lineJoin = "round";
  return width > least && height > least ? { pen, width, height } : null;
}

/** Write text, and return its width. */
export function write(pen, text, x, y, { colour = look.muted, align = "center", size = 14, bold } = {}) {
  pen.font = `${bold ? 600 : 400} ${size}px ${look.family}`;
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.textBaseline = "middle";
  pen.fillText(text, x, y);
  return pen.measureText(text).width;
}

function trace(pen, points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
}

export function stroke(pen, points, colour, width = 2.5, dashes = []) {
  trace(pen, points);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

export function dot(pen, [x, y], radius, colour, hollow = false) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = pen.strokeStyle = colour;
  pen.lineWidth = 2.5;
  if (hollow) pen.stroke();
  else pen.fill();
}

/** Round numbers from `least` to `most`: about `count` of them. */
function ticksBetween(least, most, count) {
  const rough = (most - least) / Math.max(count, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
  const ticks = [];
  for (let k = Math.ceil(least / step); k * step <= most + step / 1e6; k++) {
    ticks.push(Number((k * step).toPrecision(10)));
  }
  return ticks;
}

/**
 * Draw a title, a key and two axes, and return the means to plot on them.
 * An axis is {range, label, speed, ticks, warp}; a `speed` axis is labelled in the chosen unit.
 */
export function axes(canvas, { title, key = [], x, y, grid = true }) {
  const sheet = surface(canvas);
  if (!sheet) return null;
  const { pen, width, height } = sheet;
  const box = { left: y.label ? 62 : 42, right: width - 18, top: 34, bottom: height - 42 };
  let after = 2 + write(pen, title, 2, 12, { colour: look.ink, align: "left", size: 16, bold: true });
  for (const [name, colour] of key) {
    if (after + 33 + write(pen, name, 0, 0, { colour: "transparent" }) > width) {
      [after, box.top] = [-12, box.top + 18]; // the key goes on in a second row
    }
    const row = box.top - 22;
    stroke(
      pen,
      [
        [after + 14, row],
        [after + 28, row],
      ],
      colour,
      4,
    );
    after += 33 + write(pen, name, after + 33, row, { align: "left", colour: look.ink });
  }
  const scale =
    ({ range: [least, most], warp = (value) => value }, from, to) =>
    (value) =>
      from + ((warp(value) - warp(least)) / (warp(most) - warp(least))) * (to - from);
  const [X, Y] = [scale(x, box.left, box.right), scale(y, box.bottom, box.top)];
  const ticks = (axis, count) => {
    const factor = axis.speed ? look.factor : 1;
    const shown = axis.ticks ?? ticksBetween(axis.range[0] * factor, axis.range[1] * factor, count);
    return shown.map((value) => [value / factor, String(value).replace("-", "−")]);
  };
  const named = (axis) => (axis.speed ? `${axis.label} (${look.unit})` : axis.label);
  const [across, up] = [
    ticks(x, Math.max((box.right - box.left) / 50, 3)),
    ticks(y, Math.min((box.bottom - box.top) / 24, 12)),
  ];
  for (const [value, text] of up) {
    if (grid)
      stroke(
        pen,
        [
          [box.left, Y(value)],
          [box.right, Y(value)],
        ],
        look.line,
        1,
      );
    write(pen, text, box.left - 7, Y(value), { align: "right" });
  }
  for (const [value, text] of across) {
    stroke(
      pen,
      [
        [X(value), box.bottom],
        [X(value), box.bottom + 4],
      ],
      look.muted,
      1,
    );
    write(pen, text, X(value), box.bottom + 14);
  }
  stroke(
    pen,
    [
      [box.left, box.bottom],
      [box.right, box.bottom],
    ],
    look.muted,
    1,
  );
  write(pen, named(x), (box.left + box.right) / 2, height - 9);
  if (y.label) {
    pen.save();
    pen.rotate(-Math.PI / 2);
    // On a low chart the label is longer than its axis. It keeps below the title, in smaller letters if need be.
    const [length, room] = [write(pen, named(y), 0, 0, { colour: "transparent" }), height - box.top + 6];
    const middle = Math.max((box.top + box.bottom) / 2, box.top - 8 + Math.min(length, room) / 2);
    write(pen, named(y), -middle, 10, { size: 14 * Math.min(room / length, 1) });
    pen.restore();
  }
  return {
    pen,
    box,
    X,
    Y,
    ranges: { x: x.range, y: y.range },
    /** A grid over what has been drawn. */
    squares(colour) {
      for (const [at] of across)
        stroke(
          pen,
          [
            [X(at), box.top],
            [X(at), box.bottom],
          ],
          colour,
          1,
        );
      for (const [at] of up)
        stroke(
          pen,
          [
            [box.left, Y(at)],
            [box.right, Y(at)],
          ],
          colour,
          1,
        );
    },
    /** Mark the moment on show. */
    cursor(time) {
      const line = [
        [X(time), box.top - 3],
        [X(time), box.bottom],
      ];
      stroke(pen, line, look.card, 5);
      stroke(pen, line, look.cav, 2.5);
    },
    upright: (value, colour, dashes = [5, 4]) =>
      stroke(
        pen,
        [
          [X(value), box.top],
          [X(value), box.bottom],
        ],
        colour,
        1.5,
        dashes,
      ),
    /** Draw inside the axes only. */
    within(draw) {
      pen.save();
      pen.beginPath();
      pen.rect(box.left, box.top - 3, box.right - box.left, box.bottom - box.top + 3);
      pen.clip();
      draw();
      pen.restore();
    },
  };
}

/** Where a pointer is, in the units of its canvas. */
export function pointOf(event) {
  return [event.offsetX / look.zoom, event.offsetY / look.zoom];
}

/** Of some targets, each with a point `at` on the canvas, the one within reach of the pointer. */
export function nearest(event, targets, reach) {
  const [x, y] = pointOf(event);
  const distance = ({ at }) => Math.hypot(at[0] - x, at[1] - y);
  return targets.filter((t) => distance(t) < reach).sort((a, b) => distance(a) - distance(b))[0];
}
