// The host's files, through the sandbox. Only regular files and folders exist for a guest, unless that is given up.
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import type { HostEntry, HostFailure, HostFiles, HostResult } from '../../kernel/io/host.js';
import { Fifo } from './fifo.js';
import { SharedPositions } from './inherited-files.js';
import { guestNames, raw } from './names.js';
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
const { O_RDONLY, O_WRONLY, O_RDWR, O_APPEND, O_CREAT, O_EXCL, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;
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

const isStream = (stats: fs.Stats | fs.BigIntStats): boolean => stats.isCharacterDevice() || stats.isFIFO();

function describe(sandbox: Sandbox, guestPath: string): HostResult<HostEntry> {
  const path = sandbox.target(guestPath, false);
  const stats = fs.statSync(raw(path), { bigint: true });
  const isOpenStream = isStream(stats) && sandbox.isOpen(guestPath);
  if (!stats.isFile() && !stats.isDirectory() && !isOpenStream) return { error: 'not-found' };
  return {
    isDirectory: stats.isDirectory(),
    isReadOnly: (Number(stats.mode) & OWNER_WRITE) === 0,
    size: Number(stats.size),
    modified: Number(stats.mtimeMs),
    identity: identityOf(stats),
    ...(isOpenStream && { isStream: true }),
  };
}

/** Some file systems number no files. */
const identityOf = ({ dev, ino }: fs.BigIntStats): string | undefined => (ino ? `${dev}:${ino}` : undefined);

function sizeOf(descriptor: number): number | undefined {
  const stats = attempt(() => fs.fstatSync(descriptor));
  return 'size' in stats ? stats.size : undefined;
}

/** A second descriptor for an open file, whose writes go to its end; undefined if the path now leads elsewhere. */
function openAppender(descriptor: number, path: string): number | undefined {
  const appender = attempt(() => fs.openSync(raw(path), O_WRONLY | O_APPEND | O_NONBLOCK));
  if (typeof appender !== 'number') return undefined;
  const [first, second] = [descriptor, appender].map((each) => identityOf(fs.fstatSync(each, { bigint: true })));
  return first === second ? appender : void fs.closeSync(appender);
}

function change(path: string, { isReadOnly, modified }: Partial<HostEntry>): void {
  const { mode, atime } = fs.statSync(raw(path));
  if (isReadOnly !== undefined) fs.chmodSync(raw(path), isReadOnly ? mode & ~ALL_WRITE : mode | OWNER_WRITE);
  if (modified !== undefined) fs.utimesSync(raw(path), atime, new Date(modified));
}

/** A guest replaces only what it can see: not a link out of the sandbox, nor a device. */
function rename(sandbox: Sandbox, from: string, to: string): HostResult {
  const target = sandbox.entry(to, true);
  const isHidden = (): boolean => 'error' in attempt(() => describe(sandbox, to));
  if (fs.lstatSync(raw(target), { throwIfNoEntry: false }) && isHidden()) return { error: 'denied' };
  return void fs.renameSync(raw(sandbox.entry(from, true)), raw(target));
}

export function createNodeFiles(sandbox: Sandbox): HostFiles {
  const positions = new SharedPositions();
  const opened = new Map<number, { path: string; appender?: number; isStream: boolean }>();

  function open(path: string, mode: keyof typeof OPEN_FLAGS): number {
    const real = mode === 'create' ? sandbox.entry(path, true) : sandbox.target(path, mode === 'write');
    const isOpen = sandbox.isOpen(path);
    const streams = isOpen && mode !== 'create' && isStream(fs.statSync(raw(real)));
    const flags = streams && mode === 'write' ? O_WRONLY : OPEN_FLAGS[mode];
    const descriptor = fs.openSync(raw(real), isOpen ? flags : flags | O_NOFOLLOW | O_NONBLOCK);
    opened.set(descriptor, { path: real, isStream: streams });
    return descriptor;
  }

  function close(descriptor: number): void {
    const file = opened.get(descriptor);
    opened.delete(descriptor);
    if (file?.appender) fs.closeSync(file.appender);
    if (file) fs.closeSync(descriptor);
  }

  function append(descriptor: number, data: Uint8Array): void {
    const file = opened.get(descriptor);
    if (file) file.appender ??= openAppender(descriptor, file.path);
    if (file?.appender) fs.writeFileSync(file.appender, data);
    else write(descriptor, fs.fstatSync(descriptor).size, data);
  }

  function read(descriptor: number, offset: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    if (opened.get(descriptor)?.isStream) return bytes.subarray(0, fs.readSync(descriptor, bytes));
    let done = 0;
    for (let count = 1; count > 0 && done < length; done += count)
      count = positions.at(descriptor, offset + done, (at) => fs.readSync(descriptor, bytes, done, length - done, at));
    return bytes.subarray(0, done);
  }

  function write(descriptor: number, offset: number, data: Uint8Array): void {
    if (opened.get(descriptor)?.isStream) return fs.writeFileSync(descriptor, data);
    for (let done = 0; done < data.length; )
      done += positions.at(descriptor, offset + done, (at) => fs.writeSync(descriptor, data, done, undefined, at));
  }

  function remove(path: string): void {
    const real = sandbox.entry(path, true);
    if (fs.lstatSync(raw(real)).isDirectory()) fs.rmdirSync(raw(real));
    else fs.unlinkSync(raw(real));
  }

  function checkRemove(path: string): HostResult {
    const real = sandbox.entry(path, true);
    fs.accessSync(raw(dirname(real)), fs.constants.W_OK);
    return fs.lstatSync(raw(real)).isDirectory() && fs.readdirSync(raw(real)).length > 0
      ? { error: 'not-empty' }
      : undefined;
  }

  return {
    mounts: () => sandbox.mounts.map(({ path, mode }) => ({ path, mode })),
    stat: (path) => attempt(() => describe(sandbox, path)),
    list: (path) => attempt(() => guestNames(sandbox.target(path, false)).sort()),
    open: (path, mode) => attempt(() => open(path, mode)),
    openFifo: (path, mode) =>
      attempt(() => {
        const real = raw(sandbox.target(path, mode === 'write'));
        return sandbox.isOpen(path) && fs.statSync(real).isFIFO() ? new Fifo(real, mode) : undefined;
      }),
    close: (descriptor) => void perform(() => close(descriptor)),
    read: (descriptor, offset, length) => attempt(() => read(descriptor, offset, length)),
    write: (descriptor, offset, data) => perform(() => write(descriptor, offset, data)),
    resize: (descriptor, size) => perform(() => fs.ftruncateSync(descriptor, size)),
    size: sizeOf,
    append: (descriptor, data) => perform(() => append(descriptor, data)),
    makeDirectory: (path) => perform(() => fs.mkdirSync(raw(sandbox.entry(path, true)))),
    remove: (path) => perform(() => remove(path)),
    checkRemove: (path) => attempt(() => checkRemove(path)),
    link: (from, to) => perform(() => fs.linkSync(raw(sandbox.target(from, true)), raw(sandbox.entry(to, true)))),
    rename: (from, to) => attempt(() => rename(sandbox, from, to)),
    change: (path, changes) => perform(() => change(sandbox.target(path, true), changes)),
  };
}
