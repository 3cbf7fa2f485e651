// Seeded choices, which favour the values at which arithmetic changes its behaviour.
import { Random as Stream } from '../../kernel/rtl/random.js';

const EDGES = [
  0, 1, 2, 7, 8, 9, 15, 16, 17, 31, 32, 33, 0x7f, 0x80, 0x99, 0x9a, 0xff, 0x100, 0x7fff, 0x8000, 0xffff, 0x10000,
];
const EDGE_BYTES = [0, 0, 1, 0x7f, 0x80, 0xfe, 0xff, 0xff];

export class Random extends Stream {
  constructor(seed: number) {
    super(seed, 'differential tests');
  }

  oneIn(odds: number) {
    return this.below(odds) === 0;
  }

  pick<T>(choices: readonly T[]) {
    return choices[this.below(choices.length)];
  }

  /** 32 bits that are, more often than not, an edge case at some width. */
  edgy() {
    switch (this.below(8)) {
      case 0:
      case 1:
        return this.pick(EDGES);
      case 2:
        return -this.pick(EDGES) >>> 0;
      case 3:
        return (2 ** (this.oneIn(2) ? 31 : this.below(32)) - this.below(2)) >>> 0;
      case 4:
        return [0, 8, 16, 24].reduce((word, shift) => word | (this.pick(EDGE_BYTES) << shift), 0) >>> 0;
      default:
        return this.u32();
    }
  }
}
