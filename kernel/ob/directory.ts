// An object directory: 37 chains of entries, in pool. A name holds a reference to its object and one to its directory.
import type { Kernel } from '../kernel.js';
import { OBJECT_DIRECTORY, OBJECT_DIRECTORY_ENTRY, OBJECT_HEADER_NAME_INFO } from '../layouts/index.js';
import { costOfText } from '../rtl/quota.js';
import { Rollback } from '../rtl/rollback.js';
import { foldCase, initUnicodeString } from '../rtl/strings.js';
import {
  DIRECTORY_CREATE_OBJECT,
  DIRECTORY_CREATE_SUBDIRECTORY,
  DIRECTORY_QUERY,
  DIRECTORY_TRAVERSE,
} from './constants.js';
import { defineType, KernelObject } from './object.js';

const BUCKETS = 37;
const READ = DIRECTORY_QUERY | DIRECTORY_TRAVERSE;
const WRITE = DIRECTORY_CREATE_OBJECT | DIRECTORY_CREATE_SUBDIRECTORY;

/** The host's index of one OBJECT_DIRECTORY_ENTRY, which spares a search of its chain. */
export interface DirectoryEntry {
  readonly directory: Directory;
  readonly object: KernelObject;
  readonly name: string;
  readonly address: number;
  /** Where the pointer to this entry is: in a bucket, or in the entry before. */
  link: number;
}

export class Directory extends KernelObject {
  static readonly type = defineType('Directory', OBJECT_DIRECTORY.size, {
    read: READ,
    write: WRITE,
    execute: READ,
    all: READ | WRITE,
  });
  /** By folded name, newest first. */
  private readonly byName = new Map<string, DirectoryEntry[]>();
  private readonly byAddress = new Map<number, DirectoryEntry>();
  private listed: DirectoryEntry[] | undefined;

  constructor(kernel: Kernel) {
    super(kernel, Directory.type);
  }

  find(name: string, ignoreCase: boolean): KernelObject | undefined {
    return this.byName.get(foldCase(name))?.find((entry) => ignoreCase || entry.name === name)?.object;
  }

  /** As `entries`. It is kept until the directory changes, since programs ask for one entry at a time. */
  get listing(): readonly DirectoryEntry[] {
    this.listed ??= [...this.entries()];
    return this.listed;
  }

  /** In the order of the buckets, as Windows lists them. */
  *entries(): Generator<DirectoryEntry> {
    let left = this.byAddress.size;
    for (let bucket = 0; bucket < BUCKETS; bucket++) {
      let entry = this.follow(this.address + 4 * bucket);
      for (; entry && left-- > 0; entry = this.follow(entry.address)) yield entry;
    }
  }

  insert(name: string, object: KernelObject): void {
    const { memory } = this.kernel;
    const { address, buffer } = this.allocateEntry(name);
    const folded = foldCase(name);
    const entry = { directory: this.reference(), object: object.reference(), name, address, link: 0 };
    const bucket = this.address + 4 * bucketOf(folded);
    OBJECT_DIRECTORY_ENTRY.at(memory, address).Object = object.address;
    this.chain(address, this.follow(bucket));
    this.chain(bucket, entry);
    this.byAddress.set(address, entry);
    this.byName.set(folded, [entry, ...(this.byName.get(folded) ?? [])]);

    const info = nameInfoOf(object);
    info.Directory = this.address;
    info.QueryReferences = 1;
    initUnicodeString(info.Name, buffer, name);
    object.header.NameInfoOffset = OBJECT_HEADER_NAME_INFO.size;
    object.directoryEntry = entry;
  }

  remove(entry: DirectoryEntry): void {
    const { pool, quota, memory } = this.kernel;
    const { name, object, address } = entry;
    const folded = foldCase(name);
    const others = this.byName.get(folded)?.filter((other) => other !== entry) ?? [];
    if (others.length > 0) this.byName.set(folded, others);
    else this.byName.delete(folded);
    this.chain(entry.link, this.follow(address));
    this.byAddress.delete(address);

    const info = nameInfoOf(object);
    pool.free(info.Name.Buffer);
    memory.fill(info.address, OBJECT_HEADER_NAME_INFO.size);
    pool.free(address);
    quota.refund(2 * costOfText(name));
    object.directoryEntry = undefined;
    object.dereference();
    this.dereference();
  }

  /** The index holds the name twice, as given and folded. */
  private allocateEntry(name: string): { address: number; buffer: number } {
    const { pool, quota } = this.kernel;
    const rollback = new Rollback();
    try {
      quota.charge(2 * costOfText(name));
      rollback.add(() => quota.refund(2 * costOfText(name)));
      const address = pool.allocate(OBJECT_DIRECTORY_ENTRY.size, 'ObDi');
      rollback.add(() => pool.free(address));
      const buffer = pool.allocate(2 * name.length + 2, 'ObNm');
      rollback.commit();
      return { address, buffer };
    } finally {
      rollback.run();
    }
  }

  /** ChainLink is an entry's first field, so an entry's address serves as a link, as a bucket's does. */
  private follow(link: number): DirectoryEntry | undefined {
    return this.byAddress.get(this.kernel.memory.u32(link));
  }

  private chain(link: number, entry: DirectoryEntry | undefined): void {
    this.kernel.memory.setU32(link, entry?.address ?? 0);
    if (entry) entry.link = link;
    this.listed = undefined;
  }
}

const nameInfoOf = ({ header }: KernelObject) =>
  OBJECT_HEADER_NAME_INFO.at(header.memory, header.address - OBJECT_HEADER_NAME_INFO.size);

function bucketOf(folded: string): number {
  let hash = 0;
  for (let i = 0; i < folded.length; i++) hash = (3 * hash + (hash >>> 1) + folded.charCodeAt(i)) >>> 0;
  return hash % BUCKETS;
}
