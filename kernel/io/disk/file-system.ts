// The drives: one tree of the machine's own directories and the host's mounts, and the changes to its shape.

import type { Kernel } from '../../kernel.js';
import { allow, type SecurityDescriptor } from '../../rtl/descriptor.js';
import { NtError } from '../../rtl/errors.js';
import * as paths from '../../rtl/paths.js';
import { ADMINISTRATORS, DOMAIN_USERS, EVERYONE, LOCAL_SYSTEM, RESTRICTED_CODE, USER } from '../../rtl/sid.js';
import * as status from '../../rtl/status.js';
import { fromFileTime } from '../../rtl/time.js';
import { FILE_ATTRIBUTE_READONLY } from '../constants.js';
import { File } from '../file.js';
import type { HostEntry, HostFiles } from '../host.js';
import { Claims } from './claims.js';
import { createOnHost, linkOnHost, renameOnHost, transplant } from './host-names.js';
import { type Area, DirectoryNode, FileNode, type Node } from './node.js';
import { ShareAccess } from './share-access.js';
import { MemoryStorage, Quota, succeed } from './storage.js';
import { ChangeAction, FILE_NOTIFY_CHANGE_DIR_NAME, FILE_NOTIFY_CHANGE_FILE_NAME, type Watch } from './watch.js';

const OWN_DIRECTORIES = [
  paths.TEMP_DIRECTORY,
  paths.WORK_DIRECTORY,
  'C:\\Program Files',
  'C:\\Documents and Settings\\All Users\\Application Data',
  ...['Application Data', 'Desktop', 'Local Settings\\Application Data', 'My Documents'].map((name) =>
    paths.joinPath(paths.PROFILE_DIRECTORY, name),
  ),
];
const MOST_MISSES = 200;

/** The owner, Administrators and the system may do everything, and all others may read and execute. */
function ownedBy(owner: string): SecurityDescriptor {
  const { all, read, execute } = File.type.mapping;
  const masters = [...new Set([owner, ADMINISTRATORS, LOCAL_SYSTEM])].map((sid) => allow(sid, all));
  const readers = [EVERYONE, RESTRICTED_CODE].map((sid) => allow(sid, read | execute));
  return { owner, group: DOMAIN_USERS, dacl: [...masters, ...readers] };
}

/** A name in a directory, whether or not something has it. A root has no directory. */
export interface Place {
  directory: DirectoryNode | undefined;
  name: string;
  node: Node | undefined;
}

/** Paths. */
export interface UnkeptChanges {
  inOverlays: string[];
  /** In no mount. */
  elsewhere: string[];
}

export class FileSystem {
  nextId = 1;
  readonly quota = new Quota();
  /** By upper-case letter. */
  readonly drives = new Map<string, DirectoryNode>();
  readonly userArea: Area = { mode: 'memory', security: ownedBy(USER) };
  readonly byId = new Map<number, Node>();
  readonly watches = new Set<Watch>();
  readonly claims: Claims;
  /** Some of the paths that were sought in no mount, and not found. */
  readonly missed = new Set<string>();
  private readonly mounts = new Map<string, DirectoryNode>();
  private readonly identities = new Map<string, ShareAccess>();
  private systemDllCount = 0;
  private nativeDllCount = 0;

  constructor(
    readonly kernel: Kernel,
    readonly host: HostFiles,
  ) {
    this.claims = new Claims(kernel);
    for (const path of OWN_DIRECTORIES) this.provideDirectory(path);
    this.provideDirectory(paths.SYSTEM_ROOT).ownArea = { mode: 'memory', security: ownedBy(ADMINISTRATORS) };
    this.attachNewcomers();
  }

  /** Takes in the mounts and system DLLs that have been added since the last call. */
  attachNewcomers(): void {
    for (const name of this.kernel.userMode.names.slice(this.systemDllCount)) {
      this.addSystemDll(this.provideDirectory(paths.SYSTEM_DIRECTORY), name);
      this.systemDllCount++;
    }
    for (const { path, mode } of this.host.mounts().toSorted((a, b) => a.path.length - b.path.length)) {
      if (this.mounts.has(path)) continue;
      const root = this.provideDirectory(path);
      root.origin = { name: path };
      root.ownArea = { mode, security: this.userArea.security };
      root.forgetHostNames();
      this.mounts.set(path, root);
    }
  }

  drive(letter: string): DirectoryNode {
    return this.drives.get(letter) as DirectoryNode;
  }

