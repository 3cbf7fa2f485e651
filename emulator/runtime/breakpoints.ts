// The host's breakpoints. Blocks end before one in every address space, since spaces share their blocks.
import type { AddressSpace } from '../address-space.js';

export class Breakpoints {
  private readonly byAddress = new Map<number, Set<{ space: AddressSpace | undefined }>>();

  add(space: AddressSpace | undefined, address: number): () => void {
    const point = { space };
    const points = this.byAddress.get(address) ?? new Set();
    this.byAddress.set(address, points.add(point));
    return () => {
      if (points.delete(point) && points.size === 0) this.byAddress.delete(address);
    };
  }

  get any(): boolean {
    return this.byAddress.size > 0;
  }

  /** In any address space. */
  anyAt(address: number): boolean {
    return this.byAddress.size > 0 && this.byAddress.has(address);
  }

  isAt({ directory }: AddressSpace, address: number): boolean {
    for (const { space } of this.byAddress.get(address) ?? []) if (!space || space.directory === directory) return true;
    return false;
  }
}
