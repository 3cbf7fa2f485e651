// An atom table gives each name a small number, for as long as someone has added it.
import { NtError } from './errors.js';
import * as status from './status.js';
import { foldCase } from './strings.js';

/** Those below stand for themselves, and are named as "#12". */
export const MAXINTATOM = 0xc000;
export const LAST_ATOM = 0xffff;
export const LONGEST_ATOM_NAME = 255;

/** Pays for keeping a name, or throws. Returns the way to get the payment back. */
type Charge = (name: string) => () => void;

export interface Atom {
  readonly name: string;
  references: number;
  isPinned: boolean;
}

/** The atom that a name such as "#12" stands for. Throws if the name can be no atom's. */
function integerAtom(name: string): number | undefined {
  const number = /^#\d+$/.test(name) ? Number(name.slice(1)) : undefined;
  if (name === '') throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
  if (name.length > LONGEST_ATOM_NAME || number === 0 || (number ?? 0) >= MAXINTATOM)
    throw new NtError(status.STATUS_INVALID_PARAMETER);
  return number;
}

export class AtomTable {
  readonly atoms = new Map<number, Atom & { refund(): void }>();
  private readonly byName = new Map<string, number>();
  private readonly freed: number[] = [];

  constructor(private readonly charge: Charge) {}

  add(name: string): number {
    const atom = this.lookUp(name) ?? this.insert(name);
    const entry = this.atoms.get(atom);
    if (entry) entry.references++;
    return atom;
  }

  lookUp(name: string): number | undefined {
    return integerAtom(name) ?? this.byName.get(foldCase(name));
  }

  find(name: string): number {
    const atom = this.lookUp(name);
    if (atom === undefined) throw new NtError(status.STATUS_OBJECT_NAME_NOT_FOUND);
    return atom;
  }

  get(atom: number): Atom {
    if (atom === 0) throw new NtError(status.STATUS_INVALID_PARAMETER);
    const entry = atom < MAXINTATOM ? { name: `#${atom}`, references: 1, isPinned: true } : this.atoms.get(atom);
    if (!entry) throw new NtError(status.STATUS_INVALID_HANDLE);
    return entry;
  }

  delete(atom: number): void {
    const entry = this.get(atom);
    if (!entry.isPinned && --entry.references === 0) this.remove(atom);
  }

  /** Whoever has added or pinned it. */
  remove(atom: number): void {
    const entry = this.atoms.get(atom);
    if (!entry) return;
    entry.refund();
    this.atoms.delete(atom);
    this.byName.delete(foldCase(entry.name));
    this.freed.push(atom);
  }

  private insert(name: string): number {
    if (MAXINTATOM + this.atoms.size > LAST_ATOM) throw new NtError(status.STATUS_NO_MEMORY);
    const refund = this.charge(name);
    const atom = this.freed.pop() ?? MAXINTATOM + this.atoms.size;
    this.atoms.set(atom, { name, references: 0, isPinned: false, refund });
    this.byName.set(foldCase(name), atom);
    return atom;
  }
}
