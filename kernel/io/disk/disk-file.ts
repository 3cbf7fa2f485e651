// One open of a file or directory on a drive.
import { FileSegment } from '../../mm/file-segment.js';
import { DELETE } from '../../ob/constants.js';
import type { SecurityDescriptor } from '../../rtl/descriptor.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import type { Token } from '../../se/token.js';
import * as io from '../constants.js';
import { File, type OpenRequest } from '../file.js';
import type { Irp } from '../irp.js';
import { DirectoryNode, FileNode, type FileStatus, type Node } from './node.js';
import { checkDeletable, checkNodeAccess } from './open.js';
import type { ShareAccess } from './share-access.js';
import {
  ChangeAction,
  FILE_NOTIFY_CHANGE_ATTRIBUTES,
  FILE_NOTIFY_CHANGE_LAST_WRITE,
  FILE_NOTIFY_CHANGE_SIZE,
  Watch,
} from './watch.js';

/** NTFS's limit. */
const LARGEST_FILE = 2 ** 44;

type FileTimes = Partial<Pick<FileStatus, 'creationTime' | 'accessTime' | 'writeTime'>>;

export class DiskFile extends File {
  readonly fileType = io.FileType.Disk;
  /** What is left of a listing of the directory. */
  listing: { pattern: string; entries: FileStatus[] } | undefined;
  /** Why the file is still there, though closing this open should have deleted it. */
  deleteFailure: NtError | undefined;
  private watch: Watch | undefined;
  private readonly share: number;
  private readonly sharing: ShareAccess;
  private readonly deletesOnClose: boolean;
  /** A time that was set through this open is not moved by its writes. */
  private keepsWriteTime = false;

  constructor(
    readonly node: Node,
    access: number,
    { share, options = 0 }: Pick<OpenRequest, 'share' | 'options'>,
  ) {
    super(node.files.kernel);
    this.access = access;
    this.share = share;
    this.deletesOnClose = (options & io.FILE_DELETE_ON_CLOSE) !== 0;
    this.sharing = node.sharing;
    this.sharing.count(access, share, 1);
    node.openCount++;
    if (node instanceof FileNode) node.useCount++;
  }

  get path(): string {
    return this.node.path;
  }

  get status(): FileStatus {
    if (this.node instanceof FileNode) this.node.refresh();
    return this.node.status;
  }

  /** The node, for what only a file can do. */
  get data(): FileNode {
    if (this.node instanceof FileNode) return this.node;
    throw new NtError(status.STATUS_INVALID_DEVICE_REQUEST);
  }

  override get security(): SecurityDescriptor | undefined {
    return this.node.descriptor;
  }

  /** The object manager clears an object's descriptor as it frees it, and that must not reach the file. */
  override set security(descriptor: SecurityDescriptor | undefined) {
    if (descriptor) this.node.security = descriptor;
  }

  startRead(irp: Irp, length: number, offset = this.position): void {
    const node = this.data;
    node.locks.checkTransfer(irp, offset, length, false);
    if (offset + length > node.size) node.refresh();
    if (length > 0 && offset >= node.size) throw new NtError(status.STATUS_END_OF_FILE);
    const bytes = this.readAt(offset, length);
    if (length > 0 && bytes.length === 0) throw new NtError(status.STATUS_END_OF_FILE);
    if (!this.overlapped) this.position = offset + bytes.length;
    irp.complete(status.STATUS_SUCCESS, bytes);
  }

  /** An offset of Infinity is the end, where all of an append-only open's writes go. */
  startWrite(irp: Irp, data: Uint8Array, wanted = this.position): void {
    const { locks, size } = this.data;
    const appends = wanted === Infinity || !(this.access & io.FILE_WRITE_DATA);
    locks.checkTransfer(irp, appends ? size : wanted, data.length, true);
    if (data.length > 0 && appends) this.append(data);
    else if (data.length > 0) this.writeAt(wanted, data);
    if (!this.overlapped) this.position = appends ? this.node.size : wanted + data.length;
    irp.complete(status.STATUS_SUCCESS, data.length);
  }

  readAt(offset: number, length: number): Uint8Array {
    return this.data.read(offset, length);
  }

  writeAt(offset: number, data: Uint8Array): void {
    const { segment, storage } = this.data;
    if (offset + data.length > LARGEST_FILE) throw new NtError(status.STATUS_DISK_FULL);
    storage.write(offset, data);
    segment?.fileWritten(offset, data);
    this.modified();
  }

  resize(size: number): void {
    const { segment, storage } = this.data;
    if (size < 0 || size > LARGEST_FILE) throw new NtError(status.STATUS_INVALID_PARAMETER);
    if (segment && size < storage.size) throw new NtError(status.STATUS_USER_MAPPED_FILE);
    storage.resize(size);
    this.modified();
  }

  setAttributes(attributes: number): void {
    const { node } = this;
    const changed = (node.attributes ^ attributes) & io.SETTABLE_ATTRIBUTES;
    node.attributes ^= changed;
    if (changed === 0) return;
    node.isChanged = true;
    node.files.report(node, ChangeAction.Modified, FILE_NOTIFY_CHANGE_ATTRIBUTES);
    if (changed & io.FILE_ATTRIBUTE_READONLY) node.files.publish(node, 'attributes');
  }

