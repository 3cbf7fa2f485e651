// Going through a heap's blocks in order, for HeapWalk, HeapValidate and HeapCompact.
import { NO_BLOCK } from './blocks.js';
import { HEADER_SIZE, type Heap } from './heap.js';
import type { HeapSegment } from './segment.js';

interface HeapEntry {
  readonly kind: 'region' | 'busy' | 'free';
  readonly address: number;
  readonly size: number;
  readonly overhead: number;
  readonly segment: HeapSegment;
  /** For a region, its first. */
  readonly block: number;
}

function blockEntry(heap: Heap, block: number): HeapEntry {
  const { blocks } = heap;
  const segment = heap.segmentOf(block);
  const address = blocks.address(block) + HEADER_SIZE;
  if (blocks.isBusy(block)) {
    const size = blocks.requested(block);
    return { kind: 'busy', address, size, overhead: Math.min(blocks.size(block) - size, 0xff), segment, block };
  }
  const size = Math.max(Math.min(blocks.size(block) - HEADER_SIZE, segment.committedEnd - address), 0);
  return { kind: 'free', address, size, overhead: HEADER_SIZE, segment, block };
}

function firstEntry(heap: Heap, segment: HeapSegment | undefined): HeapEntry | undefined {
  if (!segment || segment.dedicated) return segment && blockEntry(heap, segment.firstBlock);
  const { base: address, firstBlock: block } = segment;
  return { kind: 'region', address, size: heap.blocks.address(block) - address, overhead: 0, segment, block };
}

/** The entry after `previous`, or the first. */
export function nextEntry(heap: Heap, previous?: HeapEntry): HeapEntry | undefined {
  if (previous) {
    const block = previous.kind === 'region' ? previous.block : heap.blocks.after(previous.block);
    if (block !== NO_BLOCK) return blockEntry(heap, block);
  }
  const segments = [...heap.segments.values()];
  return firstEntry(heap, segments[previous ? segments.indexOf(previous.segment) + 1 : 0]);
}

export function* entries(heap: Heap): Generator<HeapEntry> {
  for (let entry = nextEntry(heap); entry; entry = nextEntry(heap, entry)) yield entry;
}

/** The entry that `nextEntry` gave for this address. A free block is found through the number that went with it. */
export function entryAt(heap: Heap, address: number, block: number): HeapEntry | undefined {
  if (heap.blocks.exists(block) && heap.blocks.address(block) + HEADER_SIZE === address) return blockEntry(heap, block);
  return firstEntry(heap, heap.segments.get(address));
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
