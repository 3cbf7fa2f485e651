// One open of a file or directory on a drive.
import { FileSegment } from '../../mm/file-segment.js';
import { DELETE } from '../../ob/constants.js';
import type { Lookup } from '../../ob/lookup.js';
import type { SecurityDescriptor } from '../../rtl/descriptor.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { assign } from '../../rtl/struct.js';
import * as io from '../constants.js';
import { devicePath } from '../devices.js';
import { type Control, File, type OpenRequest } from '../file.js';
import type { Irp } from '../irp.js';
import { Listing } from './listing.js';
import { DirectoryNode, FileNode, type FileStatus, type Node } from './node.js';
import { checkDeletable, openOnDisk } from './open.js';
import type { FileRecord } from './record.js';
import { type ShareAccess, useOfOpen } from './share-access.js';
import * as watch from './watch.js';

/** NTFS's limit. */
const LARGEST_FILE = 2 ** 44;
const COMPRESSION_FORMAT_NONE = Uint8Array.of(0, 0);
const LISTED_NAME_COST = 8;

type FileTimes = Partial<Pick<FileStatus, 'creationTime' | 'accessTime' | 'writeTime'>>;

export class DiskFile extends File {
  readonly deviceType = io.DeviceType.Disk;
  readonly record: FileRecord;
  listing: Listing | undefined;
  /** Whether its writes leave the time of the last write alone, as they do once it has set that. */
  keepsWriteTime = false;
  private listingCost = 0;
  private watch: watch.Watch | undefined;
  private readonly share: number;
  private readonly sharing: ShareAccess;
  private deletesOnClose: boolean;
  private releaseClaim: (() => void) | undefined;

  constructor(
    readonly node: Node,
    access: number,
    { share, options = 0 }: Pick<OpenRequest, 'share' | 'options'>,
  ) {
    super(node.files.kernel);
    this.record = node.record;
    this.access = access;
    this.share = share;
    this.deletesOnClose = (options & io.FILE_DELETE_ON_CLOSE) !== 0;
    this.sharing = this.record.sharing;
    this.sharing.count(access, share, 1);
    assign(this.view, {
      ReadAccess: Number((access & (io.FILE_READ_DATA | io.FILE_EXECUTE)) !== 0),
      WriteAccess: Number((access & io.ANY_WRITE_DATA) !== 0),
      DeleteAccess: Number((access & DELETE) !== 0),
      SharedRead: Number((share & io.FILE_SHARE_READ) !== 0),
      SharedWrite: Number((share & io.FILE_SHARE_WRITE) !== 0),
      SharedDelete: Number((share & io.FILE_SHARE_DELETE) !== 0),
    });
    node.openCount++;
    this.record.useCount++;
  }

  /** As Win32 has it. */
  get path(): string {
    return this.node.path;
  }

  override get fullName(): string {
    return devicePath(this.path);
  }

  get status(): FileStatus {
    this.record.refresh();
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
    if (descriptor) this.record.security = descriptor;
  }

  /** For a new open, which must also suit the other machines that have the file open. */
  claimOrDelete(access: number): void {
    this.releaseClaim = this.node.files.claims.take(this.sharing, useOfOpen(access, this.share));
    if (this.releaseClaim) return;
    this.deletesOnClose = false;
    this.dereference();
    throw new NtError(status.STATUS_SHARING_VIOLATION);
  }

  override parse(path: string, { context }: Lookup): File {
    const packet = this.packetIn(context);
    if (packet.pipe || packet.mailslot) throw new NtError(status.STATUS_OBJECT_NAME_INVALID);
    return openOnDisk(this.node, path, packet);
  }

  startRead(irp: Irp, length: number, offset?: number): void {
    const { record } = this.data;
    const start = this.startTransfer(irp, offset, length);
    record.locks.checkTransfer(irp, start, length, false);
    if (start + length > record.storage.size) record.refresh();
    const bytes = this.readAt(start, length);
    if (length > 0 && bytes.length === 0) return irp.complete(status.STATUS_END_OF_FILE);
    if (!this.overlapped) this.position = start + bytes.length;
    irp.complete(status.STATUS_SUCCESS, bytes);
  }

