// Jobs: groups of processes that are counted, limited and ended together. The limits are read from the EJOB.
import { asNumber, type Whole } from '../../emulator/memory.js';
import type { CompletionPort } from '../io/completion-port.js';
import { DispatcherType } from '../ke/constants.js';
import { signal } from '../ke/dispatcher.js';
import { DispatcherObject } from '../ke/synchronization.js';
import type { Kernel } from '../kernel.js';
import { EJOB, EPROCESS } from '../layouts/index.js';
import { SYNCHRONIZE } from '../ob/constants.js';
import { defineType } from '../ob/object.js';
import { NtError } from '../rtl/errors.js';
import { initializeListHead, insertTailList, listRecords, removeEntryList } from '../rtl/list.js';
import {
  STATUS_ACCESS_DENIED,
  STATUS_COMMITMENT_LIMIT,
  STATUS_PROCESS_IS_TERMINATING,
  STATUS_QUOTA_EXCEEDED,
  STATUS_SUCCESS,
} from '../rtl/status.js';
import { ticksToUnits } from '../rtl/time.js';
import { ERROR_NOT_ENOUGH_QUOTA } from '../rtl/winerror.js';
import { JOB_OBJECT_QUERY } from './constants.js';
import { IO_COUNTER_NAMES } from './counters.js';
import { terminateProcess } from './exit.js';
import { type PriorityClass, setPriorityClass, setProcessAffinity } from './priority.js';
import { Process } from './process.js';

/** JOB_OBJECT_LIMIT_*. */
export const enum JobLimit {
  ProcessTime = 0x2,
  JobTime = 0x4,
  ActiveProcess = 0x8,
  Affinity = 0x10,
  PriorityClass = 0x20,
  PreserveJobTime = 0x40,
  ProcessMemory = 0x100,
  JobMemory = 0x200,
  BreakawayOk = 0x800,
  SilentBreakawayOk = 0x1000,
  KillOnJobClose = 0x2000,
}

/** JOB_OBJECT_MSG_*. */
const enum JobMessage {
  EndOfJobTime = 1,
  EndOfProcessTime = 2,
  ActiveProcessLimit = 3,
  ActiveProcessZero = 4,
  NewProcess = 6,
  ExitProcess = 7,
  ProcessMemoryLimit = 9,
  JobMemoryLimit = 10,
}

const JOB_OBJECT_POST_AT_END_OF_JOB = 1;

export class Job extends DispatcherObject {
  static readonly type = defineType('Job', EJOB.size, {
    read: JOB_OBJECT_QUERY,
    write: 0xb,
    execute: SYNCHRONIZE,
    all: SYNCHRONIZE | 0x1f,
  });
  /** EJOB has room for only the low half of a 64-bit completion key. */
  private key: Whole = 0;
  readonly ejob = EJOB.at(this.kernel.memory, this.address);
  /** The completion port that hears of its members, referenced. */
  port: CompletionPort | undefined;

  constructor(kernel: Kernel) {
    super(kernel, Job.type, DispatcherType.NotificationEvent, 0);
    initializeListHead(this.ejob.ProcessListHead);
  }

  /** The members that have not ended. */
  get processes(): Process[] {
    const addresses = listRecords(this.ejob.ProcessListHead, EPROCESS.offsetOf('JobLinks'));
    return [...addresses]
      .map((address) => this.kernel.objects.at(address, Process))
      .filter((process) => process.hasAddressSpace);
  }

  get affinity(): number | undefined {
    return this.limits(JobLimit.Affinity) ? this.ejob.Affinity : undefined;
  }

  get priorityClass(): PriorityClass | undefined {
    return this.limits(JobLimit.PriorityClass) ? this.ejob.PriorityClass : undefined;
  }

  /** Of all that are or were its members. */
  get ioCounters(): Record<string, bigint> {
    const { ejob, processes } = this;
    return Object.fromEntries(
      IO_COUNTER_NAMES.map((name) => [
        name,
        processes.reduce((sum, { eprocess }) => sum + eprocess[name].QuadPart, ejob[name]),
      ]),
    );
  }

  /** The port hears at once of the members that there are. */
  associate(port: CompletionPort, key: Whole): void {
    this.port = port.reference();
    this.ejob.CompletionPort = port.address;
    this.key = key;
    this.ejob.CompletionKey = asNumber(key);
    for (const { id } of this.processes) this.post(JobMessage.NewProcess, id);
  }

  limits(limit: JobLimit): boolean {
    return (this.ejob.LimitFlags & limit) !== 0;
  }

  /** Whether a member's child stays outside. Asking to, where that is not allowed, fails the creation. */
  releasesChild(asked: boolean): boolean {
    if (this.limits(JobLimit.SilentBreakawayOk)) return true;
    if (asked && !this.limits(JobLimit.BreakawayOk)) throw new NtError(STATUS_ACCESS_DENIED);
    return asked;
  }

