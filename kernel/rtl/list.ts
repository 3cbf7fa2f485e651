// Doubly linked lists of LIST_ENTRY, in guest memory.
import type { Located } from './struct.js';

const BLINK = 4;
/** A guest can corrupt a list into a cycle that misses its head. */
const LONGEST_LIST = 100_000;

export function initializeListHead({ memory, address }: Located): void {
  memory.setU32(address, address);
  memory.setU32(address + BLINK, address);
}

export function isListEmpty({ memory, address }: Located): boolean {
  return memory.u32(address) === address;
}

export function insertHeadList(head: Located, entry: Located): void {
  link(entry, head.address, head.memory.u32(head.address));
}

export function insertTailList(head: Located, entry: Located): void {
  link(entry, head.memory.u32(head.address + BLINK), head.address);
}

export function removeEntryList({ memory, address }: Located): void {
  const next = memory.u32(address);
  const previous = memory.u32(address + BLINK);
  memory.setU32(previous, next);
  memory.setU32(next + BLINK, previous);
}

/** The records on a list, given the offset of their link. The current one may be removed meanwhile. */
export function* listRecords({ memory, address: head }: Located, linkOffset: number): Generator<number> {
  let entry = memory.u32(head);
  for (let count = 0; entry !== head && count < LONGEST_LIST; count++) {
    const next = memory.u32(entry);
    yield entry - linkOffset;
    entry = next;
  }
}

function link({ memory, address }: Located, previous: number, next: number): void {
  memory.setU32(address, next);
  memory.setU32(address + BLINK, previous);
  memory.setU32(previous, address);
  memory.setU32(next + BLINK, address);
}
