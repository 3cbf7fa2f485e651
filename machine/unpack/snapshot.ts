// What some memory held at one moment. The rest counts as it began: as its file has it, or as zeros.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import type { Region } from '../../kernel/mm/region.js';
import type { Process } from '../../kernel/ps/process.js';
import { alignDown } from '../../kernel/rtl/struct.js';
import type { Module } from '../inspection/symbols.js';
import type { Area } from './areas.js';
import { isRelocated } from './new-code.js';

export class Snapshot {
  private readonly pages = new Map<number, Uint8Array>();

  constructor(
    private readonly process: Process,
    areas: readonly Area[],
  ) {
    for (const { base, size, module } of areas)
      for (let page = base; page < base + size; page += PAGE_SIZE) {
        const region = process.vm.regions.containing(page);
        const bytes = region && this.written(region, module, page);
        if (bytes) this.pages.set(page, bytes.slice());
      }
  }

  /** How many bytes differ now, in the part of a range that is within the region. */
  countChanges(region: Region, module: Module | undefined, start: number, size: number): number {
    const [first, end] = [Math.max(start, region.base), Math.min(start + size, region.end)];
    let count = 0;
    for (let page = alignDown(first, PAGE_SIZE); page < end; page += PAGE_SIZE) {
      const [now, before] = [this.written(region, module, page), this.pages.get(page)];
      for (let at = Math.max(first, page); now && at < Math.min(end, page + now.length); at++) {
        const old = before?.[at - page] ?? module?.image.u8(at - module.base) ?? 0;
        if (now[at - page] !== old && !(module && isRelocated(module, at - module.base))) count++;
      }
    }
    return count;
  }

  /** Undefined for a page that is still its file's. */
  private written(region: Region, module: Module | undefined, page: number): Uint8Array | undefined {
    const { tables } = this.process.vm;
    return module && !tables.isPrivate(page) ? undefined : tables.peek(region, page);
  }
}
