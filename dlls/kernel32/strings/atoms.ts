// Atoms: the process's own table, and the machine's.
import { ATOM_BASIC_INFORMATION } from '../../../kernel/layouts/atom.js';
import { LAST_ATOM, LONGEST_ATOM_NAME, MAXINTATOM } from '../../../kernel/rtl/atom-table.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { WIDE } from '../../../kernel/rtl/strings.js';
import * as errors from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, nt, type Routine, stdcall } from '../../api/index.js';
import { LocalAtoms } from '../../ntdll/rtl/atoms.js';

const local = (call: Call): LocalAtoms => call.process.state(LocalAtoms);

/** A pointer that is small enough is an integer atom, which stands for itself. */
function byName(use: (call: Call, name: string) => number | Routine<number>) {
  return (call: Call, pointer: number): number | Routine<number> => {
    if (pointer < MAXINTATOM) return pointer;
    if (pointer <= LAST_ATOM) throw new Win32Error(errors.ERROR_INVALID_PARAMETER);
    return use(call, call.text.read(call.memory, pointer, LONGEST_ATOM_NAME + 1));
  };
}

const globally = (service: 'NtAddAtom' | 'NtFindAtom') =>
  byName(function* (call, name) {
    const atom = call.cell('ATOM');
    yield* nt[service](call, name, WIDE.unit * name.length, atom);
    return atom.value;
  });

function localName(call: Call, atom: number, buffer: number, capacity: number): number {
  if (capacity <= 0) throw new Win32Error(errors.ERROR_MORE_DATA);
  const name = local(call)
    .get(atom)
    .name.slice(0, capacity - 1);
  if (name === '') throw new Win32Error(errors.ERROR_INSUFFICIENT_BUFFER);
  return call.text.writeIfFits(call.memory, buffer, capacity, name);
}

/** Of a name that does not fit, the wide form returns as much as does, with no terminator, and the other fails. */
function* globalName(call: Call, atom: number, buffer: number, capacity: number): Routine<number> {
  if (capacity <= 0) throw new Win32Error(errors.ERROR_MORE_DATA);
  const size = ATOM_BASIC_INFORMATION.size + WIDE.unit * LONGEST_ATOM_NAME;
  const info = ATOM_BASIC_INFORMATION.at(call.memory, call.alloca(size));
  yield* nt.NtQueryInformationAtom(call, atom, 0, info, size, null);
  const name = WIDE.readCounted(call.memory, info.Name.address, info.NameLength / WIDE.unit);
  if (call.text === WIDE) {
    call.memory.write(buffer, WIDE.encode(`${name}\0`.slice(0, capacity)));
    return Math.min(name.length, capacity);
  }
  call.text.write(call.memory, buffer, name.slice(0, capacity - 1));
  if (name.length >= capacity) throw new Win32Error(errors.ERROR_MORE_DATA);
  return name.length;
}

export const atoms: Declaration[] = [
  stdcall(
    'ATOM AddAtom[AW](LPCTCH lpString)',
    byName((call, name) => local(call).add(name)),
  ),
  stdcall(
    'ATOM FindAtom[AW](LPCTCH lpString)',
    byName((call, name) => local(call).find(name)),
  ),
  stdcall('UINT GetAtomName[AW](ATOM nAtom, LPTSTR lpBuffer, int nSize)', localName),
  stdcall(
    'ATOM DeleteAtom(ATOM nAtom)',
    (call, atom) => {
      if (atom >= MAXINTATOM) local(call).delete(atom);
      return 0;
    },
    { failure: LAST_ATOM },
  ),
  stdcall('BOOL InitAtomTable(_Ignored_ DWORD nSize)', (call) => Boolean(local(call))),
  stdcall('ATOM GlobalAddAtom[AW](LPCTCH lpString)', globally('NtAddAtom')),
  stdcall('ATOM GlobalFindAtom[AW](LPCTCH lpString)', globally('NtFindAtom')),
  stdcall('UINT GlobalGetAtomName[AW](ATOM nAtom, LPTSTR lpBuffer, int nSize)', globalName),
  stdcall(
    'ATOM GlobalDeleteAtom(ATOM nAtom)',
    function* (call, atom) {
      if (atom >= MAXINTATOM) yield* nt.NtDeleteAtom(call, atom);
      return 0;
    },
    { failure: LAST_ATOM },
  ),
];
