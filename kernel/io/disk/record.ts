// A file or directory apart from its names, of which a file may have several. NTFS keeps this in its master file table.

import type { FileSegment } from '../../mm/file-segment.js';
import type { SecurityDescriptor } from '../../rtl/descriptor.js';
import { toFileTime } from '../../rtl/time.js';
import { CLUSTER_SIZE } from '../constants.js';
import type { FileSystem } from './file-system.js';
import { Locks } from './locks.js';
import { ShareAccess } from './share-access.js';
import { clustersOf, MemoryStorage, type Storage } from './storage.js';

export class FileRecord {
  readonly id: number;
  attributes = 0;
  /** FILETIMEs. */
  creationTime: bigint;
  accessTime: bigint;
  writeTime: bigint;
  security: SecurityDescriptor | undefined;
  /** All the names that the host has for one file share this, though each has a record. */
  sharing = new ShareAccess();
  readonly locks: Locks;
  storage: Storage;
  segment: FileSegment | undefined;
  /** Counts changes to its bytes. */
  version = 0;
  linkCount = 1;
  /** File objects, with or without handles. */
  useCount = 0;

  constructor(files: FileSystem) {
    this.id = files.nextId++;
    this.locks = new Locks(files, this);
    this.storage = new MemoryStorage(files.quota);
    this.creationTime = this.accessTime = this.writeTime = files.kernel.clock.systemTime;
  }

  get isMapped(): boolean {
    return this.segment !== undefined || this.sharing.imageCount > 0;
  }

  /** The host's other times change by themselves, so all three are its time of modification. */
  adoptTime(modified: number): void {
    this.creationTime = this.accessTime = this.writeTime = toFileTime(modified);
  }

  /** Gives back the memory of bytes that nobody will read again. */
  discard(): void {
    if (this.storage instanceof MemoryStorage) this.storage.resize(0);
  }

  /** Sees what another program of the host's has done to the size. A mapped file is the machine's alone. */
  refresh(): void {
    if (this.isMapped) return;
    const { size } = this.storage;
    this.storage.refresh?.();
    if (this.storage.size !== size) this.version++;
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
}
