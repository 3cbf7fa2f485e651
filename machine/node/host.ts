// The host for a machine in Node: real folders, and either this process's streams or the caller's functions.
import type { Host } from '../../kernel/io/host.js';
import { fullPath, WORK_DIRECTORY } from '../../kernel/rtl/paths.js';
import { foldCase } from '../../kernel/rtl/strings.js';
import { createMemoryStreams, hostRandomBytes, type MemoryStdio } from '../memory-host.js';
import { createNodeFiles } from './files.js';
import { Sandbox } from './sandbox.js';
import { createNodeStreams } from './streams.js';

export interface NodeHostOptions {
  /** Appears as C:\work. Without it, that directory is empty and in memory. */
  currentFolder?: string;
  /** Whether changes to the current folder are real. */
  write?: boolean;
  mounts?: { host: string; guest: string; writable?: boolean }[];
  entropy?: 'seed' | 'host';
  stdio?: 'inherit' | MemoryStdio;
  /** With inherited streams: whether Ctrl+C goes to the guest. The default is true. */
  catchesInterrupts?: boolean;
}

export interface NodeHost extends Host {
  /** The guest's path for a program of the host's, whose folder is mounted if need be. Throws if it is missing. */
  guestPath(program: string): string;
  dispose(): void;
}

/** Throws an Error that names the cause if a mount is not possible. */
export function createNodeHost(options: NodeHostOptions = {}): NodeHost {
  const { currentFolder, write = false, mounts = [], stdio = {}, catchesInterrupts = true } = options;
  const sandbox = new Sandbox();
  const isWorkGiven = mounts.some(
    ({ guest }) => foldCase(fullPath(`${guest}\\.`, 'C:\\')) === foldCase(WORK_DIRECTORY),
  );
  if (currentFolder !== undefined && !isWorkGiven)
    sandbox.mount(currentFolder, WORK_DIRECTORY, write ? 'writable' : 'overlay');
  for (const { host, guest, writable } of mounts) sandbox.mount(host, guest, writable ? 'writable' : 'read-only');
  return {
    dispose: () => {},
    ...createNodeFiles(sandbox),
    ...(stdio === 'inherit' ? createNodeStreams(catchesInterrupts) : createMemoryStreams(stdio)),
    ...(options.entropy === 'host' && { randomBytes: hostRandomBytes }),
    guestPath: (program) => sandbox.expose(program),
  };
}
