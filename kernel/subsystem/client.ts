// Stage 4, csrss's half: what it does when it hears of a new process, and undoes when that ends.
import type { ValuesOf } from '../event-types.js';
import type { Routine } from '../ke/routine.js';
import { PROCESS_SET_INFORMATION } from '../ps/constants.js';
import type { DebugPort } from '../ps/debug-port.js';
import { PriorityClass, setPriorityClass } from '../ps/priority.js';
import { Process } from '../ps/process.js';
import type { StepId } from '../ps/steps.js';
import { Thread } from '../ps/thread.js';
import { NtError } from '../rtl/errors.js';
import { initializeListHead, insertTailList, removeEntryList } from '../rtl/list.js';
import { Rollback } from '../rtl/rollback.js';
import { STATUS_INVALID_PARAMETER, STATUS_PROCESS_IS_TERMINATING } from '../rtl/status.js';
import type { ViewOf } from '../rtl/struct.js';
import { DEBUG_ONLY_THIS_PROCESS } from './constants.js';
import type { Subsystem } from './csrss.js';
import { CSR_PROCESS, CSR_THREAD, W32PROCESS } from './records.js';

const DEFAULT_SHUTDOWN_LEVEL = 0x280;

export interface CreateProcessMessage {
  kind: 'create-process';
  parent: Process;
  /** In the parent's table. */
  processHandle: number;
  threadHandle: number;
  flags: number;
  priorityClass: PriorityClass | undefined;
  debugPort: DebugPort | undefined;
  /** Whether to show the start cursor. */
  feedback: boolean;
}

export type ProcessRecord = ViewOf<typeof CSR_PROCESS>;
type ThreadRecord = ViewOf<typeof CSR_THREAD>;

export class Client {
  record: ProcessRecord | undefined;
  /** Every step adds its own undoing, so a failure and an exit take the same way out. */
  private readonly undo = new Rollback();
  private readonly threads = new Map<Thread, Rollback>();

  constructor(
    private readonly csrss: Subsystem,
    private readonly process: Process,
  ) {}

  /** CsrCreateProcess. */
  static *create(csrss: Subsystem, message: CreateProcessMessage): Routine {
    const process = message.parent.handles.get(message.processHandle, Process, PROCESS_SET_INFORMATION);
    const thread = message.parent.handles.get(message.threadHandle, Thread);
    if (process.eprocess.ProcessExiting || thread.process !== process) throw new NtError(STATUS_PROCESS_IS_TERMINATING);
    if (csrss.clients.has(process) || process.isSystem) throw new NtError(STATUS_INVALID_PARAMETER);
    const client = new Client(csrss, process);
    csrss.clients.set(process, client);
    const step = <Id extends StepId>(id: Id, values: ValuesOf<Id>): Routine =>
      process.kernel.events.step(id, { pid: process.id }, values);

    const processHandle = client.duplicate(process, client.undo);
    const threadHandle = client.duplicate(thread, client.undoFor(thread));
    yield* step('csrss.duplicate-handles', { processHandle, threadHandle, handleCount: process.header.HandleCount });
    yield* step('csrss.priority-class', client.choosePriorityClass(message));
    const record = client.createRecord(thread, processHandle);
    yield* step('csrss.process-block', { record: record.address });
    yield* step('csrss.exception-port', client.setExceptionPort());
    yield* step('csrss.debug-port', client.setDebugPort(message));
    const threadRecord = client.createThreadRecord(thread, threadHandle);
    yield* step('csrss.thread-block', { tid: thread.id, record: threadRecord.address });
    yield* step('csrss.thread-list', { tid: thread.id, ...client.listThread(record, thread, threadRecord) });
    yield* step('csrss.session-count', client.joinSession());
    record.ShutdownLevel = DEFAULT_SHUTDOWN_LEVEL;
    yield* step('csrss.shutdown-level', { level: record.ShutdownLevel });
    yield* step('csrss.process-list', client.list(record));
    yield* step('csrss.w32process', client.createW32Process());
    yield* step('csrss.start-cursor', client.showStartCursor(message));
  }

  /** CsrCreateThread, for every thread after the first. */
  addThread(thread: Thread): void {
    if (!this.record) return;
    this.listThread(this.record, thread, this.createThreadRecord(thread, this.duplicate(thread, this.undoFor(thread))));
  }

  removeThread(thread: Thread): void {
    this.threads.get(thread)?.run();
    this.threads.delete(thread);
  }

  remove(): void {
    this.undo.run();
  }

  private undoFor(thread: Thread): Rollback {
    const undo = this.threads.get(thread) ?? new Rollback();
    this.threads.set(thread, undo);
    return undo;
  }

