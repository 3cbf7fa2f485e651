// The rarer functions on counted memory.
import type { Memory } from '../../../emulator/memory.js';
import { cdecl, type Declaration } from '../../api/index.js';

export function findByte(memory: Memory, start: number, byte: number, count: number): number {
  for (let done = 0; done < count; ) {
    const part = memory.span(start + done, count - done);
    const index = part.indexOf(byte);
    if (index >= 0) return start + done + index;
    done += part.length;
  }
  return 0;
}

export const memoryFunctions = (): Declaration[] => [
  cdecl('void* _memccpy(void* dest, void* src, BYTE c, size_t count)', ({ memory }, target, source, byte, count) => {
    const found = findByte(memory, source, byte, count);
    const length = found ? found - source + 1 : count;
    memory.copy(target, source, length);
    return found && target + length;
  }),
  cdecl('void _swab(char* src, char* dest, int n)', ({ memory }, source, target, count) => {
    for (let i = 0; i + 1 < count; i += 2) {
      const pair = memory.u16(source + i);
      memory.setU16(target + i, (pair << 8) | (pair >> 8));
    }
  }),
];
