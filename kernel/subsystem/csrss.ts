// The Windows subsystem: a process whose one thread serves a port, and which knows every Windows process.

import { waitForObjects } from '../ke/dispatcher.js';
import type { Registers } from '../ke/registers.js';
import type { Routine } from '../ke/routine.js';
import type { Kernel } from '../kernel.js';
import { terminateProcess } from '../ps/exit.js';
import { PriorityClass, setPriorityClass } from '../ps/priority.js';
import type { Process } from '../ps/process.js';
import type { Thread } from '../ps/thread.js';
import type { ExceptionRecord } from '../rtl/exception-record.js';
import { initializeListHead, listRecords } from '../rtl/list.js';
import type { ViewOf } from '../rtl/struct.js';
import { callDll } from './call-dll.js';
import { Client, type CreateProcessMessage, type ProcessRecord } from './client.js';
import { API_PORT } from './constants.js';
import { createOwnProcess } from './own-process.js';
import { Port } from './port.js';
import { CSR_NT_SESSION, CSR_PROCESS } from './records.js';
import { Shell } from './shell.js';
import { StartCursor } from './start-cursor.js';

/** The exit code of a process that a shutdown ends. */
const DBG_TERMINATE_PROCESS = 0x40010004;
/** Milliseconds. Only a debugger that does not answer can hold a process up. */
const HUNG_APP_TIMEOUT = 5000;

type Message =
  | CreateProcessMessage
  | { kind: 'exception'; thread: Thread; record: ExceptionRecord; registers: Registers }
  | { kind: 'start-thread'; process: number; start: number; parameter: number }
  | { kind: 'shutdown' };

export class Subsystem {
  readonly process: Process;
  readonly port: Port<Message>;
  readonly session: ViewOf<typeof CSR_NT_SESSION>;
  readonly clients = new Map<Process, Client>();
  readonly cursor: StartCursor;
  readonly shell: Shell;
  /** A shutdown has been asked for, and has not finished. */
  isShuttingDown = false;

  constructor(private readonly kernel: Kernel) {
    const { ps, pool, memory, security } = kernel;
    this.process = createOwnProcess(kernel, 'csrss.exe', security.createSystemToken());
    setPriorityClass(this.process, PriorityClass.High);
    this.port = new Port(kernel, API_PORT);
    this.process.handles.insert(this.port);
    this.session = CSR_NT_SESSION.at(memory, pool.allocate(CSR_NT_SESSION.size, 'CsrS'));
    initializeListHead(this.session.ProcessList);
    this.cursor = new StartCursor(kernel);
    ps.createSystemThread(this.process, (self) => this.port.serve(self, (message) => this.handle(self, message)));
    this.shell = new Shell(kernel);
  }

  addThread(thread: Thread): void {
    this.clients.get(thread.process)?.addThread(thread);
  }

  removeThread(thread: Thread): void {
    this.clients.get(thread.process)?.removeThread(thread);
  }

  removeProcess(process: Process): void {
    this.clients.get(process)?.remove();
    this.clients.delete(process);
  }

  /** Tells the process's exception port of an exception that nothing has handled. */
  *reportException(thread: Thread, record: ExceptionRecord, registers: Registers): Routine {
    if (thread.process.eprocess.ExceptionPort === this.port.address)
      yield* this.port.request(thread, { kind: 'exception', thread, record, registers });
  }

  /** Has csrss start a thread in a process, as it does for Ctrl+C. One that is ending, or out of memory, gets none. */
  startThread({ id }: Process, start: number, parameter: number): void {
    this.port.post({ kind: 'start-thread', process: id, start, parameter });
  }

  /** Starts to end every Windows process. */
  shutdown(): void {
    if (!this.isShuttingDown) this.port.post({ kind: 'shutdown' });
    this.isShuttingDown = true;
  }

  private handle(self: Thread, message: Message): Routine {
    if (message.kind === 'create-process') return Client.create(this, message);
    if (message.kind === 'start-thread') return this.createRemoteThread(self, message);
    if (message.kind === 'shutdown') return this.endProcesses(self);
    const { code, address, parameters } = message.record;
    return this.kernel.events.announce('csrss.exception', message.thread.ids, {
      code,
      address,
      parameters,
      registers: message.registers,
    });
  }

  private *createRemoteThread(
    self: Thread,
    { process, start, parameter }: Message & { kind: 'start-thread' },
  ): Routine {
    const target = this.kernel.ps.findProcess(process);
    const handle = target && this.clients.get(target)?.record?.ProcessHandle;
    if (!handle) return;
    const values = [handle, 0, 0, start, parameter, 0, 0];
    this.process.handles.close(yield* callDll(self, 'kernel32!CreateRemoteThread', values));
  }

  /** From the highest shutdown level to the lowest, and each is gone before the next is told. */
  private *endProcesses(self: Thread): Routine {
    const told = new Set<Process>();
    for (let next = this.nextToEnd(told); next; next = this.nextToEnd(told)) {
      const [process, { ShutdownLevel: level }] = next;
      told.add(process);
      yield* this.kernel.events.announce('csrss.shutdown', { pid: process.id }, { level });
      terminateProcess(process, DBG_TERMINATE_PROCESS);
      yield* waitForObjects(self, [process], { timeout: HUNG_APP_TIMEOUT });
    }
    this.isShuttingDown = false;
  }

  private nextToEnd(told: Set<Process>): [Process, ProcessRecord] | undefined {
    let best: [Process, ProcessRecord] | undefined;
    for (const address of listRecords(this.session.ProcessList, CSR_PROCESS.offsetOf('ListLink'))) {
      const record = CSR_PROCESS.at(this.kernel.memory, address);
      const process = this.kernel.ps.findProcess(record.ClientId.UniqueProcess);
      if (process && !told.has(process) && (!best || record.ShutdownLevel > best[1].ShutdownLevel))
        best = [process, record];
    }
    return best;
  }
}
