// The port between a guest debugger and its debuggees. A thread that has something to report queues an event and
// waits for the answer, with the other threads of its process frozen. The port is signalled while an event is ready.
import { freezeThread } from '../ke/apc.js';
import { DispatcherType, WaitReason } from '../ke/constants.js';
import { signal, waitForObjects } from '../ke/dispatcher.js';
import { type Routine, within } from '../ke/routine.js';
import { DispatcherObject } from '../ke/synchronization.js';
import { type WaitOptions, WaitQueue, waitWhileSuspended } from '../ke/wait.js';
import type { Kernel } from '../kernel.js';
import { NT_TIB } from '../layouts/index.js';
import { SYNCHRONIZE } from '../ob/constants.js';
import { defineType } from '../ob/object.js';
import { NtError } from '../rtl/errors.js';
import type { ExceptionRecord } from '../rtl/exception-record.js';
import {
  STATUS_DEBUGGER_INACTIVE,
  STATUS_INVALID_PARAMETER,
  STATUS_PORT_ALREADY_SET,
  STATUS_SUCCESS,
} from '../rtl/status.js';
import {
  DBG_EXCEPTION_NOT_HANDLED,
  DBG_REPLY_LATER,
  DBG_TERMINATE_PROCESS,
  DBG_TERMINATE_THREAD,
} from './constants.js';
import { type DebugDetails, type DebugEvent, mappedDlls, release, whileNamed } from './debug-event.js';
import { terminateProcess, terminateThread } from './exit.js';
import type { Process } from './process.js';
import type { Thread } from './thread.js';

export class DebugPort extends DispatcherObject {
  static readonly type = defineType('DebugObject', 0x3c, {
    read: 1,
    write: 2,
    execute: SYNCHRONIZE,
    all: SYNCHRONIZE | 0xf,
  });
  /** A process has one event with the debugger at a time: the first of its queue. */
  private readonly queues = new Map<Process, DebugEvent[]>();
  /** The debuggees whose first event has not been delivered, in the order in which they became so. */
  private readonly ready = new Set<Process>();
  /** Those that the debugger has been told of. */
  private readonly announced = new WeakSet<Thread | Process>();

  constructor(
    kernel: Kernel,
    public killOnClose: boolean,
  ) {
    super(kernel, DebugPort.type, DispatcherType.NotificationEvent, 0);
  }

  connect(process: Process): void {
    if (process.debugPort) throw new NtError(STATUS_PORT_ALREADY_SET);
    process.peb.BeingDebugged = 1;
    process.eprocess.DebugPort = this.reference().address;
    this.queues.set(process, []);
  }

  /** Connects a running process, and makes up the events that the debugger has missed. Its children stay free. */
  attach(process: Process): void {
    this.connect(process);
    process.eprocess.NoDebugInherit = 1;
    const { threads } = process;
    const missed = threads.flatMap((thread) => this.introductions(thread).map((details) => ({ thread, details })));
    // The last event holds them all.
    for (const each of missed) this.post(each.thread, each.details, each === missed.at(-1) ? threads : []);
  }

  detach(process: Process): void {
    for (const event of this.queues.get(process) ?? []) release(event);
    this.queues.delete(process);
    this.update(process);
    process.peb.BeingDebugged = 0;
    process.eprocess.DebugPort = 0;
    for (const each of [process, ...process.threads]) this.announced.delete(each);
    this.dereference();
  }

  /** With the last handle, the debugger has gone. */
  override handleClosed(): void {
    if (this.header.HandleCount > 0) return;
    for (const process of [...this.queues.keys()]) {
      this.detach(process);
      if (this.killOnClose) terminateProcess(process, STATUS_DEBUGGER_INACTIVE);
    }
    signal(this.kernel, this.state, 0);
  }

  *reportStart(thread: Thread): Routine {
    for (const details of this.introductions(thread)) {
      if (details.kind !== 'load-dll') yield* this.report(thread, details);
      else yield* whileNamed(thread, details.base, this.reportLoad(thread, details.base));
    }
  }

  *reportExit(thread: Thread, isLast: boolean): Routine {
    if (isLast) yield* this.report(thread, { kind: 'exit-process', exitCode: thread.process.eprocess.ExitStatus });
    else if (this.announced.has(thread))
      yield* this.report(thread, { kind: 'exit-thread', exitCode: thread.ethread.ExitStatus });
  }

