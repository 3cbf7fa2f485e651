// Where a file's bytes are: on the host, in memory, or in memory over a base that never changes.
import type { ByteSource } from '../../../images/bytes.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { CLUSTER_SIZE } from '../constants.js';
import { type HostFailure, type HostFiles, type HostResult, isFailure } from '../host.js';
import { NO_BYTES } from '../irp.js';

/** The most that files in memory may hold. Each name costs a cluster too. */
const MEMORY_DISK_SIZE = 2 ** 30;

const STATUS_OF_FAILURE: Record<HostFailure['error'], number> = {
  'not-found': status.STATUS_OBJECT_NAME_NOT_FOUND,
  exists: status.STATUS_OBJECT_NAME_COLLISION,
  'not-empty': status.STATUS_DIRECTORY_NOT_EMPTY,
  denied: status.STATUS_ACCESS_DENIED,
  'bad-name': status.STATUS_OBJECT_NAME_INVALID,
  full: status.STATUS_DISK_FULL,
  'too-many': status.STATUS_TOO_MANY_OPENED_FILES,
  'other-device': status.STATUS_NOT_SAME_DEVICE,
  failed: status.STATUS_UNEXPECTED_IO_ERROR,
};

export function succeed<Value>(result: HostResult<Value>): Value {
  if (isFailure(result)) throw new NtError(STATUS_OF_FAILURE[result.error]);
  return result;
}

export class Quota {
  freeClusters = MEMORY_DISK_SIZE / CLUSTER_SIZE;

  /** A negative count gives clusters back. */
  charge(clusters: number): void {
    if (clusters > this.freeClusters) throw new NtError(status.STATUS_DISK_FULL);
    this.freeClusters -= clusters;
  }
}

/** Bytes that may need the host's attention before and after use. */
export interface Source extends ByteSource {
  open?(forWriting: boolean): void;
  close?(): void;
  /** Takes in a change of size that somebody else has made. */
  refresh?(): void;
}

export interface Storage extends Source {
  write(offset: number, data: Uint8Array): void;
  append?(data: Uint8Array): void;
  resize(size: number): void;
}

export class HostStorage implements Storage {
  private isWritable: boolean;

  constructor(
    private readonly host: HostFiles,
    private readonly path: () => string,
    public size: number,
    /** Given for a file that is already open. */
    private descriptor?: number,
  ) {
    this.isWritable = descriptor !== undefined;
  }

  open(forWriting: boolean): number {
    if (this.descriptor !== undefined && (this.isWritable || !forWriting)) return this.descriptor;
    const descriptor = succeed(this.host.open(this.path(), forWriting ? 'write' : 'read'));
    this.close();
    this.descriptor = descriptor;
    this.isWritable = forWriting;
    return descriptor;
  }

  close(): void {
    if (this.descriptor !== undefined) this.host.close(this.descriptor);
    this.descriptor = undefined;
  }

  refresh(): void {
    if (this.descriptor !== undefined) this.size = this.host.size?.(this.descriptor) ?? this.size;
  }

  read(offset: number, length: number): Uint8Array {
    const wanted = Math.min(length, this.size - offset);
    return wanted > 0 ? succeed(this.host.read(this.open(false), offset, wanted)) : NO_BYTES;
  }

  write(offset: number, data: Uint8Array): void {
    succeed(this.host.write(this.open(true), offset, data));
    this.size = Math.max(this.size, offset + data.length);
  }

  append(data: Uint8Array): void {
    if (!this.host.append) return this.write(this.size, data);
    succeed(this.host.append(this.open(true), data));
    this.size += data.length;
    this.refresh();
  }

  resize(size: number): void {
    succeed(this.host.resize(this.open(true), size));
    this.size = size;
  }
}

/** Holds only the clusters that were written, so a small change to a large host file stays small. */
export class MemoryStorage implements Storage {
  private readonly clusters = new Map<number, Uint8Array>();
  private changedSize: number | undefined;
  /** How much of the base still shows. */
  private baseEnd = Infinity;

  constructor(
    private readonly quota: Quota,
    readonly base?: Source,
  ) {}

  get size(): number {
    return this.changedSize ?? this.base?.size ?? 0;
  }

  open(): void {
    this.base?.open?.(false);
  }

  close(): void {
    this.base?.close?.();
  }

  refresh(): void {
    if (this.changedSize === undefined) this.base?.refresh?.();
  }

  read(offset: number, length: number): Uint8Array {
    if (this.changedSize === undefined) return this.base?.read(offset, length) ?? NO_BYTES;
    const bytes = new Uint8Array(Math.max(Math.min(length, this.size - offset), 0));
    bytes.set(this.readBase(offset, bytes.length));
    for (const [index, start, end] of clustersOf(offset, bytes.length)) {
      const cluster = this.clusters.get(index);
      if (cluster) bytes.set(cluster.subarray(start, end), index * CLUSTER_SIZE + start - offset);
    }
    return bytes;
  }

  write(offset: number, data: Uint8Array): void {
    for (const [index, start, end] of clustersOf(offset, data.length)) {
      const from = index * CLUSTER_SIZE + start - offset;
      this.writableCluster(index).set(data.subarray(from, from + end - start), start);
      this.changedSize = Math.max(this.size, index * CLUSTER_SIZE + end);
    }
  }

  resize(size: number): void {
    if (size - this.size > this.quota.freeClusters * CLUSTER_SIZE) throw new NtError(status.STATUS_DISK_FULL);
    if (size < this.size) {
      for (const index of this.clusters.keys()) {
        if (index * CLUSTER_SIZE >= size && this.clusters.delete(index)) this.quota.charge(-1);
      }
      this.clusters.get(Math.floor(size / CLUSTER_SIZE))?.fill(0, size % CLUSTER_SIZE);
      this.baseEnd = Math.min(this.baseEnd, size);
    }
    this.changedSize = size;
  }

  /** All its bytes, for an onlooker who knows the base's, since a question to the host would be part of the run. */
  contentsOver(base: Uint8Array): Uint8Array {
    const bytes = new Uint8Array(this.size);
    bytes.set(base.subarray(0, Math.min(this.baseEnd, bytes.length)));
    for (const [index, cluster] of this.clusters)
      bytes.set(cluster.subarray(0, bytes.length - index * CLUSTER_SIZE), index * CLUSTER_SIZE);
    return bytes;
  }

  private readBase(offset: number, length: number): Uint8Array {
    const wanted = Math.min(length, this.baseEnd - offset);
    return this.base && wanted > 0 ? this.base.read(offset, wanted) : NO_BYTES;
  }

  private writableCluster(index: number): Uint8Array {
    let cluster = this.clusters.get(index);
    if (!cluster) {
      cluster = new Uint8Array(CLUSTER_SIZE);
      cluster.set(this.readBase(index * CLUSTER_SIZE, CLUSTER_SIZE));
      this.quota.charge(1);
      this.clusters.set(index, cluster);
    }
    return cluster;
  }
}

/** Each cluster that a range touches, with the range's bounds inside it. */
export function* clustersOf(offset: number, length: number): Generator<[index: number, start: number, end: number]> {
  for (let done = 0; done < length; ) {
    const start = (offset + done) % CLUSTER_SIZE;
    const end = Math.min(start + length - done, CLUSTER_SIZE);
    yield [Math.floor((offset + done) / CLUSTER_SIZE), start, end];
    done += end - start;
  }
}
