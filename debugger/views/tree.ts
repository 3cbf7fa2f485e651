// Structures as the rows of a tree that can be opened anywhere: with where each pointer leads, and with what a step of
// process creation wrote.
import { PAGE_SIZE } from '../../emulator/physical-memory.js';
import { PassiveMemory } from '../../kernel/mm/query.js';
import type { Process } from '../../kernel/ps/process.js';
import { hex } from '../../kernel/rtl/format.js';
import { alignDown, sizeOf } from '../../kernel/rtl/struct.js';
import { peek, peekBytes } from '../../machine/inspection/peek.js';
import { isStructure, members, ofWidth, type Place } from '../../machine/inspection/structures.js';
import { findSubject, type Subject, type Who } from '../../machine/inspection/subject.js';
import { Symbols } from '../../machine/inspection/symbols.js';
import type { Write } from '../chronicle/creations.js';
import { type Landmark, landmark, landmarksOf, neighboursOf, systemLandmarks } from './landmarks.js';
import { type FieldRow, fieldRows, formatValue } from './types.js';

/** Plain data from which a landmark can be found again. */
export interface Destination {
  name: string;
  type: string;
  address: number;
  /** In whose address space it is. */
  owner: Who;
}

export interface TreeRow extends Partial<Pick<FieldRow, 'offset' | 'pointer'>> {
  /** The names from the root down, joined by slashes. */
  path: string;
  depth: number;
  /** A gap stands for fields that were left out, and has its owner's path with `/*` and a number added. */
  kind: 'root' | 'field' | 'gap';
  name: string;
  address: number;
  size: number;
  type: string;
  value: string;
  /** Undefined if it has nothing inside. */
  isOpen?: boolean;
  /** What a pointer points to or into, in words. */
  note?: string;
  leadsTo?: Destination;
  /** Whose address space a pointer leads into. */
  space?: Who;
  isWritten: boolean;
  /** The value that was overwritten, unless that was zero. */
  was?: string;
}

interface TreeOptions {
  /** By path. A row that is not here is open if it was written, or is the only root. */
  opened: Record<string, boolean>;
  writes?: readonly Write[];
  /** Shows only the fields that were written and their neighbours, as a diff does. */
  isBrief?: boolean;
}

/** A process's memory as it was before some writes. */
export class EarlierMemory extends PassiveMemory {
  constructor(
    private readonly owner: Process,
    private readonly writes: readonly Write[],
  ) {
    super(owner);
  }

  override holding(address: number): EarlierMemory {
    const { pointerSize } = super.holding(address);
    return Object.assign(new EarlierMemory(this.owner, this.writes), { pointerSize });
  }

  /** The short cut to a resident word would give its present value. */
  override i32(address: number): number {
    return this.u16(address) | (this.u16(address + 2) << 16);
  }

  protected override locate(address: number): number {
    const offset = super.locate(address);
    const page = alignDown(this.wrap(address), PAGE_SIZE);
    for (const { landmark, before = new Uint8Array(landmark.type.size) } of this.writes) {
      const start = landmark.address - page;
      if (start < PAGE_SIZE && start + before.length > 0)
        this.bytes.set(before.subarray(Math.max(-start, 0), PAGE_SIZE - start), Math.max(start, 0));
    }
    return offset;
  }
}

export function destinationOf({ name, type, address, owner }: Landmark, { process, thread }: Subject): Destination {
  return { name, type: type.name, address, owner: owner ?? { pid: process.id, tid: thread?.id } };
}

const ID_FIELD = /Unique(Process|Thread)(Id)?$/;

export class Tree {
  private readonly memory: PassiveMemory;
  private readonly earlier: PassiveMemory;
  private readonly known: Landmark[];

  constructor(
    private readonly subject: Subject,
    private readonly options: TreeOptions,
  ) {
    this.memory = new PassiveMemory(subject.process);
    this.earlier = new EarlierMemory(subject.process, options.writes ?? []);
    this.known = [...landmarksOf(subject), ...systemLandmarks(subject), ...neighboursOf(subject)];
  }

  rows(roots: readonly Landmark[]): TreeRow[] {
    return roots.flatMap((root) => {
      const { name, address, type } = root;
      const write = this.options.writes?.find(({ landmark }) => landmark.type === type && landmark.address === address);
      const isWritten = write !== undefined;
      const isOpen = this.options.opened[name] ?? (isWritten || (roots.length === 1 && !this.options.isBrief));
      const note = write && !write.before ? 'new' : undefined;
      const place = { address, size: type.size, type: type.name, value: `0x${hex(address)}` };
      const row: TreeRow = { path: name, depth: 0, kind: 'root', name, ...place, note, isOpen, isWritten };
      return [row, ...(isOpen ? this.inside(root, row) : [])];
    });
  }