  /** The path has no backslash at its start. Throws if the way to its last name is missing. */
  locate(start: Node, path: string): Place {
    const names = path === '' ? [] : path.replace(/\\$/, '').split('\\');
    let place: Place = { directory: start.parent, name: start.name, node: start };
    if (!names.every(paths.isValidName)) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
    for (const name of names) {
      const directory = place.node;
      if (!(directory instanceof DirectoryNode)) throw new NtError(status.STATUS_OBJECT_PATH_NOT_FOUND);
      if (directory.isDeletePending) throw new NtError(status.STATUS_DELETE_PENDING);
      place = { directory, name, node: directory.find(name) };
      if (!place.node && directory === this.drives.get('C')) this.noteMiss(paths.joinPath(start.path, path));
    }
    return place;
  }

  create(directory: DirectoryNode, name: string, isDirectory: boolean): Node {
    const node = isDirectory ? new DirectoryNode(this, name) : new FileNode(this, name);
    if (directory.area.mode !== 'writable') this.quota.charge(1);
    else if (node instanceof FileNode) node.record.storage = createOnHost(node, directory, name);
    else {
      succeed(this.host.makeDirectory(paths.joinPath(directory.hostPath, name)));
      node.origin = { directory, name };
    }
    this.enter(node, directory, name);
    this.report(node, ChangeAction.Added);
    return node;
  }

  remove(node: Node): void {
    for (const notify of this.kernel.events.removeNotify) notify(node);
    if (node.area.mode === 'writable') succeed(this.host.remove(node.hostPath));
    this.forget(node);
  }

  /** Fails now if the host would refuse to remove it, since the close that does so cannot fail. */
  checkRemovable(node: Node): void {
    if (node.area.mode === 'writable') succeed(this.host.checkRemove?.(node.hostPath));
  }

  /** Gives a file a further name. What `replaced` names is untouched if that fails. */
  addLink(node: FileNode, directory: DirectoryNode, name: string, replaced?: Node): void {
    const isOnHost = node.area.mode === 'writable';
    if (isOnHost ? node.area !== directory.area : directory.area.mode === 'writable')
      throw new NtError(status.STATUS_NOT_SAME_DEVICE);
    const link = isOnHost ? linkOnHost(node, directory, name, replaced) : this.linkInMemory(node, name);
    if (replaced) this.forget(replaced);
    this.enter(link, directory, name);
    this.report(link, ChangeAction.Added);
  }

  /** Files are told apart by what they are on the host, not by their paths: a link is a second name for one. */
  sharingOf({ identity }: HostEntry): ShareAccess {
    if (identity === undefined) return new ShareAccess();
    const sharing = this.identities.get(identity) ?? new ShareAccess(identity);
    this.identities.set(identity, sharing);
    return sharing;
  }

  /** What `replaced` names is gone afterwards, and is untouched if the move fails. */
  move(node: Node, directory: DirectoryNode, name: string, replaced?: Node): void {
    const [fromHost, toHost] = [node.area.mode === 'writable', directory.area.mode === 'writable'];
    if (fromHost && node.area === directory.area) renameOnHost(node, directory, name, replaced);
    else if (fromHost || toHost) transplant(node, directory, name, replaced);
    if (replaced) this.forget(replaced);
    const stays = node.parent === directory;
    this.report(node, stays ? ChangeAction.RenamedOldName : ChangeAction.Removed);
    this.leave(node);
    this.enter(node, directory, name);
    this.report(node, stays ? ChangeAction.RenamedNewName : ChangeAction.Added);
  }

  /** `kind` is of FILE_NOTIFY_CHANGE bits. The default is a change of name. */
  report(node: Node, action: ChangeAction, kind?: number): void {
    const naming = node instanceof FileNode ? FILE_NOTIFY_CHANGE_FILE_NAME : FILE_NOTIFY_CHANGE_DIR_NAME;
    for (const watch of this.watches) watch.notice(node, action, kind ?? naming);
  }

  /** Passes on to the host what it can keep of a node's attributes and times. */
  publish(node: Node, what: 'attributes' | 'time'): void {
    node.isChanged = true;
    if (node.area.mode !== 'writable' || (what === 'attributes' && node instanceof DirectoryNode)) return;
    const isReadOnly = (node.record.attributes & FILE_ATTRIBUTE_READONLY) !== 0;
    this.host.change(
      node.hostPath,
      what === 'time' ? { modified: fromFileTime(node.record.writeTime) } : { isReadOnly },
    );
  }

