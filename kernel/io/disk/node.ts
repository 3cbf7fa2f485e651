// Files and directories, as all their opens share them. The host's appear in the tree when they are first looked at.
import { toFileTime } from '../../ke/clock.js';
import type { FileSegment } from '../../mm/file-segment.js';
import type { SecurityDescriptor } from '../../rtl/descriptor.js';
import {
  FILE_ATTRIBUTE_ARCHIVE,
  FILE_ATTRIBUTE_DIRECTORY,
  FILE_ATTRIBUTE_NORMAL,
  FILE_ATTRIBUTE_READONLY,
} from '../constants.js';
import { type HostEntry, type HostMount, type HostResult, isFailure } from '../host.js';
import { foldCase, isValidName, joinPath } from '../path.js';
import type { FileSystem } from './file-system.js';
import { Locks } from './locks.js';
import { ShareAccess } from './share-access.js';
import { CLUSTER_SIZE, clustersOf, HostStorage, MemoryStorage, type Storage, succeed } from './storage.js';

/** A directory and all below it, down to the next area. */
export interface Area {
  mode: HostMount['mode'] | 'memory';
  /** Of whatever has no descriptor of its own. */
  security: SecurityDescriptor;
}

/** Times are FILETIMEs. */
export interface FileStatus {
  name: string;
  id: number;
  attributes: number;
  size: number;
  creationTime: bigint;
  accessTime: bigint;
  writeTime: bigint;
}

export abstract class Node {
  readonly id: number;
  parent: DirectoryNode | undefined;
  /** Where the host has it. A rename in an overlay leaves this behind. A mount's has no directory. */
  origin: { directory?: DirectoryNode; name: string } | undefined;
  /** Set where an area begins. */
  ownArea: Area | undefined;
  security: SecurityDescriptor | undefined;
  attributes = 0;
  creationTime: bigint;
  accessTime: bigint;
  writeTime: bigint;
  /** Once the guest has changed it, the host's view of it is no longer asked for. */
  isChanged = false;
  isDeletePending = false;
  /** File objects that still have handles. */
  openCount = 0;
  /** All the names that the host has for one file share this. */
  sharing = new ShareAccess();

  constructor(
    readonly files: FileSystem,
    public name: string,
  ) {
    this.id = files.nextId++;
    this.creationTime = this.accessTime = this.writeTime = files.kernel.clock.systemTime;
  }

  abstract get size(): number;

  /** Itself, then its parent, and so on. */
  get lineage(): Node[] {
    const nodes: Node[] = [];
    for (let node: Node | undefined = this; node; node = node.parent) nodes.push(node);
    return nodes;
  }

  get path(): string {
    return this.lineage.reduceRight((path, { name }) => (path ? joinPath(path, name) : name), '');
  }

  get hostPath(): string {
    const names: string[] = [];
    for (let place = this.origin; place; place = place.directory?.origin) names.push(place.name);
    return names.reduceRight(joinPath);
  }

  get area(): Area {
    let node: Node = this;
    while (!node.ownArea && node.parent) node = node.parent;
    return node.ownArea as Area;
  }

  get descriptor(): SecurityDescriptor {
    return this.security ?? this.area.security;
  }

  get status(): FileStatus {
    const { name, id, size, creationTime, accessTime, writeTime } = this;
    const attributes = this.attributes | (this instanceof DirectoryNode ? FILE_ATTRIBUTE_DIRECTORY : 0);
    return { name, id, size, creationTime, accessTime, writeTime, attributes: attributes || FILE_ATTRIBUTE_NORMAL };
  }

  /** The host's other times change by themselves, so all three are its time of modification. */
  adopt(entry: HostEntry): void {
    this.creationTime = this.accessTime = this.writeTime = toFileTime(entry.modified);
  }
}

export class FileNode extends Node {
  storage: Storage = new MemoryStorage(this.files.quota);
  readonly locks = new Locks();
  /** Counts changes to its bytes. */
  version = 0;
  /** File objects, with or without handles. */
  useCount = 0;
  imageCount = 0;
  segment: FileSegment | undefined;
  override attributes = FILE_ATTRIBUTE_ARCHIVE;

  get size(): number {
    return this.storage.size;
  }

  /** Gives back the memory of a file that has neither a name nor a user. */
  discard(): void {
    if (this.storage instanceof MemoryStorage) this.storage.resize(0);
  }

