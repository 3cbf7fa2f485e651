// MmAccessFault: whether an access that the page tables refuse may go ahead after all.
import { Access } from '../../emulator/memory.js';
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { NtError } from '../rtl/errors.js';
import { STATUS_ACCESS_VIOLATION, STATUS_IN_PAGE_ERROR, STATUS_SUCCESS } from '../rtl/status.js';
import { alignDown } from '../rtl/struct.js';
import { ANY_WRITE, PAGE_GUARD, PAGE_NOACCESS } from './constants.js';
import { growStack } from './user-stack.js';
import type { VirtualMemory } from './virtual-memory.js';

export function mmAccessFault({ process, vads, tables }: VirtualMemory, address: number, access: Access): number {
  const region = vads.containing(address);
  if (!region) return STATUS_ACCESS_VIOLATION;
  const page = alignDown(address, PAGE_SIZE);
  const protect = region.protections[region.pageOf(page)];
  const write = access === Access.Write;
  if (protect === 0 || protect & PAGE_NOACCESS || (write && !(protect & ANY_WRITE))) return STATUS_ACCESS_VIOLATION;
  process.kernel.mappedFiles.balance();
  try {
    if (protect & PAGE_GUARD) {
      tables.protect(region, { base: page, size: PAGE_SIZE }, protect & ~PAGE_GUARD);
      const refusal = growStack(process, page);
      if (refusal) return refusal;
    }
    tables.fill(region, page, write);
  } catch (error) {
    if (error instanceof NtError) return STATUS_IN_PAGE_ERROR;
    throw error;
  }
  process.countPageFault();
  return STATUS_SUCCESS;
}
