import { look, speedText, write } from "../../../plots/web/canvas.js";

const [MARGIN, LINE, SCALE_WIDTH] = [16, 24, 180]; // px

/** One canvas with all of `canvases`, as they lie on the page. A caption has a strip of its own above them. */
export function pictureOf(canvases, { phrases, top }) {
  const boxes = canvases.map((canvas) => canvas.getBoundingClientRect());
  const edge = (pick, side) => pick(...boxes.map((box) => box[side]));
  const [left, upper] = [edge(Math.min, "left"), edge(Math.min, "top")];
  const [width, height] = [edge(Math.max, "right") - left, edge(Math.max, "bottom") - upper];
  const picture = document.createElement("canvas");
  const pen = picture.getContext("2d");
  const style = { colour: look.ink, size: 16, align: "left" };
  const lines = wrapped(phrases, (text) => write(pen, text, 0, 0, style) <= width);
  const strip = LINE * (lines.length + (top ? 1 : 0)) + MARGIN / 2;

  const ratio = Math.min(devicePixelRatio, 2);
  picture.width = ratio * (width + 2 * MARGIN);
  picture.height = ratio * (strip + height + 2 * MARGIN);
  pen.fillStyle = look.card;
  pen.fillRect(0, 0, picture.width, picture.height);
  pen.setTransform(ratio, 0, 0, ratio, ratio * MARGIN, ratio * MARGIN);
  lines.forEach((line, i) => write(pen, line, 0, LINE * (i + 0.5), style));
  if (top) drawScale(pen, LINE * (lines.length + 0.5), top);
  boxes.forEach((box, i) => pen.drawImage(canvases[i], box.x - left, box.y - upper + strip, box.width, box.height));
  return picture;
}

/** The phrases in as few lines as fit. */
function wrapped([first, ...others], fits) {
  const lines = [first];
  for (const phrase of others) {
    const longer = `${lines.at(-1)} · ${phrase}`;
    if (fits(longer)) lines[lines.length - 1] = longer;
    else lines.push(phrase);
  }
  return lines;
}

function drawScale(pen, y, top) {
  const start = 6 + write(pen, "0", 0, y, { align: "left" });
  look.colours.forEach((colour, i, { length }) => {
    pen.fillStyle = colour;
    pen.fillRect(start + (SCALE_WIDTH * i) / length, y - 6, SCALE_WIDTH / length + 1, 12);
  });
  write(pen, speedText(top, 0), start + SCALE_WIDTH + 6, y, { align: "left" });
}
