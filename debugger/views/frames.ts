// The PFN database and its counts, as `!pfn` and `!vm` show them.
import { type AddressSpace, PTE_FRAME } from '../../emulator/address-space.js';
import { PAGE_SIZE, RAM_START } from '../../emulator/physical-memory.js';
import type { Kernel } from '../../kernel/kernel.js';
import { MMPFN } from '../../kernel/layouts/index.js';
import { PFN_DATABASE } from '../../kernel/mm/constants.js';
import { PageLocation, pfnAddress } from '../../kernel/mm/pfn-database.js';
import type { Range } from '../../kernel/mm/region.js';
import type { Process } from '../../kernel/ps/process.js';
import { hex, printable } from '../../kernel/rtl/format.js';
import { MinintError } from '../../machine/error.js';

function* addressesOf(space: AddressSpace, frame: number, { base, size }: Range): Generator<number> {
  for (let address = base; address < base + size; address += PAGE_SIZE)
    if ((space.storedEntry(address) & PTE_FRAME) === frame) yield address;
}

/** An entry does not say whose a frame is, so this searches the page tables. */
function mappingsIn({ parts: { vm }, id, imageName }: Process, frame: number): string[] {
  if (!vm) return [];
  return [...vm.regions]
    .flatMap((region) => vm.tables.promisedIn(region))
    .flatMap((range) => [...addressesOf(vm.space, frame, range)])
    .map((address) => `    mapped at ${hex(address)} in process ${hex(id, 4)} ${printable(imageName)}`);
}

/** `which` is a frame's number, or the address of its entry. */
export function formatFrame({ globals, ps, memory }: Kernel, which: number): string[] {
  const { MmLowestPhysicalPage: lowest, MmHighestPhysicalPage: highest } = globals;
  const page = which < PFN_DATABASE ? which : Math.floor((which - PFN_DATABASE) / MMPFN.size);
  if (page < lowest || page > highest)
    throw new MinintError(`RAM has the frames from ${hex(lowest, 1)} to ${hex(highest, 1)}`);
  const pfn = MMPFN.at(memory, pfnAddress(page * PAGE_SIZE));
  const state = [PageLocation[pfn.PageLocation] ?? 'Unknown', pfn.Modified && 'M', pfn.PrototypePte && 'P'];
  return [
    `    PFN ${hex(page)} at address ${hex(pfn.address)}`,
    `    flink ${hex(pfn.Flink)}  blink / share count ${hex(pfn.ShareCount)}  pteaddress ${hex(pfn.PteAddress)}`,
    `    reference count ${hex(pfn.ReferenceCount, 4)}  color ${pfn.PageColor}  containing page ${hex(pfn.PteFrame, 6)}  ${state.filter(Boolean).join(' ')}`,
    ...[ps.idle, ...ps.processes].flatMap((process) => mappingsIn(process, page * PAGE_SIZE)),
  ];
}

export function formatMemoryUsage({ globals, frames, pool, ps, physical }: Kernel): string[] {
  const amount = (pages: number): string =>
    `${String(pages).padStart(8)} (${String((pages * PAGE_SIZE) / 1024).padStart(9)} Kb)`;
  const lists = [PageLocation.Zeroed, PageLocation.Free, PageLocation.Standby, PageLocation.Modified];
  const listed = lists.reduce((sum, list) => sum + frames.database.count(list), 0);
  const totals = Object.entries({
    'Physical Memory': globals.MmNumberOfPhysicalPages,
    'Available Pages': globals.MmAvailablePages,
    ...Object.fromEntries(lists.map((list) => [`${PageLocation[list]} Pages`, frames.database.count(list)])),
    'Active Pages': globals.MmNumberOfPhysicalPages - listed,
    'NonPagedPool Usage': Math.ceil(pool.bytesInUse / PAGE_SIZE),
    'Committed pages': globals.MmTotalCommittedPages,
    'Commit limit': globals.MmTotalCommitLimit,
  });
  return [
    '*** Virtual Memory Usage ***',
    ...totals.map(([label, pages]) => `    ${`${label}:`.padEnd(22)}${amount(pages)}`),
    `    RAM lies from ${hex(RAM_START)} to ${hex(physical.bytes.length - 1)}. There is no paging file.`,
    '',
    ...ps.processes.map(
      ({ id, imageName, eprocess }) =>
        `    ${hex(id, 4)} ${printable(imageName).padEnd(17)}${amount(eprocess.CommitCharge)}`,
    ),
  ];
}
