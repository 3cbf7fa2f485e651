// Reading what may not be there.
import { AccessFault, type Memory } from '../../emulator/memory.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';

/** Undefined if `read` meets memory that cannot be read. */
export function peek<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof AccessFault) return undefined;
    throw error;
  }
}

/** As many of the bytes as can be read, from the first on. */
export function peekBytes(memory: Memory, address: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  let done = 0;
  while (done < length) {
    const part = peek(() => memory.span(memory.wrap(address + done), length - done));
    if (!part) break;
    bytes.set(part, done);
    done += part.length;
  }
  return bytes.subarray(0, done);
}

/** A process's own view, which costs nothing to get. A `span` of it is good until anyone next reads. */
export const passiveMemoryOf = (process: Process): Memory => process.state(PassiveMemory);