  setTimes({ creationTime, accessTime, writeTime }: FileTimes): void {
    const { node } = this;
    node.creationTime = creationTime ?? node.creationTime;
    node.accessTime = accessTime ?? node.accessTime;
    node.writeTime = writeTime ?? node.writeTime;
    node.isChanged ||= (creationTime ?? accessTime) !== undefined;
    if (writeTime === undefined) return;
    this.keepsWriteTime = true;
    node.files.report(node, ChangeAction.Modified, FILE_NOTIFY_CHANGE_LAST_WRITE);
    node.files.publish(node, 'time');
  }

  /** The name goes when the last handle to the file does. */
  setDeletePending(pending: boolean): void {
    const { node } = this;
    if (pending) checkDeletable(node);
    if (pending && node instanceof DirectoryNode && node.list().length > 0)
      throw new NtError(status.STATUS_DIRECTORY_NOT_EMPTY);
    node.isDeletePending = pending;
  }

  rename(token: Token, path: string, replaces: boolean): void {
    const { node } = this;
    const { directory, name, node: existing } = this.kernel.io.locate(path);
    if (!directory || node.ownArea || !node.parent || holdsOpenFiles(node))
      throw new NtError(status.STATUS_ACCESS_DENIED);
    if (directory.lineage.includes(node)) throw new NtError(status.STATUS_SHARING_VIOLATION);
    if (directory.lineage.at(-1) !== node.lineage.at(-1)) throw new NtError(status.STATUS_NOT_SAME_DEVICE);
    checkNodeAccess(directory, token, node instanceof FileNode ? io.FILE_ADD_FILE : io.FILE_ADD_SUBDIRECTORY);
    const replaced = existing === node ? undefined : existing;
    if (replaced) checkReplaceable(replaced, token, replaces);
    if (replaced?.sharing === node.sharing) throw new NtError(status.STATUS_SHARING_VIOLATION);
    if (existing !== node || name !== node.name) node.files.move(node, directory, name, replaced);
  }

  /** The first call on an open decides what is watched. */
  watchChanges(filter: number, seesSubtree: boolean): Watch {
    if (!(this.node instanceof DirectoryNode)) throw new NtError(status.STATUS_INVALID_PARAMETER);
    this.watch ??= new Watch(this.node, filter, seesSubtree);
    this.node.files.watches.add(this.watch);
    return this.watch;
  }

  /** All sections of one file share a segment, which keeps the open that made it. */
  provideSegment(): FileSegment {
    const node = this.data;
    node.segment ??= new FileSegment(this.kernel, node.size, {
      path: this.reference().path,
      read: (offset, length) => node.storage.read(offset, length),
      write: (offset, data) => node.storage.write(offset, data),
      resize: (size) => this.resize(size),
      changed: () => this.modified(),
      lost: ({ status }) => this.kernel.io.reportLostWrite(this.path, status),
      close: () => {
        node.segment = undefined;
        this.dereference();
      },
    });
    return node.segment;
  }

  protected override cleanUp(): void {
    const { node } = this;
    if (node instanceof FileNode) node.locks.releaseAll(this);
    if (this.watch) node.files.watches.delete(this.watch);
    this.sharing.count(this.access, this.share, -1);
    if (this.keepsWriteTime) node.files.publish(node, 'time');
    const isEmpty = (): boolean => !(node instanceof DirectoryNode) || node.list().length === 0;
    try {
      node.isDeletePending ||= this.deletesOnClose && isEmpty();
      if (node.openCount === 1 && node.isDeletePending) node.files.remove(node);
    } catch (error) {
      // Closing a handle cannot fail, so what the host will not delete stays.
      if (!(error instanceof NtError)) throw error;
      node.isDeletePending = false;
      this.deleteFailure = error;
    } finally {
      node.openCount--;
    }
  }

  protected override deleted(): void {
    super.deleted();
    const { node } = this;
    if (!(node instanceof FileNode) || --node.useCount > 0) return;
    if (node.isDeletePending) node.discard();
    node.storage.close?.();
  }

  private append(data: Uint8Array): void {
    const { segment, storage } = this.data;
    if (segment || !storage.append) return this.writeAt(storage.size, data);
    storage.append(data);
    this.modified();
  }

  private modified(): void {
    const node = this.data;
    node.version++;
    node.isChanged = true;
    node.attributes |= io.FILE_ATTRIBUTE_ARCHIVE;
    if (node.segment) node.segment.size = node.size;
    if (!this.keepsWriteTime) node.writeTime = this.kernel.clock.systemTime;
    node.files.report(node, ChangeAction.Modified, FILE_NOTIFY_CHANGE_SIZE | FILE_NOTIFY_CHANGE_LAST_WRITE);
  }
}

function checkReplaceable(node: Node, token: Token, replaces: boolean): void {
  if (!replaces) throw new NtError(status.STATUS_OBJECT_NAME_COLLISION);
  if (!(node instanceof FileNode) || node.useCount > 0 || node.attributes & io.FILE_ATTRIBUTE_READONLY)
    throw new NtError(status.STATUS_ACCESS_DENIED);
  checkNodeAccess(node, token, DELETE);
}

/** A directory cannot be renamed while something below it is open, or is a mount. */
function holdsOpenFiles(node: Node): boolean {
  const below = node instanceof DirectoryNode ? node.knownChildren : [];
  for (const each of below) {
    if (each.openCount > 0 || each.ownArea) return true;
    if (each instanceof DirectoryNode) for (const child of each.knownChildren) below.push(child);
  }
  return false;
}
