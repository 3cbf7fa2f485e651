// What differs between the runtimes' printf and scanf, and between their narrow and wide forms.

import type { Memory } from '../../../../emulator/memory.js';
import type { Locale } from '../locale.js';
import type { FloatStyle } from './print-float.js';

export interface Dialect {
  readonly floats: FloatStyle;
  readonly wide: boolean;
  /** Whether a plain %s or %c is wide. Microsoft's wide functions say yes, and the standard says no. */
  readonly wideByDefault: boolean;
  /** The sizes hh, j, z and t, and %F. */
  readonly c99: boolean;
  /** Whether printf allows %n. */
  readonly counts: boolean;
  /** The decimal point, if it is not a full stop. */
  readonly point?: string;
  /** Converts an argument of the other width. Each throws if it cannot. */
  readonly converter: Pick<Locale, 'narrow' | 'tryNarrow' | 'widen'>;
}

/** Whether the argument of %c, %s, %C, %S or %[ is wide. */
export function isWideArgument(dialect: Dialect, size: string, conversion: string): boolean {
  if (size === 'h') return false;
  if (size === 'l' || size === 'w') return true;
  return (conversion === 'C' || conversion === 'S') !== dialect.wideByDefault;
}

/** The bits in an integer argument. */
export function integerBits(dialect: Dialect, size: string, { pointerSize }: Memory): number {
  if (size === 'I' || size === 'z' || size === 't') return 8 * pointerSize;
  if (size === 'll' || size === 'I64' || size === 'j') return 64;
  if (size === 'hh') return dialect.c99 ? 8 : 16;
  return size === 'h' ? 16 : 32;
}

export function storeInteger(memory: Memory, address: number, bits: number, value: bigint): void {
  if (bits === 64) return memory.setU64(address, BigInt.asUintN(64, value));
  const low = Number(BigInt.asUintN(32, value));
  if (bits === 8) memory.setU8(address, low);
  else if (bits === 16) memory.setU16(address, low);
  else memory.setU32(address, low);
}

/** A va_list. */
export class Arguments {
  constructor(
    readonly memory: Memory,
    private address: number,
  ) {}

  u32(): number {
    return this.memory.u32(this.take(4));
  }

  pointer(): number {
    return this.memory.pointer(this.take(this.memory.pointerSize));
  }

  u64(): bigint {
    return this.memory.u64(this.take(8));
  }

  /** The address of the next argument. */
  protected take(size: number): number {
    const { address } = this;
    this.address += Math.max(size, this.memory.pointerSize);
    return address;
  }
}
