// A QR code of some text, by ISO/IEC 18004: in byte mode, at the level M of error correction, and with mask 0.

// For the versions 1 to 40: the number of blocks, and the check bytes of each block.
const BLOCKS = [
  1, 1, 1, 2, 2, 4, 4, 4, 5, 5, 5, 8, 9, 9, 10, 10, 11, 13, 14, 16, 17, 17, 18, 20, 21, 23, 25, 26, 28, 29, 31, 33, 35,
  37, 38, 40, 43, 45, 47, 49,
];
const CHECK_BYTES = [
  10,
  16,
  26,
  18,
  24,
  16,
  18,
  22,
  22,
  26,
  30,
  22,
  22,
  24,
  24,
  28,
  28,
  26,
  26,
  26,
  26,
  ...Array(19).fill(28),
];
const FORMAT = "101010000010010"; // that level and mask, with their own check bits
const QUIET = 4; // light modules around the code

/** The code as the address of a picture, or null if the text is too long for any. */
export function qrPicture(text) {
  const modules = qrModules(text);
  if (!modules) return null;
  const size = modules.length + 2 * QUIET;
  const squares = modules.flatMap((row, y) =>
    row.map((isDark, x) => (isDark ? `M${x + QUIET} ${y + QUIET}h1v1h-1z` : "")),
  );
  const svg =
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${size} ${size}" shape-rendering="crispEdges">` +
    `<rect width="${size}" height="${size}" fill="#fff"/><path d="${squares.join("")}"/></svg>`;
  return `data:image/svg+xml,${encodeURIComponent(svg)}`;
}

/** The rows of the smallest code that holds the text. A module is true where it is dark. */
export function qrModules(text) {
  const bytes = [...new TextEncoder().encode(text)];
  for (let version = 1; version <= BLOCKS.length; version++) {
    const modules = fixedPatterns(version);
    const places = freePlaces(modules);
    const blocks = BLOCKS[version - 1];
    const checks = CHECK_BYTES[version - 1];
    // The mode, the length, the text, and an end mark that also fills the last byte.
    const bits = [
      "0100",
      binary(bytes.length, version < 10 ? 8 : 16),
      ...bytes.map((byte) => binary(byte, 8)),
      "0000",
    ].join("");
    const data = bits.match(/.{8}/g).map((byte) => parseInt(byte, 2));
    const spare = Math.floor(places.length / 8) - blocks * checks - data.length;
    if (spare < 0) continue;
    const padding = Array.from({ length: spare }, (_, k) => (k % 2 ? 0x11 : 0xec));
    const stream = interleaved([...data, ...padding], blocks, checks)
      .map((byte) => binary(byte, 8))
      .join("");
    places.forEach(([x, y], k) => (modules[y][x] = (stream[k] === "1") !== ((x + y) % 2 === 0)));
    return modules;
  }
  return null;
}

function binary(number, digits) {
  return number.toString(2).padStart(digits, "0");
}

/** What a reader finds its way by. The modules that are free for data are null. */
function fixedPatterns(version) {
  const size = 17 + 4 * version;
  const modules = Array.from({ length: size }, () => Array(size).fill(null));
  const set = (x, y, isDark) => modules[y]?.[x] !== undefined && (modules[y][x] = isDark);
  const rings = (x, y, shades) => {
    for (let dy = 1 - shades.length; dy < shades.length; dy++) {
      for (let dx = 1 - shades.length; dx < shades.length; dx++)
        set(x + dx, y + dy, shades[Math.max(Math.abs(dx), Math.abs(dy))] === "1");
    }
  };
  for (const [x, y] of [
    [3, 3],
    [size - 4, 3],
    [3, size - 4],
  ])
    rings(x, y, "11010");
  for (const x of alignments(version))
    for (const y of alignments(version)) if (modules[y][x] === null) rings(x, y, "101");
  for (let k = 8; k < size - 8; k++) modules[6][k] = modules[k][6] = k % 2 === 0;
  const along = [0, 1, 2, 3, 4, 5, 7, size - 8, size - 7, size - 6, size - 5, size - 4, size - 3, size - 2, size - 1];
  const upward = [size - 1, size - 2, size - 3, size - 4, size - 5, size - 6, size - 7, 8, 7, 5, 4, 3, 2, 1, 0];
  [...FORMAT].forEach((bit, k) => (modules[8][along[k]] = modules[upward[k]][8] = bit === "1"));
  modules[size - 8][8] = true;
  if (version >= 7) {
    let check = version << 12;
    for (let bit = 17; bit >= 12; bit--) if (check >> bit) check ^= 0x1f25 << (bit - 12);
    for (let k = 0; k < 18; k++) {
      const [near, far] = [Math.floor(k / 3), size - 11 + (k % 3)];
      modules[near][far] = modules[far][near] = Boolean((((version << 12) | check) >> k) & 1);
    }
  }
  return modules;
}

/** The rows and columns on which the small squares are centred. */
function alignments(version) {
  if (version === 1) return [];
  const [gaps, last] = [Math.floor(version / 7) + 1, 10 + 4 * version];
  const spacing = version === 32 ? 26 : 2 * Math.ceil((last - 6) / gaps / 2);
  return [6, ...Array.from({ length: gaps }, (_, k) => last - k * spacing)];
}

/** The free modules in the order of the bits: up and down in pairs of columns, from the right. */
function freePlaces(modules) {
  const rows = [...modules.keys()];
  const rightColumns = rows
    .filter((x) => x !== 6)
    .reverse()
    .filter((_, k) => k % 2 === 0);
  const places = rightColumns.flatMap((x, k) =>
    (k % 2 ? rows : [...rows].reverse()).flatMap((y) => [
      [x, y],
      [x - 1, y],
    ]),
  );
  return places.filter(([x, y]) => modules[y][x] === null);
}

/** The data in blocks, of which the later ones may be a byte longer, and then their check bytes: a byte of each in turn. */
function interleaved(data, count, checks) {
  const rest = [...data];
  const blocks = Array.from({ length: count }, (_, k) => rest.splice(0, Math.floor(rest.length / (count - k))));
  const inTurn = (rows) => rows.at(-1).flatMap((_, k) => rows.filter((row) => k < row.length).map((row) => row[k]));
  return [...inTurn(blocks), ...inTurn(blocks.map((block) => reedSolomon(block, checks)))];
}

/** The remainder of a block after division by (x + 1)(x + 2)(x + 4)…, which has `count` factors. */
function reedSolomon(block, count) {
  let divisor = [1];
  for (let k = 0, root = 1; k < count; k++, root = product(root, 2)) {
    divisor = [...divisor, 0].map((coefficient, i) => coefficient ^ product(divisor[i - 1] ?? 0, root));
  }
  const rest = [...block, ...Array(count).fill(0)];
  for (let k = 0; k < block.length; k++) {
    const factor = rest[k];
    divisor.forEach((coefficient, i) => (rest[k + i] ^= product(coefficient, factor)));
  }
  return rest.slice(block.length);
}

/** Of two bytes, in the field of 256 elements. */
function product(a, b) {
  if (b === 0) return 0;
  const doubled = a & 0x80 ? (a << 1) ^ 0x11d : a << 1;
  return (b & 1 ? a : 0) ^ product(doubled, b >> 1);
}
