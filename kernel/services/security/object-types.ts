// An OBJECT_TYPE_LIST: an object and its parts, as a tree of GUIDs that entries of a DACL may name.
import type { Memory } from '../../../emulator/memory.js';
import { type Ace, isObjectAce, OBJECT_ACE_TYPES } from '../../rtl/acl.js';
import { NtError } from '../../rtl/errors.js';
import { STATUS_INVALID_PARAMETER } from '../../rtl/status.js';
import { struct } from '../../rtl/struct.js';

const OBJECT_TYPE_LIST = struct('_OBJECT_TYPE_LIST', { Level: 'Uint2B', Sbz: 'Uint2B', ObjectType: 'Ptr Void' });
const ACCESS_MAX_LEVEL = 4;
const MOST_TYPES = 256;
const ACE_OBJECT_TYPE_PRESENT = 1;
const GUID_SIZE = 16;

/** For each part, the GUIDs from the object down to it. */
export function readObjectTypes(memory: Memory, address: number, count: number): string[][] {
  if (count > MOST_TYPES) throw new NtError(STATUS_INVALID_PARAMETER);
  let path: string[] = [];
  return Array.from({ length: count }, (_, index) => {
    const { Level, ObjectType } = OBJECT_TYPE_LIST.atIndex(memory, address, index);
    if (Level > Math.min(path.length, ACCESS_MAX_LEVEL) || (Level === 0 && index > 0))
      throw new NtError(STATUS_INVALID_PARAMETER);
    path = [...path.slice(0, Level), memory.read(ObjectType, GUID_SIZE).join()];
    return path;
  });
}

/** The entries that bear on a part, as plain ones. */
export const entriesFor = (path: string[], dacl: Ace[]): Ace[] =>
  dacl.flatMap((ace) => {
    if (!ace.object || !isObjectAce(ace.type)) return ace;
    const isNamed = ace.object[0] & ACE_OBJECT_TYPE_PRESENT;
    const applies = !isNamed || path.includes(ace.object.subarray(4, 4 + GUID_SIZE).join());
    return applies ? { ...ace, type: ace.type - OBJECT_ACE_TYPES } : [];
  });

/** A part with parts of its own has the rights that all of those have. */
export function rightsOfParts(paths: string[][], rightsOf: (path: string[]) => number): number[] {
  const rights = paths.map(rightsOf);
  for (let part = paths.length - 2; part >= 0; part--) {
    const depth = paths[part].length;
    if (paths[part + 1].length > depth) rights[part] = ~0;
    for (let inner = part + 1; paths[inner]?.length > depth; inner++) rights[part] &= rights[inner];
  }
  return rights;
}
