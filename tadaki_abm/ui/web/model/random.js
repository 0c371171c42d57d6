// NumPy's random numbers, so that a seed gives the same drivers and the same noise as in Python.
// The methods are O'Neill's PCG64 and seed sequence, and Marsaglia and Tsang's ziggurat.

const MULTIPLIER = 0x2360ed051fc65da44385df649fccf645n;
const POOL_SIZE = 4; // words of 32 bits
const LAYERS = ziggurat();

/** The generator for a seed and a purpose, as in support/streams.py. */
export class Stream {
  #state;
  #increment;

  /** `purpose` is a row of whole numbers. The first `skipped` draws are passed over. */
  constructor(seed, purpose, skipped = 0) {
    const [high, low, incrementHigh, incrementLow] = seedWords(seed, purpose);
    this.#increment = BigInt.asUintN(128, (((incrementHigh << 64n) | incrementLow) << 1n) | 1n);
    this.#state = this.#increment + ((high << 64n) | low);
    this.#skip(1 + skipped);
  }

  /** From 0 up to, but not including, 1. */
  uniform() {
    return Number(this.#bits() >> 11n) / 2 ** 53;
  }

  /** A standard normal: a point in a random layer under the bell curve. */
  normal() {
    for (;;) {
      const bits = this.#bits();
      const lowBits = Number(BigInt.asUintN(18, bits));
      const size = Number(BigInt.asUintN(52, bits >> 9n)) / 2 ** 52;
      const index = lowBits & 255;
      const { width, inner, top, bottom } = LAYERS[index];
      const x = (lowBits & 256 ? -size : size) * width;
      if (size * width < inner) return x;
      if (index === 0) return (lowBits >> 17 ? -1 : 1) * this.#tail(inner);
      if (bottom + (top - bottom) * this.uniform() < bell(x)) return x;
    }
  }

  /** A count with this small mean, by Knuth's product of uniform numbers. */
  poisson(mean) {
    if (mean === 0) return 0;
    let count = 0;
    for (let product = this.uniform(); product > Math.exp(-mean); product *= this.uniform()) count++;
    return count;
  }

  #tail(start) {
    for (;;) {
      const [x, y] = [-Math.log1p(-this.uniform()) / start, -Math.log1p(-this.uniform())];
      if (2 * y > x * x) return start + x;
    }
  }

  /** The next 64 bits. */
  #bits() {
    const state = (this.#state = BigInt.asUintN(128, this.#state * MULTIPLIER + this.#increment));
    const [folded, turn] = [BigInt.asUintN(64, (state >> 64n) ^ state), state >> 122n];
    return BigInt.asUintN(64, (folded >> turn) | (folded << (64n - turn)));
  }

  /** Move on by many draws at once, by squaring the step. */
  #skip(draws) {
    let [factor, offset] = [MULTIPLIER, this.#increment];
    for (let left = draws; left > 0; left = Math.floor(left / 2)) {
      if (left % 2) this.#state = BigInt.asUintN(128, this.#state * factor + offset);
      [factor, offset] = [BigInt.asUintN(128, factor * factor), BigInt.asUintN(128, (factor + 1n) * offset)];
    }
  }
}

/** Four well-mixed words of 64 bits, from a seed under 2³² and a purpose. */
function seedWords(seed, purpose) {
  const hash = hasher(0x43b0d7e5, 0x931e8875);
  const mixed = (word, other) => fold(Math.imul(0xca01f9dd, word) - Math.imul(0x4973f715, hash(other)));
  const pool = [seed, 0, 0, 0].map((word) => hash(word));
  for (let from = 0; from < POOL_SIZE; from++) {
    for (let to = 0; to < POOL_SIZE; to++) if (to !== from) pool[to] = mixed(pool[to], pool[from]);
  }
  for (const word of purpose) {
    for (let to = 0; to < POOL_SIZE; to++) pool[to] = mixed(pool[to], word);
  }
  const draw = hasher(0x8b51f9dd, 0x58f38ded);
  const halves = [...pool, ...pool].map((word) => BigInt(draw(word)));
  return [0, 2, 4, 6].map((k) => halves[k] | (halves[k + 1] << 32n));
}

/** A hash of words of 32 bits, whose key changes with each call. */
function hasher(key, factor) {
  return (word) => {
    const keyed = word ^ key;
    key = Math.imul(key, factor);
    return fold(Math.imul(keyed, key));
  };
}

function fold(word) {
  return (word ^ (word >>> 16)) >>> 0;
}

function bell(x) {
  return Math.exp(-0.5 * x * x);
}

/**
 * 256 layers of equal area that cover half the bell curve. Each lies wholly under the curve up to `inner`.
 * Layer 0 is the lowest, and holds the tail. The others go from the top down.
 */
function ziggurat() {
  const [edge, area] = [3.654152885361009, 0.004928673233974655];
  const layers = [{ width: area / bell(edge), inner: edge, top: bell(edge), bottom: 0 }];
  for (let index = 255, width = edge; index > 0; index--) {
    const top = index > 1 ? bell(width) + area / width : 1;
    const inner = Math.sqrt(-2 * Math.log(top));
    layers[index] = { width, inner, top, bottom: bell(width) };
    width = inner;
  }
  return layers;
}
