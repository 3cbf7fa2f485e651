// The hashes that @noble/hashes lacks: MD2 and MD4, from RFC 1319 and RFC 1320, and HMAC with any pads.
import { MD5 } from '@noble/hashes/legacy';
import { hexToBytes, rotl } from '@noble/hashes/utils';

export interface HashState {
  readonly outputLen: number;
  readonly blockLen: number;
  update(bytes: Uint8Array): HashState;
  digest(): Uint8Array;
  clone(): HashState;
}

const MD4_ROUNDS: {
  mix: (b: number, c: number, d: number) => number;
  constant: number;
  shifts: number[];
  order: string;
}[] = [
  { mix: (b, c, d) => (b & c) | (~b & d), constant: 0, shifts: [3, 7, 11, 19], order: '0123456789abcdef' },
  { mix: (b, c, d) => (b & c) | (d & (b | c)), constant: 0x5a827999, shifts: [3, 5, 9, 13], order: '048c159d26ae37bf' },
  { mix: (b, c, d) => b ^ c ^ d, constant: 0x6ed9eba1, shifts: [3, 9, 11, 15], order: '084c2a6e195d3b7f' },
];

/** It differs from MD5 only in what it does to a block. The class is made late, so that the library loads late. */
export function startMd4(): HashState {
  class Md4 extends MD5 {
    protected override process(view: DataView, offset: number): void {
      const before = this.get();
      let [a, b, c, d] = before;
      for (const { mix, constant, shifts, order } of MD4_ROUNDS)
        for (let step = 0; step < 16; step++) {
          const word = view.getUint32(offset + 4 * Number.parseInt(order[step], 16), true);
          [a, b, c, d] = [d, rotl((a + mix(b, c, d) + word + constant) | 0, shifts[step & 3]), b, c];
        }
      this.set(before[0] + a, before[1] + b, before[2] + c, before[3] + d);
    }
  }
  return new Md4();
}

/** A hash whose last block is filled with its count of missing bytes. */
export abstract class PaddedHash implements HashState {
  private pending: number[] = [];

  constructor(
    readonly blockLen: number,
    readonly outputLen = blockLen,
  ) {}

  /** It replaces the fields that it changes, which a clone shares. */
  protected abstract process(block: Uint8Array): void;
  protected abstract result(): Uint8Array;

  update(bytes: Uint8Array): this {
    for (const byte of bytes)
      if (this.pending.push(byte) === this.blockLen) this.process(Uint8Array.from(this.pending.splice(0)));
    return this;
  }

  digest(): Uint8Array {
    const missing = this.blockLen - this.pending.length;
    return this.update(new Uint8Array(missing).fill(missing)).result();
  }

  clone(): this {
    return Object.assign(Object.create(Object.getPrototypeOf(this)), this, { pending: [...this.pending] });
  }
}

const MD2_TABLE = `
292e43c9a2d87c013d3654a1ecf0061362a705f3c0c7738c98932bd9bc4c82ca1e9b573cfdd4e01667426f188a17e512be4ec4d6da9ede49
a0fbf58ebb2fee7aa968799115b2073f94c210890b225f21807f5d9a5a903227353ecce7bff79703ff1930b348a5b5d1d75e922aac56aac6
4fb838d296a47db676fc6be29c7404f1459d705964718720865bcf65e62da8021b6025adaeb0b9f61c46616934407e0f5547a323dd51af3a
c35cf9cebac5ea262c530d6e85288409d3dfcdf441814d526adc37c86cc1abfa24e17b080cbdb14a7888958be363e86de9cbd5fe3b001d39
f2efb70e6658d0e4a67772f8eb754b0a314450b48fed1f1adb998d339f118314`;

export class Md2 extends PaddedHash {
  private readonly table = hexToBytes(MD2_TABLE.replaceAll('\n', ''));
  private state = new Uint8Array(16);
  private checksum = new Uint8Array(16);

  constructor() {
    super(16);
  }

  protected process(block: Uint8Array): void {
    const work = Uint8Array.of(...this.state, ...block, ...block.map((byte, index) => byte ^ this.state[index]));
    for (let round = 0, last = 0; round < 18; last = (last + round++) & 0xff)
      for (let index = 0; index < work.length; index++) last = work[index] ^= this.table[last];
    this.state = work.slice(0, 16);
    const checksum = this.checksum.slice();
    for (let index = 0; index < 16; index++) checksum[index] ^= this.table[block[index] ^ checksum[(index + 15) & 15]];
    this.checksum = checksum;
  }

  protected result(): Uint8Array {
    this.process(this.checksum);
    return this.state;
  }
}

/** The inner hash takes the data, and the outer takes its result. */
class Nested implements HashState {
  readonly outputLen: number;
  readonly blockLen: number;

  constructor(
    private readonly inner: HashState,
    private readonly outer: HashState,
  ) {
    ({ outputLen: this.outputLen, blockLen: this.blockLen } = inner);
  }

  update(bytes: Uint8Array): this {
    this.inner.update(bytes);
    return this;
  }

  digest(): Uint8Array {
    return this.outer.update(this.inner.digest()).digest();
  }

  clone(): Nested {
    return new Nested(this.inner.clone(), this.outer.clone());
  }
}

/** A pad that is given empty is the usual one. */
export function startHmac(start: () => HashState, secret: Uint8Array, pads: Uint8Array[] = []): HashState {
  const { blockLen } = start();
  const key = secret.length > blockLen ? start().update(secret).digest() : secret;
  const [inner, outer] = [0x36, 0x5c].map((usual, index) => {
    const pad = pads[index]?.length ? pads[index] : new Uint8Array(blockLen).fill(usual);
    return start().update(pad.map((byte, place) => byte ^ (key[place] ?? 0)));
  });
  return new Nested(inner, outer);
}
