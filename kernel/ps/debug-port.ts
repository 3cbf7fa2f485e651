// The port between a guest debugger and its debuggees. A thread that has something to report queues an event and
// waits for the answer, with the other threads of its process frozen.
import { freezeThread } from '../ke/apc.js';
import { WaitReason } from '../ke/constants.js';
import type { Routine } from '../ke/routine.js';
import { WaitQueue } from '../ke/wait.js';
import type { Kernel } from '../kernel.js';
import { MEM_IMAGE } from '../mm/constants.js';
import { SYNCHRONIZE } from '../ob/access.js';
import { defineType, KernelObject } from '../ob/object.js';
import { NtError } from '../rtl/errors.js';
import type { ExceptionRecord } from '../rtl/exception-record.js';
import {
  STATUS_DEBUGGER_INACTIVE,
  STATUS_INVALID_PARAMETER,
  STATUS_PORT_ALREADY_SET,
  STATUS_SUCCESS,
} from '../rtl/status.js';
import { terminateProcess } from './exit.js';
import type { Process } from './process.js';
import type { Thread } from './thread.js';

type DebugDetails =
  | { kind: 'exception'; record: ExceptionRecord; firstChance: boolean }
  | { kind: 'create-process' | 'create-thread' }
  | { kind: 'exit-process' | 'exit-thread'; exitCode: number }
  | { kind: 'load-dll' | 'unload-dll'; base: number };

export interface DebugEvent {
  readonly thread: Thread;
  readonly details: DebugDetails;
  /** Referenced, with `thread`. */
  readonly frozen: Thread[];
  readonly answer: WaitQueue;
  delivered: boolean;
  handled: boolean;
}

export class DebugPort extends KernelObject {
  static readonly type = defineType('DebugObject', 0x3c, {
    read: 1,
    write: 2,
    execute: SYNCHRONIZE,
    all: SYNCHRONIZE | 0xf,
  });
  killOnClose = true;
  private readonly debuggees = new Set<Process>();
  /** Those that the debugger has been told of. */
  private readonly announced = new WeakSet<Thread | Process>();
  private readonly events: DebugEvent[] = [];
  private readonly debuggers = new WaitQueue('a debug event');

  constructor(kernel: Kernel) {
    super(kernel, DebugPort.type);
  }

  connect(process: Process): void {
    if (process.debugPort) throw new NtError(STATUS_PORT_ALREADY_SET);
    process.peb.BeingDebugged = 1;
    process.eprocess.DebugPort = this.reference().address;
    this.debuggees.add(process);
  }

  /** Connects a running process, and makes up the events that the debugger has missed. */
  attach(process: Process): void {
    this.connect(process);
    for (const thread of process.threads)
      for (const details of this.introductions(thread)) this.post(thread, details, true);
  }

  detach(process: Process): void {
    for (const event of this.events.filter(({ thread }) => thread.process === process)) this.finish(event, false);
    process.peb.BeingDebugged = 0;
    process.eprocess.DebugPort = 0;
    this.debuggees.delete(process);
    for (const each of [process, ...process.threads]) this.announced.delete(each);
    this.dereference();
  }

  /** The debugger has gone. */
  close(): void {
    for (const process of this.debuggees) {
      this.detach(process);
      if (this.killOnClose) terminateProcess(process, STATUS_DEBUGGER_INACTIVE);
    }
    this.dereference();
  }

  *reportStart(thread: Thread): Routine {
    for (const details of this.introductions(thread)) yield* this.report(thread, details);
  }

  *reportExit(thread: Thread, isLast: boolean): Routine {
    if (isLast) yield* this.report(thread, { kind: 'exit-process', exitCode: thread.process.eprocess.ExitStatus });
    else if (this.announced.has(thread))
      yield* this.report(thread, { kind: 'exit-thread', exitCode: thread.ethread.ExitStatus });
  }

  *reportLoad(thread: Thread, base: number): Routine {
    yield* this.report(thread, { kind: 'load-dll', base });
  }

  *reportUnload(thread: Thread, base: number): Routine {
    yield* this.report(thread, { kind: 'unload-dll', base });
  }

  /** Returns whether the debugger has dealt with it. */
  reportException(thread: Thread, record: ExceptionRecord, firstChance: boolean): Routine<boolean> {
    return this.report(thread, { kind: 'exception', record, firstChance });
  }

  /** NtWaitForDebugEvent. A process has one event with the debugger at a time. */
  *receive(debuggerThread: Thread, timeout: number): Routine<DebugEvent | undefined> {
    for (;;) {
      const busy = this.events.filter(({ delivered }) => delivered).map(({ thread }) => thread.process);
      const event = this.events.find(({ thread }) => !busy.includes(thread.process));
      if (event) {
        event.delivered = true;
        return event;
      }
      if ((yield* this.debuggers.wait(debuggerThread, { timeout })) !== STATUS_SUCCESS) return undefined;
    }
  }

  /** NtDebugContinue. */
  continue(pid: number, tid: number, handled: boolean): void {
    const event = this.events.find(
      ({ delivered, thread }) => delivered && thread.process.id === pid && thread.id === tid,
    );
    if (!event) throw new NtError(STATUS_INVALID_PARAMETER);
    this.finish(event, handled);
  }

  /** The first thread stands for its process, and brings the DLLs that are mapped already. */
  private introductions(thread: Thread): DebugDetails[] {
    const { eprocess, vm } = thread.process;
    if (this.announced.has(thread)) return [];
    this.announced.add(thread);
    if (this.announced.has(thread.process)) return [{ kind: 'create-thread' }];
    this.announced.add(thread.process);
    const dlls = [...vm.regions].filter(
      ({ segment, base }) => segment?.type === MEM_IMAGE && base !== eprocess.SectionBaseAddress,
    );
    return [{ kind: 'create-process' }, ...dlls.reverse().map(({ base }) => ({ kind: 'load-dll' as const, base }))];
  }

  private *report(thread: Thread, details: DebugDetails): Routine<boolean> {
    if (thread.process.debugPort !== this || thread.ethread.HideFromDebugger) return false;
    const event = this.post(thread, details, false);
    yield* event.answer.wait(thread, { reason: WaitReason.Executive });
    return event.handled;
  }

  private post(thread: Thread, details: DebugDetails, freezesSender: boolean): DebugEvent {
    const frozen = thread.process.threads.filter((each) => freezesSender || each !== thread);
    for (const each of frozen) freezeThread(each.reference(), 1);
    const event = {
      thread: thread.reference(),
      details,
      frozen,
      answer: new WaitQueue('its debugger'),
      delivered: false,
      handled: false,
    };
    this.events.push(event);
    this.kernel.events.emit('debug.event', thread.ids, { kind: details.kind });
    this.debuggers.wakeAll();
    return event;
  }

  private finish(event: DebugEvent, handled: boolean): void {
    this.events.splice(this.events.indexOf(event), 1);
    event.handled = handled;
    event.answer.wakeAll();
    for (const thread of event.frozen) {
      freezeThread(thread, -1);
      thread.dereference();
    }
    event.thread.dereference();
  }
}
