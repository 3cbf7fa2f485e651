// Doubly linked lists of LIST_ENTRY, in guest memory.
import type { Located } from './struct.js';

/** A guest can corrupt a list into a cycle that misses its head. */
const LONGEST_LIST = 100_000;

export function initializeListHead({ memory, address }: Located): void {
  memory.setPointer(address, address);
  memory.setPointer(address + memory.pointerSize, address);
}

export function isListEmpty({ memory, address }: Located): boolean {
  return memory.pointer(address) === address;
}

export function insertHeadList(head: Located, entry: Located): void {
  link(entry, head.address, head.memory.pointer(head.address));
}

export function insertTailList(head: Located, entry: Located): void {
  link(entry, head.memory.pointer(head.address + head.memory.pointerSize), head.address);
}

export function removeEntryList({ memory, address }: Located): void {
  const next = memory.pointer(address);
  const previous = memory.pointer(address + memory.pointerSize);
  memory.setPointer(previous, next);
  memory.setPointer(next + memory.pointerSize, previous);
}

/** The records on a list, given the offset of their link. The current one may be removed meanwhile. */
export function* listRecords({ memory, address: head }: Located, linkOffset: number): Generator<number> {
  let entry = memory.pointer(head);
  for (let count = 0; entry !== head && count < LONGEST_LIST; count++) {
    const next = memory.pointer(entry);
    yield entry - linkOffset;
    entry = next;
  }
}

function link({ memory, address }: Located, previous: number, next: number): void {
  memory.setPointer(address, next);
  memory.setPointer(address + memory.pointerSize, previous);
  memory.setPointer(previous, address);
  memory.setPointer(next + memory.pointerSize, address);
}
