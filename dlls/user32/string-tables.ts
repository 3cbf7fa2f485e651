// A module's string resources, which lie in blocks of sixteen.
import { RT_STRING } from '../../images/resources.js';
import { WIDE } from '../../kernel/rtl/strings.js';
import { type Call, type Declaration, stdcall } from '../api/index.js';
import { findResourceData } from '../ntdll/loader/resources.js';

const STRINGS_PER_BLOCK = 16;

/** The W form, given no room, points into the resource instead of copying. */
function loadString(call: Call, module: number, id: number, buffer: number, capacity: number): number {
  const { memory, text } = call;
  if (buffer === 0) return 0;
  if (capacity > 0) text.write(memory, buffer, '');
  let { address } = findResourceData(call, module, RT_STRING, Math.floor((id & 0xffff) / STRINGS_PER_BLOCK) + 1);
  for (let skip = id % STRINGS_PER_BLOCK; skip > 0; skip--) address += 2 + 2 * memory.u16(address);
  const length = memory.u16(address);
  if (capacity === 0 && text === WIDE) {
    memory.setPointer(buffer, address + 2);
    return length;
  }
  if (capacity <= 0) return 0;
  const string = WIDE.readCounted(memory, address + 2, Math.min(length, capacity - 1));
  text.write(memory, buffer, string);
  return string.length;
}

export const stringTables: Declaration[] = [
  stdcall('int LoadString[AW](HINSTANCE hInstance, UINT uID, LPTSTR lpBuffer, int cchBufferMax)', loadString),
];
