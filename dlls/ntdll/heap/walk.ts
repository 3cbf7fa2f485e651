// Going through a heap in order: each region with its blocks and its uncommitted end, and then the large blocks.
import { GRANULE, NO_BLOCK } from './blocks.js';
import { HEADER_SIZE, type Heap } from './heap.js';
import type { HeapSegment } from './segment.js';

/** On Windows a free block starts with the links of its list, and an uncommitted range follows its descriptor. */
const FREE_HEADER_SIZE = 2 * GRANULE;
const RANGE_DESCRIPTOR_SIZE = 4 * GRANULE;

export interface HeapEntry {
  readonly kind: 'region' | 'busy' | 'free' | 'uncommitted';
  readonly address: number;
  readonly size: number;
  readonly overhead: number;
  readonly segment: HeapSegment;
  /** For a region, its first. */
  readonly block: number;
}

function uncommittedEntry(segment: HeapSegment): HeapEntry | undefined {
  const { committedEnd: address, end, dedicated } = segment;
  if (dedicated || address >= end) return undefined;
  return { kind: 'uncommitted', address, size: end - address, overhead: 0, segment, block: NO_BLOCK };
}

function blockEntry(heap: Heap, block: number): HeapEntry | undefined {
  const { blocks, segments } = heap;
  const segment = segments.of(block);
  const start = blocks.address(block);
  if (heap.isInUse(block)) {
    const size = blocks.requested(block);
    const overhead = segment.dedicated ? 0 : Math.min(blocks.size(block) - size, 0xff);
    return { kind: 'busy', address: start + HEADER_SIZE, size, overhead, segment, block };
  }
  const [address, end] = [start + FREE_HEADER_SIZE, start + blocks.size(block)];
  const size = (end > segment.committedEnd ? segment.committedEnd - RANGE_DESCRIPTOR_SIZE : end) - address;
  return size < 0
    ? uncommittedEntry(segment)
    : { kind: 'free', address, size, overhead: FREE_HEADER_SIZE, segment, block };
}

function firstEntry(heap: Heap, segment: HeapSegment | undefined): HeapEntry | undefined {
  if (!segment || segment.dedicated) return segment && blockEntry(heap, segment.firstBlock);
  const { base: address, firstBlock: block } = segment;
  return { kind: 'region', address, size: heap.blocks.address(block) - address, overhead: 0, segment, block };
}

/** The entry after `previous`, or the first. */
export function nextEntry(heap: Heap, previous?: HeapEntry): HeapEntry | undefined {
  if (previous && previous.kind !== 'uncommitted') {
    const block = previous.kind === 'region' ? previous.block : heap.blocks.after(previous.block);
    const entry = block === NO_BLOCK ? uncommittedEntry(previous.segment) : blockEntry(heap, block);
    if (entry) return entry;
  }
  const segments = [...heap.segments.all.values()].sort((a, b) => Number(a.dedicated) - Number(b.dedicated));
  return firstEntry(heap, segments[previous ? segments.indexOf(previous.segment) + 1 : 0]);
}

/** Those that are memory. */
export function* entries(heap: Heap): Generator<HeapEntry> {
  for (let entry = nextEntry(heap); entry; entry = nextEntry(heap, entry))
    if (entry.kind !== 'uncommitted') yield entry;
}

/** The entry that `nextEntry` gave for this address. */
export function entryAt(heap: Heap, address: number): HeapEntry | undefined {
  const block = heap.blockAt(address) || heap.lastWalked;
  let entry = heap.blocks.exists(block) ? blockEntry(heap, block) : undefined;
  if (entry?.address === address) return entry;
  const segment = [...heap.segments.all.values()].find(({ base, end }) => address >= base && address < end);
  entry = firstEntry(heap, segment);
  while (entry && entry.segment === segment && entry.address < address) entry = nextEntry(heap, entry);
  return entry?.address === address ? entry : undefined;
}

export function validate(heap: Heap): boolean {
  for (const { kind, address } of entries(heap)) if (kind === 'busy' && !heap.isIntact(address)) return false;
  return true;
}

export function largestFreeBlock(heap: Heap): number {
  let largest = 0;
  for (const { kind, size } of entries(heap)) if (kind === 'free') largest = Math.max(largest, size);
  return largest;
}
