// A host that needs nothing of its platform: files are given as bytes, and input is pushed in.
import type { Host, HostEntry, HostFailure, HostResult, HostStreams } from '../kernel/io/host.js';
import { baseName, directoryName, fullPath, WORK_DIRECTORY } from '../kernel/rtl/paths.js';
import { MinintError } from './error.js';
import { InputBuffer } from './input-buffer.js';

export interface MemoryStdio {
  /** All of standard input. Without it there is none, unless `interactive` is set. */
  input?: Uint8Array;
  /** Input stays open, and comes through `pushInput`. */
  interactive?: boolean;
  /** Makes the streams a console of this size, not pipes. Input is then keys, which the machine echoes. */
  terminal?: { columns: number; rows: number };
  output?(stream: 1 | 2, data: Uint8Array): void;
  notice?(text: string): void;
}

export interface MemoryStreams extends HostStreams, Pick<Host, 'notice'> {
  pushInput(data: Uint8Array): void;
  endInput(): void;
  /** Ctrl+C. */
  interrupt(): void;
}

interface MemoryHostOptions extends MemoryStdio {
  /** By path under C:\work, with either kind of slash. The guest's changes never reach these bytes. */
  files?: Record<string, Uint8Array>;
  entropy?: 'seed' | 'host';
}

export interface MemoryHost extends Host, MemoryStreams {
  /** Returns its guest path. */
  addFile(name: string, data: Uint8Array): string;
}

export const DEFAULT_TERMINAL = { columns: 80, rows: 25 };
const FILE_TIME = Date.UTC(2025, 0, 1);
const FIRST_DESCRIPTOR = 3;
const RANDOM_CHUNK = 65536;
const NOT_FOUND: HostFailure = { error: 'not-found' };
const refuse = (): HostFailure => ({ error: 'denied' });

export function createMemoryStreams(stdio: MemoryStdio): MemoryStreams {
  const buffer = new InputBuffer();
  const isLive = stdio.interactive || stdio.terminal !== undefined;
  if (stdio.input) buffer.push(stdio.input);
  if (!isLive) buffer.end();
  return {
    streams: () => [0, 1, 2].map(() => ({ kind: stdio.terminal ? 'terminal' : 'pipe' })),
    readInput: () => buffer.read(),
    writeOutput: (stream, data) => {
      stdio.output?.(stream, data);
      return true;
    },
    terminal: () => ({ ...(stdio.terminal ?? DEFAULT_TERMINAL), editsLines: false }),
    setRawInput: () => {},
    takeInterrupt: () => buffer.takeInterrupt() || (isLive ? false : 'never'),
    wait: (milliseconds) => buffer.wait(milliseconds),
    notice: (text) => stdio.notice?.(text),
    pushInput: (data) => (stdio.terminal ? buffer.pushKeys(data) : buffer.push(data)),
    endInput: () => buffer.end(),
    interrupt: () => buffer.interrupt(),
  };
}

export function hostRandomBytes(length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let done = 0; done < length; done += RANDOM_CHUNK)
    globalThis.crypto.getRandomValues(bytes.subarray(done, done + RANDOM_CHUNK));
  return bytes;
}

export function createMemoryHost(options: MemoryHostOptions = {}): MemoryHost {
  const contents: Uint8Array[] = [];
  const indexes = new Map<string, number>();
  const directories = new Map([[WORK_DIRECTORY, new Set<string>()]]);

  function addFile(name: string, data: Uint8Array): string {
    const path = fullPath(name, WORK_DIRECTORY);
    if (!path.startsWith(`${WORK_DIRECTORY}\\`)) throw new MinintError(`"${name}" is not a name in ${WORK_DIRECTORY}`);
    indexes.set(path, contents.push(data) - 1);
    for (let child = path; child !== WORK_DIRECTORY; child = directoryName(child)) {
      const parent = directoryName(child);
      directories.set(parent, (directories.get(parent) ?? new Set<string>()).add(baseName(child)));
    }
    return path;
  }

  function stat(path: string): HostResult<HostEntry> {
    const index = indexes.get(path);
    if (index === undefined && !directories.has(path)) return NOT_FOUND;
    const size = index === undefined ? 0 : contents[index].length;
    return { isDirectory: index === undefined, isReadOnly: false, size, modified: FILE_TIME + (index ?? 0) };
  }

  for (const [name, data] of Object.entries(options.files ?? {})) addFile(name, data);
  return {
    ...createMemoryStreams(options),
    ...(options.entropy === 'host' && { randomBytes: hostRandomBytes }),
    addFile,
    mounts: () => [{ path: WORK_DIRECTORY, mode: 'overlay' }],
    stat,
    list: (path) => [...(directories.get(path) ?? [])],
    open: (path) => (indexes.has(path) ? FIRST_DESCRIPTOR + (indexes.get(path) as number) : NOT_FOUND),
    close: () => {},
    read: (descriptor, offset, length) => contents[descriptor - FIRST_DESCRIPTOR].subarray(offset, offset + length),
    write: refuse,
    resize: refuse,
    makeDirectory: refuse,
    remove: refuse,
    rename: refuse,
    change: refuse,
  };
}
