// Byte-range locks. They are mandatory: reads and writes meet them too.

import type { Process } from '../../ps/process.js';
import { NtError } from '../../rtl/errors.js';
import { RECORD_COST } from '../../rtl/quota.js';
import * as status from '../../rtl/status.js';
import type { File } from '../file.js';
import type { Irp } from '../irp.js';
import { READS_BYTES, type Use, WRITES_BYTES } from './claims.js';
import type { FileSystem } from './file-system.js';
import type { FileRecord } from './record.js';

const MOST_LOCKS = 10_000;

export interface LockRange {
  offset: bigint;
  length: bigint;
}

interface Lock extends LockRange {
  exclusive: boolean;
  file: File;
  process: Process;
  key: number;
  releaseClaim?: () => void;
}

const overlap = (a: LockRange, b: LockRange): boolean =>
  a.offset < b.offset + b.length && b.offset < a.offset + a.length;
const isOwn = (lock: Lock, { file, thread, key }: Irp): boolean =>
  lock.file === file && lock.process === thread.process && lock.key === key;

function useOf({ offset, length, exclusive }: Lock): Use {
  const [uses, refuses] = exclusive ? [WRITES_BYTES, READS_BYTES | WRITES_BYTES] : [READS_BYTES, WRITES_BYTES];
  return { start: Number(offset), end: Number(offset + length), uses, refuses };
}

export class Locks {
  private held: Lock[] = [];
  private waiting: { irp: Irp; lock: Lock }[] = [];
  private isRetrying = false;

  constructor(
    private readonly files: FileSystem,
    private readonly record: FileRecord,
  ) {}

  /** A shared lock bars everyone's writes, and an exclusive one everything but its owner's. */
  checkTransfer(irp: Irp, offset: number, length: number, isWrite: boolean): void {
    if (length === 0) return;
    if (this.files.claims.barsTransfer(this.record.sharing, offset, length, isWrite))
      throw new NtError(status.STATUS_FILE_LOCK_CONFLICT);
    if (this.held.length === 0) return;
    const range = { offset: BigInt(offset), length: BigInt(length) };
    if (this.held.some((lock) => overlap(lock, range) && (lock.exclusive ? !isOwn(lock, irp) : isWrite)))
      throw new NtError(status.STATUS_FILE_LOCK_CONFLICT);
  }

  lock(irp: Irp, range: LockRange, exclusive: boolean, mayWait: boolean): void {
    const lock = { ...range, exclusive, file: irp.file, process: irp.thread.process, key: irp.key };
    if (range.offset + range.length > 2n ** 64n) throw new NtError(status.STATUS_INVALID_LOCK_RANGE);
    if (this.held.length + this.waiting.length >= MOST_LOCKS) throw new NtError(status.STATUS_INSUFFICIENT_RESOURCES);
    if (this.grant(irp, lock)) return;
    if (!mayWait) throw new NtError(status.STATUS_LOCK_NOT_GRANTED);
    this.waiting.push({ irp, lock });
  }

  unlock(irp: Irp, { offset, length }: LockRange): void {
    const lock = this.held.find((each) => isOwn(each, irp) && each.offset === offset && each.length === length);
    if (!lock) throw new NtError(status.STATUS_RANGE_NOT_LOCKED);
    lock.file.refund(RECORD_COST);
    this.release((each) => each === lock);
    irp.complete(status.STATUS_SUCCESS);
  }

  releaseAll(file: File): void {
    if (this.held.length + this.waiting.length === 0) return;
    const matches = (lock: Lock): boolean => lock.file === file;
    for (const { irp, lock } of this.waiting) if (matches(lock)) irp.cancel();
    this.release(matches);
  }

  private release(matches: (lock: Lock) => boolean): void {
    for (const lock of this.held) if (matches(lock)) lock.releaseClaim?.();
    this.held = this.held.filter((lock) => !matches(lock));
    this.waiting = this.waiting.filter(({ irp, lock }) => irp.isPending && !this.grant(irp, lock));
  }

  /** Nothing tells when another machine lets go. */
  private retrySoon(): void {
    const { clock } = this.files.kernel;
    if (this.isRetrying) return;
    this.isRetrying = true;
    clock.setTimer(clock.tickAfter(1), () => {
      this.isRetrying = false;
      this.release(() => false);
    });
  }

  private grant(irp: Irp, wanted: Lock): boolean {
    const bars = (lock: Lock): boolean => wanted.exclusive || (lock.exclusive && !isOwn(lock, irp));
    if (this.held.some((lock) => overlap(lock, wanted) && bars(lock))) return false;
    wanted.releaseClaim = this.files.claims.take(this.record.sharing, useOf(wanted));
    if (!wanted.releaseClaim) {
      this.retrySoon();
      return false;
    }
    this.record.refresh();
    try {
      wanted.file.charge(RECORD_COST);
      this.held.push(wanted);
      irp.complete(status.STATUS_SUCCESS);
    } catch (error) {
      if (!(error instanceof NtError)) throw error;
      wanted.releaseClaim();
      irp.complete(error.status);
    }
    return true;
  }
}
