// What a hook is told of an access to memory.
import type { Memory } from '../../emulator/memory.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Access } from '../inspection/access-probes.js';
import { describeCode } from '../inspection/code-names.js';
import { passiveMemoryOf, peek } from '../inspection/peek.js';
import { moduleName } from '../inspection/symbols.js';
import type { GuestThread, MemoryAccess } from './types.js';

function valueAt(memory: Memory, address: number, size: number): number | undefined {
  if (size === 8) return memory.u32(address) + memory.i32(address + 4) * 2 ** 32;
  if (size > 4) return undefined;
  // A whole word is the cheapest to read.
  const skipped = address & 3;
  if (skipped + size > 4) return size === 2 ? memory.u16(address) : memory.u32(address);
  return (memory.i32(address - skipped) << (8 * (4 - skipped - size))) >>> (8 * (4 - size));
}

export function describeAccess(process: Process, access: Access, thread: GuestThread | undefined): MemoryAccess {
  if (access.by === 'instruction') {
    const { address, length: size, write, instruction } = access;
    const value = peek(() => valueAt(passiveMemoryOf(process), address, size));
    return { kind: write ? 'write' : 'read', by: describeCode(process, instruction), thread, address, size, value };
  }
  if (access.by === 'api')
    return { kind: 'write', by: `${moduleName(access.call.api.dll)}!${access.call.api.name}`, thread };
  return { kind: 'write', by: access.by === 'event' ? access.event.event : 'kernel', thread };
}
