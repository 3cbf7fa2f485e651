// Origins for the addresses that are not a register plus a constant, so that these too can share checks.
import { PAGE_MASK, PAGE_SIZE } from '../physical-memory.js';
import type { Origin, Value } from '../wasm/value.js';

export class Origins {
  private readonly numbers = new Map<object | undefined, number>();
  private readonly bases = new Map<string, object>();

  /** Of `start + (index << scale)`. */
  ofElement(start: Value | undefined, { origin: index }: Value, scale: number): Origin | undefined {
    if (!index || (start && !start.origin)) return undefined;
    const offset = (start?.origin?.offset ?? 0) + index.offset * 2 ** scale;
    const name = `${this.numberOf(start?.origin?.base)} ${this.numberOf(index.base)} ${scale}`;
    return Math.abs(offset) < PAGE_SIZE ? { base: this.baseNamed(name), offset } : undefined;
  }

  /** Its page, if the access lies within that. */
  ofConstant(address: number, size: number): Origin | undefined {
    const offset = address & PAGE_MASK;
    return offset + size <= PAGE_SIZE ? { base: this.baseNamed(`${address - offset}`), offset } : undefined;
  }

  private numberOf(base: object | undefined): number {
    if (!this.numbers.has(base)) this.numbers.set(base, this.numbers.size);
    return this.numbers.get(base) as number;
  }

  private baseNamed(name: string): object {
    if (!this.bases.has(name)) this.bases.set(name, {});
    return this.bases.get(name) as object;
  }
}
