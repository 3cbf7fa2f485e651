// Writing from outside, as a debugger does: to read-only pages and to the kernel's half too.
import { PTE_PRESENT, PTE_USED } from '../../emulator/address-space.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import {
  ANY_WRITE,
  KERNEL_SHARED_DATA,
  PAGE_EXECUTE_READWRITE,
  PAGE_GUARD,
  PTE_BASE,
  pteAddress,
  SYSTEM_RANGE_START,
  USER_SHARED_DATA,
} from '../../kernel/mm/constants.js';
import { isKernelAddress, PassiveMemory } from '../../kernel/mm/query.js';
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

/** The rest of an entry must agree with the VADs and the PFN database. */
function pokeEntry({ memory }: Process, address: number, bytes: Uint8Array): boolean {
  const page = ((address - PTE_BASE) >>> 2) * PAGE_SIZE;
  const old = memory.storedEntry(page);
  const entry = bytes.reduceRight((value, byte) => (value << 8) | byte, 0);
  if (address % 4 !== 0 || bytes.length !== 4 || !(old & PTE_PRESENT) || (entry ^ old) & ~PTE_USED)
    throw new MinintError('only the accessed and dirty bits of one valid page table entry can be changed');
  memory.setEntry(page, entry);
  return true;
}

function pokePage(process: Process, address: number, bytes: Uint8Array): boolean {
  if (process.pointerSize === 4 && address >= PTE_BASE && address < pteAddress(SYSTEM_RANGE_START))
    return pokeEntry(process, address, bytes);
  const isShared = alignDown(address, PAGE_SIZE) === USER_SHARED_DATA;
  if (isShared || isKernelAddress(process, address)) {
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
