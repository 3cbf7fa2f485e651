// The host's files, through the sandbox. Only regular files and folders exist for a guest.
import * as fs from 'node:fs';
import type { HostEntry, HostFailure, HostFiles, HostResult } from '../../kernel/io/host.js';
import type { Sandbox } from './sandbox.js';

const FAILURES: Record<string, HostFailure['error']> = {
  ENOENT: 'not-found',
  ENOTDIR: 'not-found',
  ELOOP: 'not-found',
  EEXIST: 'exists',
  ENOTEMPTY: 'not-empty',
  EACCES: 'denied',
  EPERM: 'denied',
  EROFS: 'denied',
  EISDIR: 'denied',
  EBADF: 'denied',
  EBUSY: 'denied',
  EINVAL: 'bad-name',
  ENAMETOOLONG: 'bad-name',
  ENOSPC: 'full',
  EDQUOT: 'full',
  EFBIG: 'full',
  EMFILE: 'too-many',
  ENFILE: 'too-many',
  EXDEV: 'other-device',
};
const OWNER_WRITE = 0o200;
const ALL_WRITE = 0o222;
const { O_RDONLY, O_RDWR, O_CREAT, O_EXCL, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;
const OPEN_FLAGS = { read: O_RDONLY, write: O_RDWR, create: O_RDWR | O_CREAT | O_EXCL };

function attempt<Value>(action: () => Value): HostResult<Value> {
  try {
    return action();
  } catch (error) {
    return { error: FAILURES[(error as NodeJS.ErrnoException).code ?? ''] ?? 'failed' };
  }
}

function perform(action: () => unknown): HostResult {
  return attempt(() => void action());
}

function describe(path: string): HostResult<HostEntry> {
  const stats = fs.statSync(path);
  if (!stats.isFile() && !stats.isDirectory()) return { error: 'not-found' };
  const isReadOnly = (stats.mode & OWNER_WRITE) === 0;
  return { isDirectory: stats.isDirectory(), isReadOnly, size: stats.size, modified: Math.floor(stats.mtimeMs) };
}

function change(path: string, { isReadOnly, modified }: Partial<HostEntry>): void {
  const { mode, atime } = fs.statSync(path);
  if (isReadOnly !== undefined) fs.chmodSync(path, isReadOnly ? mode & ~ALL_WRITE : mode | OWNER_WRITE);
  if (modified !== undefined) fs.utimesSync(path, atime, new Date(modified));
}

/** A guest replaces only what it can see: not a link out of the sandbox, nor a device. */
function rename(sandbox: Sandbox, from: string, to: string): HostResult {
  const target = sandbox.entry(to, true);
  const isHidden = (): boolean => 'error' in attempt(() => describe(sandbox.target(to, true)));
  if (fs.lstatSync(target, { throwIfNoEntry: false }) && isHidden()) return { error: 'denied' };
  return void fs.renameSync(sandbox.entry(from, true), target);
}

/**
 * A standard stream shares its position with the shell, and Node cannot ask what that is. So transfers in sequence
 * go by that position, and others count from where an output ended at the start.
 */
class StreamPositions {
  private readonly next = [0, 0, 0];
  private readonly starts = this.next.map((_, stream) => (stream > 0 && attemptSize(stream)) || 0);

  start(descriptor: number): number {
    return this.starts[descriptor] ?? 0;
  }

  /** Runs `transfer` with the position to give Node, and returns the count of bytes that it moved. */
  at(descriptor: number, offset: number, transfer: (position: number | null) => number): number {
    if (this.next[descriptor] !== offset) return transfer(this.start(descriptor) + offset);
    const count = transfer(null);
    this.next[descriptor] += count;
    return count;
  }
}

function attemptSize(descriptor: number): number {
  const size = attempt(() => fs.fstatSync(descriptor).size);
  return typeof size === 'number' ? size : 0;
}

export function createNodeFiles(sandbox: Sandbox): HostFiles {
  const positions = new StreamPositions();

  function open(path: string, mode: keyof typeof OPEN_FLAGS): number {
    const real = mode === 'create' ? sandbox.entry(path, true) : sandbox.target(path, mode === 'write');
    return fs.openSync(real, OPEN_FLAGS[mode] | O_NOFOLLOW | O_NONBLOCK);
  }

  function read(descriptor: number, offset: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    let done = 0;
    for (let count = 1; count > 0 && done < length; done += count)
      count = positions.at(descriptor, offset + done, (at) => fs.readSync(descriptor, bytes, done, length - done, at));
    return bytes.subarray(0, done);
  }

  function write(descriptor: number, offset: number, data: Uint8Array): void {
    for (let done = 0; done < data.length; )
      done += positions.at(descriptor, offset + done, (at) => fs.writeSync(descriptor, data, done, undefined, at));
  }

  function remove(path: string): void {
    const real = sandbox.entry(path, true);
    if (fs.lstatSync(real).isDirectory()) fs.rmdirSync(real);
    else fs.unlinkSync(real);
  }

  return {
    mounts: () => sandbox.mounts.map(({ path, mode }) => ({ path, mode })),
    stat: (path) => attempt(() => describe(sandbox.target(path, false))),
    list: (path) => attempt(() => fs.readdirSync(sandbox.target(path, false)).sort()),
    open: (path, mode) => attempt(() => open(path, mode)),
    close: (descriptor) => void perform(() => descriptor > 2 && fs.closeSync(descriptor)),
    read: (descriptor, offset, length) => attempt(() => read(descriptor, offset, length)),
    write: (descriptor, offset, data) => perform(() => write(descriptor, offset, data)),
    resize: (descriptor, size) => perform(() => fs.ftruncateSync(descriptor, positions.start(descriptor) + size)),
    makeDirectory: (path) => perform(() => fs.mkdirSync(sandbox.entry(path, true))),
    remove: (path) => perform(() => remove(path)),
    rename: (from, to) => attempt(() => rename(sandbox, from, to)),
    change: (path, changes) => perform(() => change(sandbox.target(path, true), changes)),
  };
}
