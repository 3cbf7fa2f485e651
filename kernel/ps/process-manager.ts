// The system-wide lists of processes and ids, and the processes that exist from boot.

import { keBalanceSetManager } from '../ke/balance-set.js';
import { type Routine, within } from '../ke/routine.js';
import type { Kernel } from '../kernel.js';
import { EPROCESS } from '../layouts/index.js';
import { routineAddress } from '../layouts/routines.js';
import { HandleTable } from '../ob/handle-table.js';
import type { KernelObject } from '../ob/object.js';
import { initializeListHead, insertTailList, listRecords, removeEntryList } from '../rtl/list.js';
import type { Located } from '../rtl/struct.js';
import type { Token } from '../se/token.js';
import { createAddressSpace, initializeEprocess, keInitializeProcess } from './create-process.js';
import { createIdleThread, pspCreateThread } from './create-thread.js';
import { exitProcess, pspExitThread } from './exit.js';
import { Process } from './process.js';
import { Thread } from './thread.js';

export class ProcessManager {
  /** PspCidTable. */
  readonly cidTable: HandleTable;
  /** PsActiveProcessHead. */
  readonly activeProcessHead: Located;
  /** Where the next process's threads start their round of ideal processors. */
  processSeed = 0;
  /** The processor of the next IMAGE_FILE_UP_SYSTEM_ONLY launch. */
  rotatingUniprocessor = 0;
  /** For the kernel proper, which lies below this manager and ends threads through it. */
  readonly exitProcess = exitProcess;
  readonly pspExitThread = pspExitThread;
  private readonly linked = new Set<Process>();
  private boot: { idle: Process; system: Process } | undefined;

  constructor(private readonly kernel: Kernel) {
    this.cidTable = new HandleTable(kernel, true);
    this.activeProcessHead = kernel.globals.PsActiveProcessHead;
    const { MiSessionSpace: session } = kernel.globals;
    session.GlobalVirtualAddress = session.address;
    initializeListHead(session.ProcessList);
    initializeListHead(this.activeProcessHead);
  }

  /** As on XP, it is on no list and its id, and its threads', is 0. */
  get idle(): Process {
    return this.boot?.idle as Process;
  }

  get system(): Process {
    return this.boot?.system as Process;
  }

  /** Those that have not ended, oldest first, whatever a debugger has done to their list. */
  get processes(): Process[] {
    return [...this.linked].filter((process) => !process.hasExited);
  }

  /** Those of them that PsActiveProcessHead leads to, which are all that a program is told of. */
  get listed(): Process[] {
    const addresses = listRecords(this.activeProcessHead, EPROCESS.offsetOf('ActiveProcessLinks'));
    return Array.from(addresses, (address) => this.kernel.objects.at(address, Process)).filter(
      (process) => !process.hasExited,
    );
  }

  link(process: Process): void {
    insertTailList(this.activeProcessHead, process.eprocess.ActiveProcessLinks);
    this.linked.add(process);
  }

  unlink(process: Process): void {
    if (this.linked.delete(process)) removeEntryList(process.eprocess.ActiveProcessLinks);
  }

  threadAt(address: number): Thread {
    return this.kernel.objects.at(address, Thread);
  }

  findProcess(id: number): Process | undefined {
    const object = this.findClient(id);
    return object instanceof Process ? object : undefined;
  }

  findThread(id: number): Thread | undefined {
    const object = this.findClient(id);
    return object instanceof Thread ? object : undefined;
  }

  createSystemProcesses(): void {
    const { scheduler, security } = this.kernel;
    const idle = this.createBareProcess('Idle', security.createSystemToken(), undefined);
    for (const processor of scheduler.processors) processor.start(createIdleThread(idle, processor));
    this.boot = { idle, system: this.createSystemProcess('System', security.createSystemToken(), idle) };
    const name = 'KeBalanceSetManager';
    const manager = this.createSystemThread(this.system, (self) => within(self, name, keBalanceSetManager(self)));
    manager.ethread.StartAddress = routineAddress(name);
  }

  /** A process with no image, whose threads run host routines. It takes over the token. */
  createSystemProcess(name: string, token: Token, parent: Process): Process {
    const process = this.createBareProcess(name, token, parent);
    this.link(process);
    return process;
  }

  /** PsCreateSystemThread. The thread ends when its routine returns. */
  createSystemThread(process: Process, routine: (self: Thread) => Routine): Thread {
    const creation = pspCreateThread(process, { kind: 'system', routine });
    for (let step = creation.next(); ; step = creation.next()) {
      if (step.done) {
        step.value.dereference();
        return step.value;
      }
      // The caller cannot pause, so a stop that was asked for at a step comes after the last.
      this.kernel.execution.requestStop();
    }
  }

  private createBareProcess(name: string, token: Token, parent: Process | undefined): Process {
    const process = new Process(this.kernel);
    initializeEprocess(process, name, token, parent);
    process.security = token.newDescriptor();
    createAddressSpace(process);
    keInitializeProcess(process);
    process.eprocess.CreateTime.QuadPart = this.kernel.clock.systemTime;
    return process;
  }

  private findClient(id: number): KernelObject | undefined {
    return this.kernel.objects.find(this.cidTable.lookup(id)?.Object ?? 0);
  }
}
