// Mapping an executable or a DLL into a process.
import { ALLOCATION_GRANULARITY, PAGE_EXECUTE_WRITECOPY } from '../mm/constants.js';
import type { ImageSegment } from '../mm/image-segment.js';
import type { Placement } from '../mm/regions.js';
import type { Process } from './process.js';

/** At its preferred base if that is free, and otherwise anywhere: relocating is the loader's work. Returns the base. */
export function mapImage(process: Process, segment: ImageSegment, where: Placement = {}, size = segment.size): number {
  const { vm, kernel } = process;
  const { path } = segment;
  const preferred = segment.image.imageBase;
  const fits = preferred % ALLOCATION_GRANULARITY === 0 && vm.regions.isFree(preferred, size);
  const base = vm.map(segment, {
    ...where,
    base: where.base || (fits ? preferred : 0),
    size,
    protect: PAGE_EXECUTE_WRITECOPY,
  });
  kernel.events.emit('image.load', { pid: process.id }, { path, base, size });
  for (const notify of kernel.events.imageNotify) notify(process, path, base, size);
  return base;
}
