// Atom tables that a process keeps for itself.
import { AtomTable, LAST_ATOM, LONGEST_ATOM_NAME } from '../../../kernel/rtl/atom-table.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import {
  STATUS_BUFFER_TOO_SMALL,
  STATUS_INVALID_PARAMETER,
  STATUS_SUCCESS,
  STATUS_WAS_LOCKED,
} from '../../../kernel/rtl/status.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { GuestObjects } from '../heap/guest-objects.js';
import { allocateOrFail, processHeap } from '../heap/index.js';

/** Beside its name, about what an atom costs the host. */
const ENTRY_SIZE = 0x100;

/** Each atom takes a block of the heap, so that a guest's own memory limits them. */
export class LocalAtoms extends AtomTable {
  constructor(process: Call['process']) {
    super((name) => {
      const block = allocateOrFail(process, ENTRY_SIZE + WIDE.unit * name.length);
      return () => processHeap(process).free(block);
    });
  }
}

class Tables extends GuestObjects<LocalAtoms> {
  protected readonly error = ERROR_INVALID_PARAMETER;
}

function tableOf(call: Call, handle: number): LocalAtoms {
  if (!call.process.state(Tables).has(handle)) throw new NtError(STATUS_INVALID_PARAMETER);
  return call.process.state(Tables).get(handle);
}

const nameAt = ({ memory }: Call, pointer: number): string =>
  pointer <= LAST_ATOM ? `#${pointer}` : WIDE.read(memory, pointer, LONGEST_ATOM_NAME + 1);

function empty(call: Call, handle: number, isPinnedToo: boolean): number {
  const table = tableOf(call, handle);
  for (const [atom, { isPinned }] of table.atoms) if (isPinnedToo || !isPinned) table.remove(atom);
  return STATUS_SUCCESS;
}

export const atomTables: Declaration[] = [
  stdcall(
    'NTSTATUS RtlCreateAtomTable(_Ignored_ ULONG NumberOfBuckets, _Inout_ PVOID* AtomTable)',
    ({ process }, table) => {
      table.value ||= process.state(Tables).add(new LocalAtoms(process));
      return STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS RtlDestroyAtomTable(PVOID AtomTable)', (call, handle) => {
    empty(call, handle, true);
    call.process.state(Tables).delete(handle);
    return STATUS_SUCCESS;
  }),
  stdcall('NTSTATUS RtlEmptyAtomTable(PVOID AtomTable, BOOLEAN IncludePinnedAtoms)', empty),
  stdcall(
    'NTSTATUS RtlAddAtomToAtomTable(PVOID AtomTable, PCWSTR AtomName, _Out_opt_ PRTL_ATOM Atom)',
    (call, handle, name, atom) => {
      atom.value = tableOf(call, handle).add(nameAt(call, name));
      return STATUS_SUCCESS;
    },
  ),
  stdcall(
    'NTSTATUS RtlLookupAtomInAtomTable(PVOID AtomTable, PCWSTR AtomName, _Out_opt_ PRTL_ATOM Atom)',
    (call, handle, name, atom) => {
      atom.value = tableOf(call, handle).find(nameAt(call, name));
      return STATUS_SUCCESS;
    },
  ),
  stdcall('NTSTATUS RtlDeleteAtomFromAtomTable(PVOID AtomTable, RTL_ATOM Atom)', (call, handle, atom) => {
    const table = tableOf(call, handle);
    table.delete(atom);
    return table.atoms.get(atom)?.isPinned ? STATUS_WAS_LOCKED : STATUS_SUCCESS;
  }),
  stdcall('NTSTATUS RtlPinAtomInAtomTable(PVOID AtomTable, RTL_ATOM Atom)', (call, handle, atom) => {
    tableOf(call, handle).get(atom).isPinned = true;
    return STATUS_SUCCESS;
  }),
  // The length is in bytes, and a name is cut to fit.
  stdcall(
    `NTSTATUS RtlQueryAtomInAtomTable(PVOID AtomTable, RTL_ATOM Atom, _Out_opt_ PULONG AtomUsage, _Out_opt_ PULONG AtomFlags,
      PWSTR AtomName, _Inout_opt_ PULONG AtomNameLength)`,
    (call, handle, atom, usage, flags, buffer, size) => {
      const { name, references, isPinned } = tableOf(call, handle).get(atom);
      usage.value = references;
      flags.value = isPinned;
      if (size.isAbsent) return STATUS_SUCCESS;
      const room = (size.value >>> 1) - 1;
      const kept = room < 0 ? name : name.slice(0, room);
      size.value = WIDE.unit * kept.length;
      if (room < 0) return STATUS_BUFFER_TOO_SMALL;
      if (buffer) WIDE.write(call.memory, buffer, kept);
      return STATUS_SUCCESS;
    },
  ),
];