  /** Sees what another program of the host's has done to the size. A mapped file is the machine's alone. */
  refresh(): void {
    if (this.segment || this.imageCount > 0) return;
    const { size } = this;
    this.storage.refresh?.();
    if (this.size !== size) this.version++;
  }

  /** While the file is mapped its pages, which are the size of clusters, are the truth. */
  read(offset: number, length: number): Uint8Array {
    const { segment, storage } = this;
    if (!segment) return storage.read(offset, length);
    const bytes = new Uint8Array(Math.max(Math.min(length, storage.size - offset), 0));
    for (const [page, start, end] of clustersOf(offset, bytes.length))
      bytes.set(segment.peek(page).subarray(start, end), page * CLUSTER_SIZE + start - offset);
    return bytes;
  }

  override adopt(entry: HostEntry): void {
    this.sharing = this.files.sharingOf(entry);
    if (entry.size !== this.size || toFileTime(entry.modified) !== this.writeTime) this.version++;
    super.adopt(entry);
    this.attributes = FILE_ATTRIBUTE_ARCHIVE | (entry.isReadOnly ? FILE_ATTRIBUTE_READONLY : 0);
    const onHost = new HostStorage(this.files.host, () => this.hostPath, entry.size);
    this.storage = this.area.mode === 'writable' ? onHost : new MemoryStorage(this.files.quota, onHost);
  }
}

export class DirectoryNode extends Node {
  /** By exact name, since a host may have names that differ only in case. Undefined until first looked at. */
  private readonly entries = new Map<string, Node | undefined>();
  private readonly byFoldedName = new Map<string, string>();
  /** The host's names that an overlay has deleted or moved away. */
  readonly hidden = new Set<string>();
  private isListed = false;

  get size(): number {
    return 0;
  }

  /** Those in the tree so far. */
  get knownChildren(): Node[] {
    return [...this.entries.values()].filter((node) => node !== undefined);
  }

  find(name: string): Node | undefined {
    if (!this.isListed) this.readHostNames();
    return this.load(this.entries.has(name) ? name : (this.byFoldedName.get(foldCase(name)) ?? name));
  }

  /** Those whose names pass, in NTFS's order. */
  list(passes: (name: string) => boolean = () => true): Node[] {
    succeed(this.readHostNames());
    const names = [...this.entries.keys()].filter(passes).map((name) => [`${foldCase(name)}\0${name}`, name]);
    return names.sort(([a], [b]) => (a < b ? -1 : 1)).flatMap(([, name]) => this.load(name) ?? []);
  }

  link<Child extends Node>(node: Child): Child {
    node.parent = this;
    this.entries.set(node.name, node);
    this.byFoldedName.set(foldCase(node.name), node.name);
    return node;
  }

  unlink(name: string): void {
    this.entries.delete(name);
    if (this.byFoldedName.get(foldCase(name)) === name) this.byFoldedName.delete(foldCase(name));
  }

  forgetHostNames(): void {
    this.isListed = false;
  }

  private readHostNames(): HostResult<string[]> {
    this.isListed = true;
    const names = this.origin ? this.files.host.list(this.hostPath) : [];
    for (const name of isFailure(names) ? [] : names) {
      if (this.entries.has(name) || this.hidden.has(name) || !isValidName(name)) continue;
      this.entries.set(name, undefined);
      if (!this.byFoldedName.has(foldCase(name))) this.byFoldedName.set(foldCase(name), name);
    }
    return names;
  }

  /** Asks the host again about whatever the guest has neither changed nor open. */
  private load(name: string): Node | undefined {
    const known = this.entries.get(name);
    const isSettled = known instanceof FileNode ? known.isChanged || known.useCount > 0 || !known.origin : known;
    if (isSettled || !this.origin || (!known && this.isHidden(name))) return known;
    const entry = this.files.host.stat(known?.hostPath ?? joinPath(this.hostPath, name));
    if (isFailure(entry)) return void this.unlink(name);
    const Kind = entry.isDirectory ? DirectoryNode : FileNode;
    const node = known instanceof Kind ? known : this.link(new Kind(this.files, name));
    node.origin ??= { directory: this, name };
    node.adopt(entry);
    return node;
  }

  /** A host that ignores case would find a hidden file under another spelling. */
  private isHidden(name: string): boolean {
    return !this.entries.has(name) && [...this.hidden].some((each) => foldCase(each) === foldCase(name));
  }
}