  /** What the guest has made, changed or deleted in memory only. Temporary files are not missed. */
  unkeptChanges(): UnkeptChanges {
    const [inOverlays, elsewhere] = [new Set<string>(), new Set<string>()];
    const nodes: Node[] = [...this.drives.values()];
    for (const node of nodes) {
      const { mode } = node.area;
      const changes = mode === 'overlay' ? inOverlays : elsewhere;
      if (mode === 'memory' && node.path === paths.TEMP_DIRECTORY) continue;
      if (mode !== 'writable' && (node.isChanged || node.record.segment?.isWritten)) changes.add(node.path);
      if (!(node instanceof DirectoryNode)) continue;
      for (const name of node.hidden) changes.add(paths.joinPath(node.path, name));
      for (const child of node.knownChildren) nodes.push(child);
    }
    return { inOverlays: [...inOverlays].sort(), elsewhere: [...elsewhere].sort() };
  }

  closeHostFiles(): void {
    const nodes: Node[] = [...this.drives.values()];
    for (const node of nodes) {
      if (node instanceof FileNode) node.record.storage.close?.();
      else if (node instanceof DirectoryNode) for (const child of node.knownChildren) nodes.push(child);
    }
  }

  private noteMiss(path: string): void {
    if (this.missed.size < MOST_MISSES && path.length < paths.MAX_PATH) this.missed.add(path);
  }

  private forget(node: Node): void {
    if (node.area.mode !== 'writable' && !node.origin) this.quota.freeClusters++;
    if (--node.record.linkCount === 0 && node.record.useCount === 0) node.record.discard();
    this.report(node, ChangeAction.Removed);
    this.leave(node);
  }

  private enter(node: Node, directory: DirectoryNode, name: string): void {
    node.name = name;
    node.isChanged = true;
    directory.link(node);
    directory.record.writeTime = this.kernel.clock.systemTime;
  }

  private leave({ parent, name, origin, area }: Node): void {
    if (!parent) return;
    parent.unlink(name);
    parent.record.writeTime = this.kernel.clock.systemTime;
    if (area.mode === 'overlay' && origin?.directory === parent) parent.hide(origin.name);
  }

  private linkInMemory(node: FileNode, name: string): FileNode {
    this.quota.charge(1);
    node.isChanged = true;
    // The new name may be in an area that allows more.
    node.record.security = node.descriptor;
    return new FileNode(this, name, node.record);
  }

  private provideDirectory(path: string): DirectoryNode {
    const [drive, ...names] = path.split('\\').filter((name) => name !== '');
    const letter = drive[0].toUpperCase();
    let directory = this.drives.get(letter) ?? new DirectoryNode(this, `${letter}:\\`);
    directory.ownArea ??= this.userArea;
    this.drives.set(letter, directory);
    this.kernel.io.provideVolume(letter);
    for (const name of names) {
      const child = directory.find(name);
      directory = child instanceof DirectoryNode ? child : directory.link(new DirectoryNode(this, name));
    }
    return directory;
  }

  /** Their folder appears with the first 64-bit image. */
  provideNativeDlls(): void {
    const userMode = this.kernel.userMode.forPointers(8);
    for (const name of userMode.names.slice(this.nativeDllCount)) {
      this.addSystemDll(this.provideDirectory(paths.NATIVE_DIRECTORY), name, userMode);
      this.addSystemDll(this.provideDirectory(paths.WOW64_DIRECTORY), name);
    }
    this.nativeDllCount = userMode.names.length;
  }

  /** What a 64-bit process gets when it opens `node`: in place of one of the system's own images, its 64-bit build. */
  nativeTwinOf(node: Node): Node {
    const isSystems = this.nativeDllCount > 0 && node.parent === this.provideDirectory(paths.SYSTEM_DIRECTORY);
    return (isSystems && this.provideDirectory(paths.NATIVE_DIRECTORY).find(node.name)) || node;
  }

  private addSystemDll(directory: DirectoryNode, name: string, userMode = this.kernel.userMode): void {
    const bytes = (): Uint8Array => userMode.file(name) as Uint8Array;
    directory.link(new FileNode(this, name)).record.storage = new MemoryStorage(this.quota, {
      get size(): number {
        return bytes().length;
      },
      read: (offset, length) => bytes().subarray(offset, offset + length),
    });
  }
}