  private inside(owner: Place, parent: TreeRow): TreeRow[] {
    const places = members(owner);
    const groups = fieldRows(this.memory.holding(owner.address), owner).map((field, index) =>
      this.field(field, places[index], parent),
    );
    const isBrief = this.options.isBrief && !this.options.opened[`${parent.path}/*`];
    return isBrief && groups.some(([row]) => row.isWritten) ? withGaps(groups, parent) : groups.flat();
  }

  private field({ inside: declared, ...field }: FieldRow, place: Place, parent: TreeRow): TreeRow[] {
    const inside = declared && this.sized(declared);
    const path = `${parent.path}/${field.name}`;
    const { pointer } = field;
    const isWritten = this.differs(place);
    const { target, note } = pointer && !ID_FIELD.test(field.name) ? this.follow(pointer, inside) : this.asId(field);
    const contents = pointer ? (inside ?? (target?.address === pointer ? target : undefined)) : inside;
    const value = shorten(field.value, field.type);
    const was = isWritten ? shorten(formatValue(this.earlier.holding(place.address), place), field.type) : value;
    // A string, a list's links or a 64-bit number says all on its own row.
    const opensItself = isWritten && pointer === undefined && (was === value || value === '');
    const isOpen = contents && (this.options.opened[path] ?? opensItself);
    const leadsTo = target && destinationOf(target, this.subject);
    const row: TreeRow = {
      ...field,
      path,
      depth: parent.depth + 1,
      kind: 'field',
      value,
      isOpen,
      note,
      leadsTo,
      space: { pid: this.subject.process.id },
      isWritten,
    };
    if (was !== value && peekBytes(this.earlier, field.address, field.size).some(Boolean)) row.was = was;
    return [row, ...(contents && isOpen ? this.treeOf(target).inside(contents, row) : [])];
  }

  /** An EPROCESS leads to a PEB of either width. */
  private sized({ type, address }: Place): Place {
    return { address, type: isStructure(type) ? ofWidth(type, this.memory.holding(address).pointerSize) : type };
  }

  /** The pointers in another process's structure lead into its own address space. */
  private treeOf(target: Landmark | undefined): Tree {
    const subject = target?.owner && findSubject(this.subject.process.kernel, target.owner);
    return subject ? new Tree(subject, { opened: this.options.opened }) : this;
  }

  /** Lists and logs give ids in decimal. */
  private asId({ name, address }: Pick<FieldRow, 'name' | 'address'>): { target?: Landmark; note?: string } {
    const id = ID_FIELD.test(name) && peek(() => this.memory.u32(address));
    return id ? { note: `id ${id}` } : {};
  }

  private differs(place: Place): boolean {
    if (!this.options.writes?.length) return false;
    const { type, address } = place;
    if (typeof type !== 'string' && type.kind === 'bits')
      return formatValue(this.memory, place) !== formatValue(this.earlier, place);
    const before = peekBytes(this.earlier, address, sizeOf(type));
    return peekBytes(this.memory, address, sizeOf(type)).some((byte, index) => byte !== before[index]);
  }

  /** A pointer into a known structure leads to the whole of it, as CONTAINING_RECORD would. */
  private follow(pointer: number, declared: Place | undefined): { target?: Landmark; note?: string } {
    const holder = this.known.find(({ address, type }) => pointer >= address && pointer < address + type.size);
    if (holder) {
      const offset = pointer - holder.address;
      return { target: holder, note: holder.name + (offset ? ` +0x${hex(offset, 1)}` : '') };
    }
    const note = new Symbols(this.subject.process).nameOf(pointer);
    return { target: declared && isStructure(declared.type) ? landmark(declared.type, pointer) : undefined, note };
  }
}

/** `dt` repeats the type in the value; here the type has a column of its own. */
function shorten(value: string, type: string): string {
  if (/^Ptr\d/.test(type)) return value.split(' ')[0];
  if (type.startsWith('[') && !type.endsWith('UChar')) return '';
  return value.replace(/^(_\w+|\[\d+\]) */, '').replace(/ ''$/, '');
}

function withGaps(groups: TreeRow[][], parent: TreeRow): TreeRow[] {
  const rows: TreeRow[] = [];
  let hidden: TreeRow[][] = [];
  const closeGap = (): void => {
    const gap = { path: `${parent.path}/*${rows.length}`, depth: parent.depth + 1, address: parent.address, size: 0 };
    const name = `${hidden.length} unchanged fields`;
    if (hidden.length > 1) rows.push({ ...gap, kind: 'gap', name, type: '', value: '', isWritten: false });
    else rows.push(...hidden.flat());
    hidden = [];
  };
  for (const [index, group] of groups.entries()) {
    if ([-1, 0, 1].some((away) => groups[index + away]?.[0].isWritten)) {
      closeGap();
      rows.push(...group);
    } else hidden.push(group);
  }
  closeGap();
  return rows;
}
