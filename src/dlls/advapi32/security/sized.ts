// Results whose size the caller cannot know beforehand.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INSUFFICIENT_BUFFER } from '../../../kernel/rtl/winerror.js';
import type { Call } from '../../api/index.js';

/** Reports the size, and fails if the buffer is smaller. */
export function requireRoom(call: Call, size: number, capacity: number, needed: number): void {
  call.memory.setU32(needed, size);
  if (capacity < size) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
}

/** The variable holds the capacity. It becomes the length or, on failure, the capacity needed. */
export function writeName({ memory, text }: Call, buffer: number, variable: number, name: string): void {
  const length = text.writeIfFits(memory, buffer, memory.u32(variable), name);
  memory.setU32(variable, length);
  if (length > name.length) throw new Win32Error(ERROR_INSUFFICIENT_BUFFER);
}
