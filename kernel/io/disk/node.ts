// The tree of names. The host's files appear in it when they are first looked at.

import type { SecurityDescriptor } from '../../rtl/descriptor.js';
import { isValidName, joinPath } from '../../rtl/paths.js';
import { foldCase } from '../../rtl/strings.js';
import { toFileTime } from '../../rtl/time.js';
import * as io from '../constants.js';
import { type HostEntry, type HostMount, type HostResult, isFailure } from '../host.js';
import type { FileSystem } from './file-system.js';
import { FileRecord } from './record.js';
import { ShortNames } from './short-names.js';
import { HostStorage, MemoryStorage, succeed } from './storage.js';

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
  parent: DirectoryNode | undefined;
  /** Where the host has it. A rename in an overlay leaves this behind. A mount's has no directory. */
  origin: { directory?: DirectoryNode; name: string } | undefined;
  /** Set where an area begins. */
  ownArea: Area | undefined;
  /** Once the guest has changed it, the host's view of it is no longer asked for. */
  isChanged = false;
  isDeletePending = false;
  /** File objects that still have handles. */
  openCount = 0;

  constructor(
    readonly files: FileSystem,
    public name: string,
    readonly record = new FileRecord(files),
  ) {}

  get size(): number {
    return this.record.storage.size;
  }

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
    return this.record.security ?? this.area.security;
  }

  get status(): FileStatus {
    const { id, creationTime, accessTime, writeTime, attributes: own } = this.record;
    const attributes =
      own | (this instanceof DirectoryNode ? io.FILE_ATTRIBUTE_DIRECTORY : 0) || io.FILE_ATTRIBUTE_NORMAL;
    return { name: this.name, id, size: this.size, creationTime, accessTime, writeTime, attributes };
  }

  adopt(entry: HostEntry): void {
    this.record.adoptTime(entry.modified);
  }
}

export class FileNode extends Node {
  /** A device or a FIFO of the host's. */
  isStream = false;

  /** With a record, it is a further name for that file. */
  constructor(files: FileSystem, name: string, record?: FileRecord) {
    super(files, name, record);
    if (record) record.linkCount++;
    else this.record.attributes = io.FILE_ATTRIBUTE_ARCHIVE;
  }

  /** Whether the machine knows better than the host. Another machine may have deleted or replaced a file that it changed. */
  get isSettled(): boolean {
    const isShared = this.files.host.sharing !== undefined && this.area.mode === 'writable';
    if (this.record.useCount > 0 || !this.origin) return true;
    if (!this.isChanged || !isShared) return this.isChanged;
    const entry = this.files.host.stat(this.hostPath);
    return !isFailure(entry) && entry.identity === this.record.sharing.identity;
  }

  override adopt(entry: HostEntry): void {
    const { files, record } = this;
    this.isStream = entry.isStream === true;
    record.sharing = files.sharingOf(entry);
    if (entry.size !== this.size || toFileTime(entry.modified) !== record.writeTime) record.version++;
    super.adopt(entry);
    record.attributes = io.FILE_ATTRIBUTE_ARCHIVE | (entry.isReadOnly ? io.FILE_ATTRIBUTE_READONLY : 0);
    const onHost = new HostStorage(files.host, () => this.hostPath, entry.size);
    record.storage = this.area.mode === 'writable' ? onHost : new MemoryStorage(files.quota, onHost);
  }
}

export class DirectoryNode extends Node {
  /** By exact name, since a host may have names that differ only in case. Undefined until first looked at. */
  private readonly entries = new Map<string, Node | undefined>();
  private readonly byFoldedName = new Map<string, string>();
  /** The host's names that an overlay has deleted or moved away. */
  readonly hidden = new Set<string>();
  private readonly foldedHidden = new Set<string>();
  readonly shortNames = new ShortNames((name) => this.byFoldedName.has(name));
  private isListed = false;

  /** Those in the tree so far. */
  get knownChildren(): Node[] {
    return [...this.entries.values()].filter((node) => node !== undefined);
  }

  find(name: string): Node | undefined {
    if (!this.isListed) this.readHostNames();
    if (this.entries.has(name)) return this.load(name);
    return this.load(this.byFoldedName.get(foldCase(name)) ?? this.shortNames.longOf(name) ?? name);
  }

  get isEmpty(): boolean {
    succeed(this.readHostNames());
    for (const name of this.entries.keys()) if (this.load(name)) return false;
    return true;
  }

  /** Those that pass, in NTFS's order. The host may turn out not to show some. */
  names(passes: (name: string) => boolean): string[] {
    succeed(this.readHostNames());
    const names = [...this.entries.keys()].filter(passes).map((name) => [`${foldCase(name)}\0${name}`, name]);
    return names.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, name]) => name);
  }

  link<Child extends Node>(node: Child): Child {
    node.parent = this;
    this.entries.set(node.name, node);
    this.byFoldedName.set(foldCase(node.name), node.name);
    this.shortNames.add(node.name);
    this.files.byId.set(node.record.id, node);
    return node;
  }

  unlink(name: string): void {
    const node = this.entries.get(name);
    if (node && this.files.byId.get(node.record.id) === node) this.files.byId.delete(node.record.id);
    this.entries.delete(name);
    this.shortNames.delete(name);
    if (this.byFoldedName.get(foldCase(name)) === name) this.byFoldedName.delete(foldCase(name));
  }

  hide(name: string): void {
    this.hidden.add(name);
    this.foldedHidden.add(foldCase(name));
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
      this.shortNames.add(name);
      if (!this.byFoldedName.has(foldCase(name))) this.byFoldedName.set(foldCase(name), name);
    }
    return names;
  }

  /** Asks the host again about whatever the guest has neither changed nor open. */
  load(name: string): Node | undefined {
    const known = this.entries.get(name);
    const isSettled = known instanceof FileNode ? known.isSettled : known;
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
    return !this.entries.has(name) && this.foldedHidden.has(foldCase(name));
  }
}
