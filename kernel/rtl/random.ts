// Seeded pseudo-random numbers: a Weyl sequence through MurmurHash3's finaliser. Repeatable, and not for secrets.

const GOLDEN_RATIO = 0x9e3779b9;

function mix(value: number): number {
  const first = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return (second ^ (second >>> 16)) >>> 0;
}

export class Random {
  private state: number;

  /** Each purpose has its own stream, so that drawing from one never shifts another. */
  constructor(seed: number, purpose: string) {
    this.state = [...purpose].reduce((state, letter) => mix(state + letter.charCodeAt(0)), mix(seed));
  }

  u32(): number {
    this.state = (this.state + GOLDEN_RATIO) | 0;
    return mix(this.state);
  }

  below(limit: number): number {
    return Math.floor((this.u32() / 2 ** 32) * limit);
  }

  bytes(length: number): Uint8Array {
    return Uint8Array.from({ length }, () => this.u32());
  }
}

/** The secret with which pointers are encoded. */
export const cookieFor = (seed: number, owner: string): number =>
  new DataView(new Random(seed, `cookie of ${owner}`).bytes(4).buffer).getUint32(0, true);
