// Which process and thread a question is about.

import type { Kernel } from '../../kernel/kernel.js';
import type { Process } from '../../kernel/ps/process.js';
import type { Thread } from '../../kernel/ps/thread.js';
import { printable } from '../../kernel/rtl/format.js';
import { baseName } from '../../kernel/rtl/paths.js';

/** Early in its creation a process has no thread. */
export interface Subject {
  process: Process;
  thread: Thread | undefined;
}

export interface Who {
  pid: number;
  tid?: number;
}

/** False for a system thread, one that has ended, and one whose trap frame is yet to be built. */
export const hasRegisters = (thread: Thread): boolean => thread.hasTeb && thread.tcb.TrapFrame !== 0;

/** Printable, and not cut to 15 characters as EPROCESS.ImageFileName is. */
export const nameOf = ({ path, imageName }: Process): string => printable(path ? baseName(path) : imageName);

/** With no `tid`, the running thread if it is that process's, and otherwise its first. */
export function findSubject(kernel: Kernel, { pid, tid }: Who): Subject | undefined {
  const process = kernel.ps.findProcess(pid);
  if (!process) return undefined;
  const candidates = [tid === undefined ? undefined : kernel.ps.findThread(tid), kernel.currentThread];
  return { process, thread: candidates.find((thread) => thread?.process === process) ?? process.threads[0] };
}

/** The running thread if it is a program's, or else the oldest program that is left. */
export function defaultSubject({ currentThread: thread, ps }: Kernel): Subject {
  if (thread?.hasTeb) return { process: thread.process, thread };
  const process = ps.processes.find(({ section }) => section !== undefined);
  return { process: process ?? ps.system, thread: process?.threads[0] };
}