  /** The loader leaves the address of the path in the TEB's ArbitraryUserPointer. */
  *reportLoad(thread: Thread, base: number): Routine {
    const namePointer = thread.tcb.Teb + NT_TIB.in(thread.process.memory).offsetOf('ArbitraryUserPointer');
    yield* this.report(thread, { kind: 'load-dll', base, namePointer });
  }

  *reportUnload(thread: Thread, base: number): Routine {
    yield* this.report(thread, { kind: 'unload-dll', base });
  }

  /** Returns whether the debugger has dealt with it. */
  reportException(thread: Thread, record: ExceptionRecord, firstChance: boolean): Routine<boolean> {
    return this.report(thread, { kind: 'exception', record, firstChance });
  }

  /** The next event, or the status that ended the wait for one. */
  *receive(debuggerThread: Thread, options: WaitOptions): Routine<DebugEvent | number> {
    this.reference();
    try {
      for (;;) {
        const status = yield* waitForObjects(debuggerThread, [this], options);
        if (status !== STATUS_SUCCESS) return status;
        if (this.header.HandleCount === 0) return STATUS_DEBUGGER_INACTIVE;
        const [process] = this.ready;
        const event = this.queues.get(process)?.[0];
        if (!event) continue;
        event.delivered = true;
        this.update(process);
        return event;
      }
    } finally {
      this.dereference();
    }
  }

  continue(pid: number, tid: number, verdict: number): void {
    const process = this.kernel.ps.findProcess(pid) as Process;
    const queue = this.queues.get(process) ?? [];
    const [event] = queue;
    if (!event?.delivered || event.thread.id !== tid) throw new NtError(STATUS_INVALID_PARAMETER);
    if (verdict === DBG_TERMINATE_THREAD) terminateThread(event.thread, verdict);
    if (verdict === DBG_TERMINATE_PROCESS) terminateProcess(process, verdict);
    event.verdict = verdict;
    // No thread waits to send a made-up event again.
    if (verdict === DBG_REPLY_LATER && event.answer.size === 0) event.delivered = false;
    else release(queue.shift() as DebugEvent);
    this.update(process);
  }

  /** The first thread stands for its process, and brings the DLLs that are mapped already. */
  private introductions(thread: Thread): DebugDetails[] {
    if (this.announced.has(thread)) return [];
    this.announced.add(thread);
    if (this.announced.has(thread.process)) return [{ kind: 'create-thread' }];
    this.announced.add(thread.process);
    return [{ kind: 'create-process' }, ...mappedDlls(thread.process)];
  }

  /** A debugger that puts an event off gets it again when the thread next runs. */
  private *report(thread: Thread, details: DebugDetails): Routine<boolean> {
    while (thread.process.debugPort === this && !thread.ethread.HideFromDebugger) {
      const others = thread.process.threads.filter((each) => each !== thread);
      const event = this.post(thread, details, others);
      yield* within(thread, 'DbgkpQueueMessage', event.answer.wait(thread, { reason: WaitReason.Executive }));
      if (event.verdict !== DBG_REPLY_LATER) return event.verdict !== DBG_EXCEPTION_NOT_HANDLED;
      if (thread.isSuspended) yield* waitWhileSuspended(thread);
    }
    return false;
  }

  private post(thread: Thread, details: DebugDetails, frozen: Thread[]): DebugEvent {
    for (const each of frozen) freezeThread(each.reference(), 1);
    const event = {
      thread: thread.reference(),
      details,
      frozen,
      answer: new WaitQueue('its debugger'),
      delivered: false,
      verdict: DBG_EXCEPTION_NOT_HANDLED,
    };
    this.queues.get(thread.process)?.push(event);
    this.kernel.events.emit('debug.event', thread.ids, { kind: details.kind });
    this.update(thread.process);
    return event;
  }

  private update(process: Process): void {
    if (this.queues.get(process)?.[0]?.delivered === false) this.ready.add(process);
    else this.ready.delete(process);
    if (this.ready.size > 0) signal(this.kernel, this.state, 0);
    else this.state.SignalState = 0;
  }
}
