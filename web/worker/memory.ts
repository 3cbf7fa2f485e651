// Answers about memory: structures, bytes and the address space.
import type { CreationStep } from '../../debugger/chronicle/creations.js';
import { type Landmark, landmarksOf, neighboursOf, systemLandmarks } from '../../debugger/views/landmarks.js';
import { type AddressRange, addressMap } from '../../debugger/views/memory.js';
import { type Destination, destinationOf, EarlierMemory, Tree, type TreeRow } from '../../debugger/views/tree.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import { peek } from '../../machine/inspection/peek.js';
import { findStructure } from '../../machine/inspection/structures.js';
import type { Run } from './run.js';

/** A name alone means the selected process's or thread's structure of that name, wherever it is. */
export type Root = Destination | { name: string };

export interface Bytes {
  address: number;
  /** Undefined where there is no memory. */
  values: (number | undefined)[];
  written: boolean[];
}

export interface Region extends AddressRange {
  /** The step at which the machine stands has made it. */
  isNew: boolean;
}

/** The step at which the machine stands, as long as its process is the one that is being looked at. */
function stepOf({ session, chronicle, subject }: Run): CreationStep | undefined {
  const step = session.isRunning ? undefined : chronicle.creations.stepAt(session.position);
  return step?.event.pid === subject.process.id ? step : undefined;
}

const listed = ({ subject }: Run): Landmark[] => [...landmarksOf(subject), ...systemLandmarks(subject)];

export function landmarks(run: Run): (Destination & { isWritten: boolean })[] {
  const written = stepOf(run)?.writes.map(({ landmark }) => landmark.name);
  return listed(run).map((each) => ({ ...destinationOf(each), isWritten: written?.includes(each.name) ?? false }));
}

function find(run: Run, root: Root): Landmark | undefined {
  if (!('address' in root)) return listed(run).find(({ name }) => name === root.name);
  const known = [...listed(run), ...neighboursOf(run.subject)];
  const type = findStructure(root.type) ?? known.find((each) => each.type.name === root.type)?.type;
  return type && { ...root, type };
}

/** Empty if the structure does not exist at this point. */
export function structure(run: Run, root: Root, opened: Record<string, boolean>): TreeRow[] {
  const found = find(run, root);
  return found ? new Tree(run.subject, { opened, writes: stepOf(run)?.writes }).rows([found]) : [];
}

/** All the structures of the process that is being made, with those that the step wrote first. Stage 1 has none. */
export function stepTree(run: Run, opened: Record<string, boolean>, isBrief: boolean): TreeRow[] {
  if (run.chronicle.creations.stepAt(run.session.position)?.event.event === 'image.open') return [];
  const step = stepOf(run);
  const written = step?.writes.map(({ landmark }) => landmark) ?? [];
  const others = landmarksOf(run.subject).filter(({ name }) => !written.some((each) => each.name === name));
  return new Tree(run.subject, { opened, writes: step?.writes, isBrief }).rows([...written, ...others]);
}

export function bytes(run: Run, address: number, length: number): Bytes {
  const { process } = run.subject;
  const [now, earlier] = [new PassiveMemory(process), new EarlierMemory(process, stepOf(run)?.writes ?? [])];
  const values = Array.from({ length }, (_, index) => peek(() => now.u8(address + index)));
  return { address, values, written: values.map((value, index) => value !== peek(() => earlier.u8(address + index))) };
}

export function regions(run: Run): Region[] {
  const added = stepOf(run)?.allocations ?? [];
  return addressMap(run.subject.process)
    .filter(({ usage }) => usage !== 'Free')
    .map((range) => ({ ...range, isNew: added.includes(range.allocationBase) }));
}