  /** An offset of Infinity is the end, where all of an append-only open's writes go. */
  startWrite(irp: Irp, data: Uint8Array, offset?: number): void {
    const { locks, storage } = this.data.record;
    const start = this.startTransfer(irp, this.access & io.FILE_WRITE_DATA ? offset : Infinity, data.length);
    const appends = start === Infinity;
    locks.checkTransfer(irp, appends ? storage.size : start, data.length, true);
    if (data.length > 0 && appends) this.append(data);
    else if (data.length > 0) this.writeAt(start, data);
    if (!this.overlapped) this.position = appends ? storage.size : start + data.length;
    irp.complete(status.STATUS_SUCCESS, data.length);
  }

  /** The drives have no reparse points, compression or sparse files. */
  override startControl(irp: Irp, control: Control): void {
    const { code, outputLength } = control;
    if (code === io.FSCTL_GET_REPARSE_POINT)
      throw new NtError(outputLength ? status.STATUS_NOT_A_REPARSE_POINT : status.STATUS_INVALID_USER_BUFFER);
    if (code === io.FSCTL_IS_VOLUME_MOUNTED) return irp.complete(status.STATUS_SUCCESS);
    if (code !== io.FSCTL_GET_COMPRESSION) return super.startControl(irp, control);
    if (outputLength < COMPRESSION_FORMAT_NONE.length) throw new NtError(status.STATUS_INVALID_PARAMETER);
    irp.complete(status.STATUS_SUCCESS, COMPRESSION_FORMAT_NONE);
  }

  startWatching(irp: Irp, filter: number, seesSubtree: boolean, length: number): void {
    const { directory } = this;
    if (!filter || filter & ~watch.FILE_NOTIFY_VALID_MASK) throw new NtError(status.STATUS_INVALID_PARAMETER);
    if (directory.isDeletePending) throw new NtError(status.STATUS_DELETE_PENDING);
    if (!this.watch) this.charge(length);
    this.watch ??= new watch.Watch(directory, filter, seesSubtree, length);
    directory.files.watches.add(this.watch);
    this.watch.request(irp, length);
  }

  startListing(expression: string): Listing {
    const listing = new Listing(this.directory, expression);
    const cost = LISTED_NAME_COST * listing.names.length;
    this.charge(cost);
    this.refund(this.listingCost);
    this.listingCost = cost;
    this.listing = listing;
    return listing;
  }

  readAt(offset: number, length: number): Uint8Array {
    return this.data.record.read(offset, length);
  }

  writeAt(offset: number, data: Uint8Array): void {
    const { segment, storage } = this.data.record;
    if (offset + data.length > LARGEST_FILE) throw new NtError(status.STATUS_DISK_FULL);
    storage.write(offset, data);
    segment?.fileWritten(offset, data);
    this.modified();
  }

  resize(size: number): void {
    const { segment, storage } = this.data.record;
    if (size < 0 || size > LARGEST_FILE) throw new NtError(status.STATUS_INVALID_PARAMETER);
    if (segment && size < storage.size) throw new NtError(status.STATUS_USER_MAPPED_FILE);
    storage.resize(size);
    this.modified();
  }

  setAttributes(attributes: number): void {
    const { node, record } = this;
    const changed = (record.attributes ^ attributes) & io.SETTABLE_ATTRIBUTES;
    if (changed === 0) return;
    record.attributes ^= changed;
    node.isChanged = true;
    node.files.report(node, watch.ChangeAction.Modified, watch.FILE_NOTIFY_CHANGE_ATTRIBUTES);
    if (changed & io.FILE_ATTRIBUTE_READONLY) node.files.publish(node, 'attributes');
  }

