// Answers about memory: structures, bytes and the address space.
import type { CreationStep } from '../../debugger/chronicle/creations.js';
import { type Landmark, landmarksOf, neighboursOf, systemLandmarks } from '../../debugger/views/landmarks.js';
import { type AddressRange, addressMap } from '../../debugger/views/memory.js';
import { type Destination, destinationOf, EarlierMemory, Tree, type TreeRow } from '../../debugger/views/tree.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { peek } from '../../machine/inspection/peek.js';
import { findStructure, memoryHolding, ofWidth } from '../../machine/inspection/structures.js';
import { nameOf, type Subject, type Who } from '../../machine/inspection/subject.js';
import type { Run } from './run.js';

/** A name alone means the owner's, or else the selected process's or thread's, structure of that name, wherever it is. */
export type Root = Destination | { name: string; owner?: Who };

export interface Bytes {
  address: number;
  /** Undefined where there is no memory. */
  values: (number | undefined)[];
  written: boolean[];
  /** Of the process, and of the pointers that lie here: the kernel's have four bytes in any process. */
  pointerSizes: { process: number; here: number };
}

export interface Region extends AddressRange {
  /** The step at which the machine stands has made it. */
  isNew: boolean;
}

/** The step at which the machine stands, as long as its process is the one that is being looked at. */
function stepOf({ session, chronicle }: Run, subject: Subject): CreationStep | undefined {
  const step = session.isRunning ? undefined : chronicle.creations.stepAt(session.position);
  return step?.event.pid === subject.process.id ? step : undefined;
}

const listed = (subject: Subject): Landmark[] => [...landmarksOf(subject), ...systemLandmarks(subject)];

export function landmarks(run: Run): (Destination & { isWritten: boolean })[] {
  const { subject } = run;
  const written = stepOf(run, subject)?.writes.map(({ landmark }) => landmark.name);
  return listed(subject).map((each) => ({
    ...destinationOf(each, subject),
    isWritten: written?.includes(each.name) ?? false,
  }));
}

/** With no root, the TEB or, where there is none yet, the first structure that there is. */
function find(subject: Subject, root: Root | undefined): Landmark | undefined {
  const own = listed(subject);
  if (!root) return own.find(({ name }) => name === 'TEB') ?? own[0];
  if (!('address' in root)) return own.find(({ name }) => name === root.name);
  const { name, address } = root;
  const type =
    findStructure(root.type) ?? [...own, ...neighboursOf(subject)].find((each) => each.type.name === root.type)?.type;
  return type && { name, address, type: ofWidth(type, memoryHolding(subject.process, { type, address }).pointerSize) };
}

/** There are no rows if the structure does not exist at this point. `space` says whose address space it is in. */
export function structure(
  run: Run,
  root: Root | undefined,
  opened: Record<string, boolean>,
): { space: string; rows: TreeRow[] } {
  const subject = run.find(root?.owner);
  if (!subject) return { space: '', rows: [] };
  const found = find(subject, root);
  const rows = found ? new Tree(subject, { opened, writes: stepOf(run, subject)?.writes }).rows([found]) : [];
  return { space: `${nameOf(subject.process)} ${subject.process.id}`, rows };
}

/** All the structures of the process that is being made, with those that the step wrote first. Stage 1 has none. */
export function stepTree(run: Run, opened: Record<string, boolean>, isBrief: boolean): TreeRow[] {
  if (run.chronicle.creations.stepAt(run.session.position)?.event.event === 'image.open') return [];
  const step = stepOf(run, run.subject);
  const written = step?.writes.map(({ landmark }) => landmark) ?? [];
  const others = landmarksOf(run.subject).filter(({ name }) => !written.some((each) => each.name === name));
  return new Tree(run.subject, { opened, writes: step?.writes, isBrief }).rows([...written, ...others]);
}

/** In the address space of `owner`, or else of the selected process. */
export function bytes(run: Run, address: number, length: number, owner?: Who): Bytes {
  const subject = run.find(owner);
  if (!subject) return { address, values: [], written: [], pointerSizes: { process: 4, here: 4 } };
  const { process } = subject;
  const [now, earlier] = [new PassiveMemory(process), new EarlierMemory(process, stepOf(run, subject)?.writes ?? [])];
  const values = Array.from({ length }, (_, index) => peek(() => now.u8(address + index)));
  const written = values.map((value, index) => value !== peek(() => earlier.u8(address + index)));
  return {
    address,
    values,
    written,
    pointerSizes: { process: process.pointerSize, here: now.holding(address).pointerSize },
  };
}

export function regions(run: Run, owner?: Who): Region[] {
  const subject = run.find(owner);
  if (!subject) return [];
  const added = stepOf(run, subject)?.allocations ?? [];
  // The prompt gives thread ids in hexadecimal.
  const inDecimal = (detail: string): string =>
    detail.replace(/(?<=^thread )\w+$/, (id) => String(Number.parseInt(id, 16)));
  return addressMap(subject.process)
    .filter(({ usage }) => usage !== 'Free')
    .map((range) => ({ ...range, detail: inDecimal(range.detail), isNew: added.includes(range.allocationBase) }));
}
