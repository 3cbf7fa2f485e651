// Writing from outside, as a debugger does: to read-only pages and to the kernel's half too.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import {
  ANY_WRITE,
  KERNEL_SHARED_DATA,
  PAGE_EXECUTE_READWRITE,
  PAGE_GUARD,
  SYSTEM_RANGE_START,
  USER_SHARED_DATA,
} from '../../kernel/mm/constants.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import { NtError } from '../../kernel/rtl/errors.js';
import { hex } from '../../kernel/rtl/format.js';
import { alignDown } from '../../kernel/rtl/struct.js';
import { MinintError } from '../error.js';
import { peek, peekBytes } from './peek.js';

/** Writes nothing unless the whole range is committed. */
export function poke(process: Process, address: number, bytes: Uint8Array): void {
  const readable = peekBytes(new PassiveMemory(process), address, bytes.length).length;
  if (readable < bytes.length) throw unwritable(address + readable);
  for (let done = 0; done < bytes.length; ) {
    const at = address + done;
    const part = bytes.subarray(done, done + PAGE_SIZE - (at % PAGE_SIZE));
    if (!peek(() => pokePage(process, at, part))) throw unwritable(at);
    done += part.length;
  }
}

const unwritable = (address: number): MinintError => new MinintError(`the memory at ${hex(address)} cannot be written`);

function pokePage(process: Process, address: number, bytes: Uint8Array): boolean {
  const isShared = alignDown(address, PAGE_SIZE) === USER_SHARED_DATA;
  if (isShared || (address >= SYSTEM_RANGE_START && process.pointerSize === 4)) {
    process.kernel.memory.write(isShared ? address - USER_SHARED_DATA + KERNEL_SHARED_DATA : address, bytes);
    return true;
  }
  const { vm } = process;
  const region = vm.regions.containing(address);
  const old = region?.protections[region.pageOf(address)] ?? 0;
  const isProtected = !(old & ANY_WRITE) || old & PAGE_GUARD;
  try {
    if (isProtected) vm.protect(address, 1, PAGE_EXECUTE_READWRITE);
    vm.space.write(address, bytes);
    if (isProtected) vm.protect(address, 1, old);
    return true;
  } catch (error) {
    if (error instanceof NtError) return false;
    throw error;
  }
}