  setTimes({ creationTime, accessTime, writeTime }: FileTimes): void {
    const { node, record } = this;
    record.creationTime = creationTime ?? record.creationTime;
    record.accessTime = accessTime ?? record.accessTime;
    record.writeTime = writeTime ?? record.writeTime;
    node.isChanged ||= (creationTime ?? accessTime) !== undefined;
    if (writeTime === undefined) return;
    this.keepsWriteTime = true;
    node.files.report(node, watch.ChangeAction.Modified, watch.FILE_NOTIFY_CHANGE_LAST_WRITE);
    node.files.publish(node, 'time');
  }

  /** The name goes when the last handle to the file does. */
  setDeletePending(pending: boolean): void {
    const { node } = this;
    if (pending) {
      checkDeletable(node, this.record.isMapped);
      if (node instanceof DirectoryNode && !node.isEmpty) throw new NtError(status.STATUS_DIRECTORY_NOT_EMPTY);
      node.files.checkRemovable(node);
    }
    node.isDeletePending = pending;
  }

  /** All sections of one file share a segment, which keeps the open that made it. */
  provideSegment(): FileSegment {
    const { record } = this.data;
    record.segment ??= new FileSegment(this.kernel, record.storage.size, {
      path: this.reference().path,
      object: this.address,
      read: (offset, length) => record.storage.read(offset, length),
      write: (offset, data) => record.storage.write(offset, data),
      resize: (size) => this.resize(size),
      changed: () => this.modified(),
      lost: ({ status }) => this.kernel.io.reportLostWrite(this.path, status),
      close: () => {
        record.segment = undefined;
        this.dereference();
      },
    });
    return record.segment;
  }

  protected override cleanUp(): void {
    const { node } = this;
    this.record.locks.releaseAll(this);
    this.watch?.close();
    if (this.watch) node.files.watches.delete(this.watch);
    this.sharing.count(this.access, this.share, -1);
    if (this.keepsWriteTime) node.files.publish(node, 'time');
    try {
      node.isDeletePending ||= this.deletesOnClose && (!(node instanceof DirectoryNode) || node.isEmpty);
      if (node.openCount === 1 && node.isDeletePending) node.files.remove(node);
    } catch (error) {
      // Closing a handle cannot fail, so what the host will not delete stays.
      if (!(error instanceof NtError)) throw error;
      node.isDeletePending = false;
      this.kernel.io.host.notice(`${this.path} could not be deleted`);
    } finally {
      node.openCount--;
      this.releaseClaim?.();
    }
  }

  protected override deleted(): void {
    super.deleted();
    const { record } = this;
    if (--record.useCount > 0) return;
    if (record.linkCount === 0) record.discard();
    record.storage.close?.();
  }

  private get directory(): DirectoryNode {
    if (this.node instanceof DirectoryNode) return this.node;
    throw new NtError(status.STATUS_INVALID_PARAMETER);
  }

  /** Returns where it starts. An overlapped open has no position, and an unbuffered one moves whole sectors. */
  private startTransfer(irp: Irp, offset: number | undefined, length: number): number {
    const start = offset ?? this.position;
    const isRagged = this.mode & io.FILE_NO_INTERMEDIATE_BUFFERING && (start | length) % io.SECTOR_SIZE;
    if (isRagged || (offset === undefined && this.overlapped)) throw new NtError(status.STATUS_INVALID_PARAMETER);
    irp.isMarkedPending = this.overlapped;
    return start;
  }

  private append(data: Uint8Array): void {
    const { segment, storage } = this.record;
    if (segment || !storage.append) return this.writeAt(storage.size, data);
    storage.append(data);
    this.modified();
  }

  private modified(): void {
    const { node, record } = this;
    record.version++;
    node.isChanged = true;
    record.attributes |= io.FILE_ATTRIBUTE_ARCHIVE;
    if (record.segment) record.segment.size = node.size;
    if (!this.keepsWriteTime) record.writeTime = this.kernel.clock.systemTime;
    const kind = watch.FILE_NOTIFY_CHANGE_SIZE | watch.FILE_NOTIFY_CHANGE_LAST_WRITE;
    node.files.report(node, watch.ChangeAction.Modified, kind);
  }
}
