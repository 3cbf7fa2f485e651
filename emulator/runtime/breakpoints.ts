// The host's breakpoints. Blocks end before one in every address space, since spaces share their blocks.
import type { AddressSpace } from '../address-space.js';

interface Breakpoint {
  space: AddressSpace | undefined;
  address: number;
  length: number;
}

const covers = (point: Breakpoint, address: number): boolean =>
  address >= point.address && address < point.address + point.length;

export class Breakpoints {
  private readonly byAddress = new Map<number, Set<Breakpoint>>();
  private ranges: Breakpoint[] = [];

  add(space: AddressSpace | undefined, address: number, length: number): () => void {
    const point = { space, address, length };
    if (length > 1) {
      this.ranges.push(point);
      return () => {
        this.ranges = this.ranges.filter((each) => each !== point);
      };
    }
    const points = this.byAddress.get(address) ?? new Set();
    this.byAddress.set(address, points.add(point));
    return () => {
      if (points.delete(point) && points.size === 0) this.byAddress.delete(address);
    };
  }

  get any(): boolean {
    return this.byAddress.size > 0 || this.ranges.length > 0;
  }

  /** In any address space. */
  anyAt(address: number): boolean {
    return this.any && (this.byAddress.has(address) || this.ranges.some((range) => covers(range, address)));
  }

  isAt({ directory }: AddressSpace, address: number): boolean {
    return [...(this.byAddress.get(address) ?? []), ...this.ranges].some(
      (point) => covers(point, address) && (!point.space || point.space.directory === directory),
    );
  }
}