  /** A process over the count is terminated, not admitted. */
  admit(process: Process): void {
    const { ejob } = this;
    if (process.job) throw new NtError(STATUS_ACCESS_DENIED);
    if (process.eprocess.ProcessExiting) throw new NtError(STATUS_PROCESS_IS_TERMINATING);
    ejob.TotalProcesses++;
    const isFull = this.limits(JobLimit.ActiveProcess) && ejob.ActiveProcesses >= ejob.ActiveProcessLimit;
    if (isFull) this.post(JobMessage.ActiveProcessLimit, 0);
    if (isFull || this.state.SignalState > 0) {
      this.kill(process, ERROR_NOT_ENOUGH_QUOTA);
      throw new NtError(STATUS_QUOTA_EXCEEDED);
    }
    process.eprocess.Job = this.reference().address;
    insertTailList(ejob.ProcessListHead, process.eprocess.JobLinks);
    ejob.ActiveProcesses++;
    ejob.TotalPageFaultCount += process.eprocess.Vm.PageFaultCount;
    this.countCommit(process, process.eprocess.CommitCharge);
    this.applyLimits(process);
    this.post(JobMessage.NewProcess, process.id);
  }

  applyLimits(process: Process): void {
    if (this.affinity !== undefined) setProcessAffinity(process, this.affinity);
    if (this.priorityClass !== undefined) setPriorityClass(process, this.priorityClass);
  }

  checkCommit(process: Process, pages: number): void {
    const { ejob } = this;
    const overProcess =
      this.limits(JobLimit.ProcessMemory) && process.eprocess.CommitCharge + pages > ejob.ProcessMemoryLimit;
    const overJob = this.limits(JobLimit.JobMemory) && ejob.CurrentJobMemoryUsed + pages > ejob.JobMemoryLimit;
    if (pages < 0 || !(overProcess || overJob)) return;
    this.post(overProcess ? JobMessage.ProcessMemoryLimit : JobMessage.JobMemoryLimit, process.id);
    throw new NtError(STATUS_COMMITMENT_LIMIT);
  }

  countCommit(process: Process, pages: number): void {
    const { ejob } = this;
    ejob.CurrentJobMemoryUsed += pages;
    ejob.PeakJobMemoryUsed = Math.max(ejob.PeakJobMemoryUsed, ejob.CurrentJobMemoryUsed);
    ejob.PeakProcessMemoryUsed = Math.max(ejob.PeakProcessMemoryUsed, process.eprocess.CommitCharge);
  }

  /** A member has spent a clock tick in user mode. */
  chargeTick(process: Process): void {
    const { ejob } = this;
    ejob.TotalUserTime.QuadPart += ticksToUnits(1);
    ejob.ThisPeriodTotalUserTime.QuadPart += ticksToUnits(1);
    if (
      this.limits(JobLimit.ProcessTime) &&
      ticksToUnits(process.pcb.UserTime) > ejob.PerProcessUserTimeLimit.QuadPart
    ) {
      if (this.kill(process, ERROR_NOT_ENOUGH_QUOTA)) this.post(JobMessage.EndOfProcessTime, process.id);
    }
    if (this.limits(JobLimit.JobTime) && ejob.ThisPeriodTotalUserTime.QuadPart > ejob.PerJobUserTimeLimit.QuadPart)
      this.endOfJobTime();
  }

  terminate(status: number): void {
    for (const process of this.processes) terminateProcess(process, status);
  }

  processExited(process: Process): void {
    for (const name of IO_COUNTER_NAMES) this.ejob[name] += process.eprocess[name].QuadPart;
    this.post(JobMessage.ExitProcess, process.id);
    if (--this.ejob.ActiveProcesses === 0) this.post(JobMessage.ActiveProcessZero, 0);
  }

  /** A member is being deleted. */
  remove(process: Process): void {
    removeEntryList(process.eprocess.JobLinks);
    this.dereference();
  }

  override handleClosed(): void {
    if (this.header.HandleCount === 0 && this.limits(JobLimit.KillOnJobClose)) this.terminate(0);
  }

  protected override deleted(): void {
    this.port?.dereference();
  }

  /** Delivery is not promised: a message for which the quota has no room is dropped. */
  private post(message: JobMessage, processId: number): void {
    try {
      this.port?.post({
        key: this.ejob.CompletionKey === asNumber(this.key) >>> 0 ? this.key : this.ejob.CompletionKey,
        context: processId,
        status: STATUS_SUCCESS,
        information: message,
      });
    } catch (error) {
      if (!(error instanceof NtError)) throw error;
    }
  }

  private endOfJobTime(): void {
    if (this.port && this.ejob.EndOfJobTimeAction === JOB_OBJECT_POST_AT_END_OF_JOB) {
      this.ejob.LimitFlags &= ~JobLimit.JobTime;
      this.post(JobMessage.EndOfJobTime, 0);
      return;
    }
    for (const process of this.processes) this.kill(process, ERROR_NOT_ENOUGH_QUOTA);
    signal(this.kernel, this.state, 0);
  }

  /** Ends a process for breaking a limit. Returns false if it was ending already. */
  private kill(process: Process, status: number): boolean {
    if (process.eprocess.ProcessDelete) return false;
    this.ejob.TotalTerminatedProcesses++;
    terminateProcess(process, status);
    return true;
  }
}
