// The resource directory: a tree of types, names and languages.
import type { ByteWriter } from './bytes.js';
import { IMAGE_DIRECTORY_ENTRY_RESOURCE } from './constants.js';
import { damaged } from './image-error.js';
import type { ImageView } from './image-view.js';

export const RT_STRING = 6;
export const RT_VERSION = 16;

export type ResourceId = string | number;

const enum Directory {
  NumberOfNamedEntries = 12,
  NumberOfIdEntries = 14,
  Size = 16,
}

/** IMAGE_RESOURCE_DATA_ENTRY, which is what an HRSRC points to. */
export const enum DataEntry {
  OffsetToData = 0,
  DataSize = 4,
  Size = 16,
}

const ENTRY_SIZE = 8;
/** In an entry's name: it is a string. In its offset: it leads to another directory. */
const INDIRECT = 0x80000000;
/** Directories may be shared, so a small tree could hold billions of leaves. */
const MAXIMUM_RESOURCES = 0x10000;
const MAXIMUM_NAME_LENGTH = 260;

export interface ResourceNode {
  id: ResourceId;
  /** Of a directory, or of a data entry. */
  rva: number;
  isDirectory: boolean;
}

export interface Resource {
  type: ResourceId;
  name: ResourceId;
  language: number;
  data: Uint8Array;
}

export function sameResourceId(a: ResourceId, b: ResourceId): boolean {
  return typeof a === 'string' && typeof b === 'string' ? a.toUpperCase() === b.toUpperCase() : a === b;
}

export class ResourceTree {
  /** Undefined if the image has no resources. */
  readonly root: ResourceNode | undefined;
  private readonly start: number;

  constructor(private readonly image: ImageView) {
    this.start = image.directory(IMAGE_DIRECTORY_ENTRY_RESOURCE).rva;
    this.root = this.start === 0 ? undefined : { id: 0, rva: this.start, isDirectory: true };
  }

  *children(parent: ResourceNode | undefined): Generator<ResourceNode> {
    if (!parent?.isDirectory) return;
    const { image } = this;
    const count =
      image.u16(parent.rva + Directory.NumberOfNamedEntries) + image.u16(parent.rva + Directory.NumberOfIdEntries);
    for (let index = 0; index < count; index++) {
      const entry = parent.rva + Directory.Size + index * ENTRY_SIZE;
      const name = image.u32(entry);
      const offset = image.u32(entry + 4);
      const id = name & INDIRECT ? this.readString(this.start + (name & ~INDIRECT)) : name & 0xffff;
      yield { id, rva: this.start + (offset & ~INDIRECT), isDirectory: (offset & INDIRECT) !== 0 };
    }
  }

  child(parent: ResourceNode | undefined, id: ResourceId): ResourceNode | undefined {
    for (const node of this.children(parent)) if (sameResourceId(node.id, id)) return node;
    return undefined;
  }

  /** Every resource, with the place of its data. Throws ImageError. */
  list(): (Omit<Resource, 'data'> & { rva: number; size: number })[] {
    const found = [];
    let visits = 0;
    const visit = (parent: ResourceNode | undefined): ResourceNode[] => {
      const nodes = [...this.children(parent)];
      visits += nodes.length;
      if (visits > 3 * MAXIMUM_RESOURCES) throw damaged('its resources do not end');
      return nodes;
    };
    for (const type of visit(this.root))
      for (const name of visit(type))
        for (const { id, rva: entry, isDirectory } of visit(name)) {
          if (isDirectory || typeof id !== 'number') continue;
          const rva = this.image.u32(entry + DataEntry.OffsetToData);
          const size = this.image.u32(entry + DataEntry.DataSize);
          found.push({ type: type.id, name: name.id, language: id, rva, size });
        }
    return found;
  }

  private readString(rva: number): string {
    const length = Math.min(this.image.u16(rva), MAXIMUM_NAME_LENGTH);
    return String.fromCharCode(...Array.from({ length }, (_, index) => this.image.u16(rva + 2 + 2 * index)));
  }
}

/** Names come first, and both kinds ascend, since Windows searches by halves. */
function compareIds(a: ResourceId, b: ResourceId): number {
  if (typeof a !== typeof b) return typeof a === 'string' ? -1 : 1;
  return Number(a > b) - Number(a < b);
}

function groupBy(resources: readonly Resource[], key: keyof Omit<Resource, 'data'>): [ResourceId, Resource[]][] {
  const groups = new Map<ResourceId, Resource[]>();
  for (const resource of resources) {
    const group = groups.get(resource[key]) ?? [];
    group.push(resource);
    groups.set(resource[key], group);
  }
  return [...groups].sort(([a], [b]) => compareIds(a, b));
}

/** Lays out the directories level by level, then the data entries, the names and the data. */
export function writeResources(out: ByteWriter, resources: readonly Resource[]): void {
  const start = out.position;
  const names: [entry: number, name: string][] = [];
  let level: { pointer?: number; members: readonly Resource[] }[] = [{ members: resources }];
  for (const key of ['type', 'name', 'language'] as const) {
    level = level.flatMap(({ pointer, members }) => {
      const groups = groupBy(members, key);
      const named = groups.filter(([id]) => typeof id === 'string').length;
      const directory = out.reserve(Directory.Size);
      if (pointer !== undefined) out.setU32(pointer, INDIRECT + directory - start);
      out.setU16(directory + Directory.NumberOfNamedEntries, named);
      out.setU16(directory + Directory.NumberOfIdEntries, groups.length - named);
      return groups.map(([id, group]) => {
        const entry = out.reserve(ENTRY_SIZE);
        if (typeof id === 'string') names.push([entry, id]);
        else out.setU32(entry, id);
        return { pointer: entry + 4, members: group };
      });
    });
  }
  const dataEntries = out.reserve(level.length * DataEntry.Size);
  for (const [entry, name] of names) {
    out.setU32(entry, INDIRECT + out.position - start);
    out.setU16(out.reserve(2), name.length);
    for (let i = 0; i < name.length; i++) out.setU16(out.reserve(2), name.charCodeAt(i));
  }
  level.forEach(({ pointer = 0, members: [{ data }] }, index) => {
    const entry = dataEntries + index * DataEntry.Size;
    out.align(4);
    out.setU32(pointer, entry - start);
    out.setU32(entry + DataEntry.OffsetToData, out.append(data));
    out.setU32(entry + DataEntry.DataSize, data.length);
  });
}
