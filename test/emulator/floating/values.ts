// Seeded floating-point bit patterns, dense where rounding, range and fast paths change their behaviour.
import type { Random } from '../../differential/random.js';

export interface Layout {
  bytes: number;
  precision: number;
  bias: number;
}

export const SINGLE = { bytes: 4, precision: 24, bias: 127 };
export const DOUBLE = { bytes: 8, precision: 53, bias: 1023 };
export const EXTENDED = { bytes: 10, precision: 64, bias: 16383 };

const TOP_BIT = 1n << 63n;
/** The ends of each integer and floating-point format, and of the range that pairs of doubles cover. */
const EDGE_EXPONENTS = [15, 24, 31, 53, 59, 63, 64, 127, 149, 450, 900, 970, 1023, 1074, 8191, 16383];
const EDGE_LENGTHS = [24, 25, 32, 33, 53, 53, 53, 54, 64, 64, 64];

const u64 = (random: Random) => (BigInt(random.u32()) << 32n) | BigInt(random.u32());
const ones = (count: number) => (1n << BigInt(count)) - 1n;

/** 64 bits, of which the first is set. */
function significand(random: Random) {
  const length = random.oneIn(2) ? random.pick(EDGE_LENGTHS) : 1 + random.below(random.oneIn(2) ? 8 : 64);
  const run = () => ones(random.below(65)) ^ ones(random.below(65));
  const bits = random.pick([u64, u64, u64, run, () => run() ^ run(), () => -1n, () => 1n << BigInt(64 - length)])(
    random,
  );
  return (BigInt.asUintN(64, bits) & ~ones(64 - length)) | TOP_BIT;
}

function pack({ bytes, precision, bias }: Layout, negative: boolean, exponent: number, bits: bigint) {
  const field = Math.min(Math.max(exponent + bias, 0), 2 * bias + 1);
  const denormalShift = Math.max(1 - bias - exponent, 0);
  const stored = bytes === EXTENDED.bytes ? precision : precision - 1;
  const fraction = (bits >> BigInt(64 - precision + denormalShift)) & ones(stored);
  return (BigInt(field + (negative ? 2 * bias + 2 : 0)) << BigInt(stored)) | fraction;
}

/** Makes values that are often equal or next to each other. Tame ones are finite and of moderate size. */
export class Values {
  private last: [number, bigint] = [0, TOP_BIT];

  constructor(
    private readonly random: Random,
    private readonly tame: boolean,
    /** Few significant bits, so that most results are exact. */
    private readonly short: boolean,
  ) {}

  next(layout: Layout) {
    const { random } = this;
    const negative = random.oneIn(3);
    if (random.oneIn(16)) return pack(layout, negative, -layout.bias, 0n);
    if (!this.tame && random.oneIn(3)) return this.special(layout, negative);
    if (random.oneIn(6)) {
      const nudge = this.short ? 0n : BigInt(random.below(3)) << BigInt(random.pick([0, 10, 11, 40, random.below(64)]));
      return pack(layout, negative, this.last[0], (this.last[1] ^ BigInt.asUintN(64, nudge)) | TOP_BIT);
    }
    this.last = [this.exponent(), significand(random) & (this.short ? ~ones(56) : -1n)];
    return pack(layout, negative, ...this.last);
  }

  private exponent() {
    const { random } = this;
    if (this.short || random.oneIn(2)) return random.below(12) - 4;
    if (this.tame || random.oneIn(3)) return random.below(130) - 62;
    return random.pick(EDGE_EXPONENTS) * random.pick([1, -1]) + random.below(5) - 2;
  }

  private special(layout: Layout, negative: boolean) {
    const { random } = this;
    const { bias, precision } = layout;
    const bits = significand(random);
    const [exponent, fraction] = random.pick<[number, bigint]>([
      [bias + 1, TOP_BIT],
      [bias + 1, bits],
      [bias + 1, TOP_BIT | (TOP_BIT >> 1n)],
      [bias - random.below(2), bits],
      [1 - bias + random.below(2), bits],
      [-bias - random.below(precision), bits],
      // In the 80-bit format these are the unsupported encodings.
      [random.pick([bias + 1, 0]), random.pick([0n, bits ^ TOP_BIT])],
    ]);
    const pseudoDenormal = layout === EXTENDED && exponent <= -bias && random.oneIn(4);
    return pack(layout, negative, exponent, fraction) | (pseudoDenormal ? TOP_BIT : 0n);
  }
}