  private duplicate(object: Process | Thread, undo: Rollback): number {
    const { handles } = this.csrss.process;
    const handle = handles.insert(object);
    undo.add(() => handles.close(handle));
    return handle;
  }

  private allocate(size: number, tag: string, undo: Rollback): number {
    const { pool } = this.process.kernel;
    const address = pool.allocate(size, tag);
    undo.add(() => pool.free(address));
    return address;
  }

  /** With none given it is Normal, except that a parent below Normal passes its class on. */
  private choosePriorityClass({ priorityClass, parent }: CreateProcessMessage): ValuesOf<'csrss.priority-class'> {
    const inherited = [PriorityClass.Idle, PriorityClass.BelowNormal].find(
      (each) => each === parent.eprocess.PriorityClass,
    );
    const { process } = this;
    setPriorityClass(process, priorityClass ?? inherited ?? PriorityClass.Normal);
    const chosen = {
      priorityClass: PriorityClass[process.eprocess.PriorityClass],
      basePriority: process.pcb.BasePriority,
    };
    return { applied: priorityClass === undefined, ...chosen };
  }

  private createRecord(first: Thread, ProcessHandle: number): ProcessRecord {
    const record = CSR_PROCESS.initialize(first.kernel.memory, this.allocate(CSR_PROCESS.size, 'CsrP', this.undo), {
      ProcessHandle,
    });
    Object.assign(record.ClientId, { UniqueProcess: this.process.id, UniqueThread: first.id });
    initializeListHead(record.ThreadList);
    this.record = record;
    return record;
  }

  private setExceptionPort(): ValuesOf<'csrss.exception-port'> {
    const { eprocess } = this.process;
    eprocess.ExceptionPort = this.csrss.port.address;
    this.undo.add(() => Object.assign(eprocess, { ExceptionPort: 0 }));
    return { port: eprocess.ExceptionPort };
  }

  /** A debuggee's children are debugged too, unless its debugger asked for it alone. */
  private setDebugPort({ debugPort, parent, flags }: CreateProcessMessage): ValuesOf<'csrss.debug-port'> {
    const port = debugPort ?? (parent.eprocess.NoDebugInherit ? undefined : parent.debugPort);
    if (!port) return { applied: false };
    port.connect(this.process);
    this.process.eprocess.NoDebugInherit = Number((flags & DEBUG_ONLY_THIS_PROCESS) !== 0);
    return { port: port.address, inherited: !debugPort };
  }

  private createThreadRecord(thread: Thread, ThreadHandle: number): ThreadRecord {
    const address = this.allocate(CSR_THREAD.size, 'CsrT', this.undoFor(thread));
    const record = CSR_THREAD.initialize(thread.kernel.memory, address, {
      Process: this.record?.address,
      ThreadHandle,
    });
    Object.assign(record.ClientId, { UniqueProcess: this.process.id, UniqueThread: thread.id });
    return record;
  }

  private listThread(record: ProcessRecord, thread: Thread, { Link }: ThreadRecord): ValuesOf<'csrss.thread-list'> {
    insertTailList(record.ThreadList, Link);
    record.ThreadCount++;
    this.undoFor(thread).add(() => {
      removeEntryList(Link);
      record.ThreadCount--;
    });
    return { threadCount: record.ThreadCount };
  }

  private joinSession(): ValuesOf<'csrss.session-count'> {
    const { session } = this.csrss;
    session.ProcessCount++;
    this.undo.add(() => session.ProcessCount--);
    return { session: session.SessionId, processCount: session.ProcessCount };
  }

  private list(record: ProcessRecord): ValuesOf<'csrss.process-list'> {
    const { ProcessList } = this.csrss.session;
    insertTailList(ProcessList, record.ListLink);
    this.undo.add(() => removeEntryList(record.ListLink));
    return { head: ProcessList.address };
  }

  private createW32Process(): ValuesOf<'csrss.w32process'> {
    const { eprocess, kernel, address, id } = this.process;
    eprocess.Win32Process = this.allocate(W32PROCESS.size, 'Uspi', this.undo);
    this.undo.add(() => Object.assign(eprocess, { Win32Process: 0 }));
    W32PROCESS.initialize(kernel.memory, eprocess.Win32Process, { Process: address, RefCount: 1, W32Pid: id });
    return { w32process: eprocess.Win32Process };
  }

  private showStartCursor({ feedback }: CreateProcessMessage): ValuesOf<'csrss.start-cursor'> {
    if (!feedback) return { applied: false };
    const { cursor } = this.csrss;
    this.undo.add(() => cursor.end(this.process, 'exit'));
    return { timeout: cursor.begin(this.process) };
  }
}
