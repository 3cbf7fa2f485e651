// Atom tables: one for each process, and one for the machine.
import { Win32Error } from '../../../kernel/rtl/errors.js';
import * as errors from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { upcase } from '../../ntdll/rtl/case.js';

const MAXINTATOM = 0xc000;
const LAST_ATOM = 0xffff;
const LONGEST_NAME = 255;

class AtomTable {
  private readonly atoms = new Map<number, { name: string; references: number }>();
  private readonly byName = new Map<string, number>();
  private lowestFree = MAXINTATOM;

  add(name: string | number): number {
    if (typeof name === 'number') return name;
    while (this.atoms.has(this.lowestFree)) this.lowestFree++;
    const atom = this.byName.get(upcase(name)) ?? this.lowestFree;
    if (atom > LAST_ATOM) throw new Win32Error(errors.ERROR_NOT_ENOUGH_MEMORY);
    const entry = this.atoms.get(atom) ?? { name, references: 0 };
    entry.references++;
    this.atoms.set(atom, entry);
    this.byName.set(upcase(name), atom);
    return atom;
  }

  find(name: string | number): number {
    const atom = typeof name === 'number' ? name : this.byName.get(upcase(name));
    if (atom === undefined) throw new Win32Error(errors.ERROR_FILE_NOT_FOUND);
    return atom;
  }

  nameOf(atom: number): string {
    const name = atom > 0 && atom < MAXINTATOM ? `#${atom}` : this.atoms.get(atom)?.name;
    if (name === undefined) throw new Win32Error(errors.ERROR_INVALID_HANDLE);
    return name;
  }

  delete(atom: number): number {
    const name = this.nameOf(atom);
    const entry = this.atoms.get(atom);
    if (!entry || --entry.references > 0) return 0;
    this.atoms.delete(atom);
    this.byName.delete(upcase(name));
    this.lowestFree = Math.min(this.lowestFree, atom);
    return 0;
  }
}

const table = (call: Call): AtomTable =>
  call.api.name.startsWith('Global') ? call.kernel.state(AtomTable) : call.process.state(AtomTable);

/** A small pointer, or a name such as "#12", is an integer atom, which stands for itself. */
function nameAt({ memory, text }: Call, pointer: number): string | number {
  const name = pointer > LAST_ATOM ? text.read(memory, pointer, LONGEST_NAME + 1) : `#${pointer}`;
  const number = /^#\d+$/.test(name) ? Number(name.slice(1)) : undefined;
  if (name === '') throw new Win32Error(errors.ERROR_INVALID_NAME);
  if (name.length > LONGEST_NAME || number === 0 || (number ?? 0) >= MAXINTATOM)
    throw new Win32Error(errors.ERROR_INVALID_PARAMETER);
  return number ?? name;
}

const add = (call: Call, name: number): number => table(call).add(nameAt(call, name));
const find = (call: Call, name: number): number => table(call).find(nameAt(call, name));

function getName(call: Call, atom: number, buffer: number, capacity: number): number {
  if (capacity <= 0) throw new Win32Error(errors.ERROR_MORE_DATA);
  return call.text.writeIfFits(
    call.memory,
    buffer,
    capacity,
    table(call)
      .nameOf(atom)
      .slice(0, capacity - 1),
  );
}

export const atoms: Declaration[] = [
  stdcall('ATOM AddAtom[AW](LPCTCH lpString)', add),
  stdcall('ATOM GlobalAddAtom[AW](LPCTCH lpString)', add),
  stdcall('ATOM FindAtom[AW](LPCTCH lpString)', find),
  stdcall('ATOM GlobalFindAtom[AW](LPCTCH lpString)', find),
  stdcall('UINT GetAtomName[AW](ATOM nAtom, LPTSTR lpBuffer, int nSize)', getName),
  stdcall('UINT GlobalGetAtomName[AW](ATOM nAtom, LPTSTR lpBuffer, int nSize)', getName),
  stdcall('ATOM DeleteAtom|GlobalDeleteAtom(ATOM nAtom)', (call, atom) => table(call).delete(atom), {
    failure: LAST_ATOM,
  }),
  stdcall('BOOL InitAtomTable(DWORD nSize)', (call) => Boolean(table(call))),
];
