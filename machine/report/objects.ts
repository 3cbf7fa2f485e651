// A report's named objects, and what one process does inside another.
import type { Memory } from '../../emulator/memory.js';
import { registersOfContext } from '../../kernel/ke/registers.js';
import { CONTEXT, OBJECT_ATTRIBUTES, UNICODE_STRING } from '../../kernel/layouts/index.js';
import { Process } from '../../kernel/ps/process.js';
import { Thread } from '../../kernel/ps/thread.js';
import { STATUS_OBJECT_NAME_EXISTS, STATUS_OBJECT_NAME_NOT_FOUND } from '../../kernel/rtl/status.js';
import { readUnicodeString } from '../../kernel/rtl/strings.js';
import { objectOf, peekIn, type SeenCall } from '../inspection/intercept.js';
import { type Ledger, succeeded, type Watcher } from './ledger.js';
import type { InjectionEntry } from './types.js';

const NAMED_TYPES = ['Mutant', 'Event', 'Semaphore', 'Timer', 'Section', 'JobObject', 'NamedPipeFile', 'MailslotFile'];

export function objectWatchers(ledger: Ledger): Record<string, Watcher> {
  const watcher =
    (type: string, creates: boolean): Watcher =>
    (call, [, , attributes]) => {
      const name = peekIn(call, (memory) =>
        readUnicodeString(UNICODE_STRING.at(memory, OBJECT_ATTRIBUTES.at(memory, Number(attributes)).ObjectName)),
      );
      if (!name) return undefined;
      return (status) => {
        const done = creates && status !== STATUS_OBJECT_NAME_EXISTS ? 'created' : 'opened';
        if (succeeded(status) || status === STATUS_OBJECT_NAME_NOT_FOUND)
          ledger.add('objects', call.process.id, { action: succeeded(status) ? done : 'not-found', type, name });
      };
    };
  return Object.fromEntries(
    NAMED_TYPES.flatMap((type) =>
      ['Create', 'Open'].map((verb) => [
        `Nt${verb}${type}`,
        watcher(type.replace(/(File|Object)$/, ''), verb !== 'Open'),
      ]),
    ),
  );
}

type Locate = (call: SeenCall, args: number[]) => Pick<InjectionEntry, 'address' | 'size'>;

const pointerAt = (call: SeenCall, address: number): number => peekIn(call, (memory) => memory.pointer(address)) ?? 0;
const range =
  (base: number, size: number): Locate =>
  (call, args) => ({ address: pointerAt(call, args[base]), size: pointerAt(call, args[size]) });

/** A thread that kernel32 starts has its routine in EAX or RCX, which may be all that a context sets. */
const contextAt =
  (index: number): Locate =>
  (call, args) => {
    const starts = ['Thread', 'Process'].map((what) => call.address(`kernel32!Base${what}StartThunk`));
    const read = (memory: Memory): number => {
      const { eip, eax, ecx } = registersOfContext(CONTEXT.at(memory, args[index]));
      if (eip !== 0 && !starts.includes(eip)) return eip;
      return memory.pointerSize === 8 ? ecx : eax;
    };
    return { address: peekIn(call, read) ?? 0 };
  };

/** What CreateProcess itself does to a new process is left out: all that comes before its first thread. */
export function injectionWatchers(ledger: Ledger): Record<string, Watcher> {
  const watcher =
    (action: InjectionEntry['action'], handle: number, locate: Locate): Watcher =>
    (call, args) => {
      const object = objectOf(call, args[handle]);
      const target = object instanceof Thread ? object.process : object;
      if (!(target instanceof Process) || target === call.process || target.threads.length === 0) return undefined;
      return (status) =>
        succeeded(status) &&
        ledger.add('injections', call.process.id, { action, target: target.id, ...locate(call, args.map(Number)) });
    };
  return {
    NtAllocateVirtualMemory: watcher('allocate', 0, range(1, 3)),
    NtProtectVirtualMemory: watcher('protect', 0, range(1, 2)),
    NtWriteVirtualMemory: watcher('write', 0, (_, [, address, , size]) => ({ address, size })),
    NtMapViewOfSection: watcher('map', 1, range(2, 6)),
    NtUnmapViewOfSection: watcher('unmap', 0, (_, [, address]) => ({ address })),
    NtCreateThread: watcher('thread', 3, contextAt(5)),
    NtCreateThreadEx: watcher('thread', 3, (_, args) => ({ address: args[4] })),
    NtQueueApcThread: watcher('apc', 0, (_, [, address]) => ({ address })),
    NtSetContextThread: watcher('set-context', 0, contextAt(1)),
  };
}
