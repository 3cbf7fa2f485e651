// The global atom table.
import { ATOM_BASIC_INFORMATION } from '../layouts/atom.js';
import { LAST_ATOM, LONGEST_ATOM_NAME } from '../rtl/atom-table.js';
import { NtError } from '../rtl/errors.js';
import * as status from '../rtl/status.js';
import { WIDE } from '../rtl/strings.js';
import { assign } from '../rtl/struct.js';
import { GlobalAtoms } from '../win32k/atoms.js';
import { type ServiceCall, service } from './declare.js';

const ATOM_TABLE_INFORMATION = 1;
const COUNT_SIZE = 4;

const table = ({ kernel }: ServiceCall): GlobalAtoms => kernel.state(GlobalAtoms);

const nameAt = ({ memory }: ServiceCall, pointer: number, size: number): string =>
  pointer <= LAST_ATOM ? `#${pointer}` : WIDE.readCounted(memory, pointer, Math.min(size >>> 1, LONGEST_ATOM_NAME + 1));

/** These return the size of what they wrote. A name is cut to fit. */
function describeAtom(call: ServiceCall, atom: number, buffer: number, size: number): number {
  const header = ATOM_BASIC_INFORMATION.offsetOf('Name');
  if (size < header) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
  const { name, references, isPinned } = table(call).get(atom);
  const room = ((size - header) >>> 1) - 1;
  if (room <= 0) throw new NtError(status.STATUS_BUFFER_TOO_SMALL);
  const kept = name.slice(0, room);
  assign(ATOM_BASIC_INFORMATION.at(call.memory, buffer), {
    UsageCount: references,
    Flags: Number(isPinned),
    NameLength: 2 * kept.length,
  });
  WIDE.write(call.memory, buffer + header, kept);
  return header + 2 * kept.length + 2;
}

function listAtoms(call: ServiceCall, buffer: number, size: number): number {
  const atoms = Uint16Array.from(table(call).atoms.keys());
  if (size < COUNT_SIZE + atoms.byteLength) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
  call.memory.setU32(buffer, atoms.length);
  call.memory.write(buffer + COUNT_SIZE, new Uint8Array(atoms.buffer));
  return COUNT_SIZE + atoms.byteLength;
}

export const atomServices = [
  service('NTSTATUS NtAddAtom(PWSTR AtomName, ULONG Length, _Out_opt_ PRTL_ATOM Atom)', (call, name, size, atom) => {
    atom.value = table(call).add(nameAt(call, name, size));
  }),
  service('NTSTATUS NtFindAtom(PWSTR AtomName, ULONG Length, _Out_opt_ PRTL_ATOM Atom)', (call, name, size, atom) => {
    atom.value = table(call).find(nameAt(call, name, size));
  }),
  service('NTSTATUS NtDeleteAtom(RTL_ATOM Atom)', (call, atom) => table(call).delete(atom)),
  service(
    `NTSTATUS NtQueryInformationAtom(RTL_ATOM Atom, ATOM_INFORMATION_CLASS AtomInformationClass, PVOID AtomInformation,
      ULONG AtomInformationLength, _Out_opt_ PULONG ReturnLength)`,
    (call, atom, kind, buffer, size, written) => {
      if (kind > ATOM_TABLE_INFORMATION) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
      written.value =
        kind === ATOM_TABLE_INFORMATION ? listAtoms(call, buffer, size) : describeAtom(call, atom, buffer, size);
    },
  ),
];
