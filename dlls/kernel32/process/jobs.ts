// Jobs: making them, and their limits and accounts in the structures that programs use.
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { CompletionPort, IO_COMPLETION_MODIFY_STATE } from '../../../kernel/io/completion-port.js';
import { IO_COUNTERS, LARGE_INTEGER } from '../../../kernel/layouts/index.js';
import {
  JOB_OBJECT_ASSIGN_PROCESS,
  JOB_OBJECT_QUERY,
  JOB_OBJECT_SET_ATTRIBUTES,
  JOB_OBJECT_TERMINATE,
  Job,
  JobLimit,
} from '../../../kernel/ps/job.js';
import { priorityClassFlag, priorityClassFromFlags } from '../../../kernel/ps/priority.js';
import { PROCESS_SET_QUOTA, PROCESS_TERMINATE, Process } from '../../../kernel/ps/process.js';
import { NtError, unimplemented } from '../../../kernel/rtl/errors.js';
import * as status from '../../../kernel/rtl/status.js';
import { struct } from '../../../kernel/rtl/struct.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { queried } from './processes.js';
import { create, opener } from './synchronization.js';

/** JOBOBJECTINFOCLASS. */
const enum JobInformation {
  BasicAccounting = 1,
  BasicLimit = 2,
  ProcessIdList = 3,
  UiRestrictions = 4,
  SecurityLimit = 5,
  EndOfJobTime = 6,
  CompletionPort = 7,
  BasicAndIoAccounting = 8,
  ExtendedLimit = 9,
}

const ACCOUNTING = struct('_JOBOBJECT_BASIC_ACCOUNTING_INFORMATION', {
  TotalUserTime: 'Int8B',
  TotalKernelTime: 'Int8B',
  ThisPeriodTotalUserTime: 'Int8B',
  ThisPeriodTotalKernelTime: 'Int8B',
  TotalPageFaultCount: 'Uint4B',
  TotalProcesses: 'Uint4B',
  ActiveProcesses: 'Uint4B',
  TotalTerminatedProcesses: 'Uint4B',
});

const BASIC_LIMITS = struct('_JOBOBJECT_BASIC_LIMIT_INFORMATION', {
  PerProcessUserTimeLimit: LARGE_INTEGER,
  PerJobUserTimeLimit: LARGE_INTEGER,
  LimitFlags: 'Uint4B',
  MinimumWorkingSetSize: 'Uint4B',
  MaximumWorkingSetSize: 'Uint4B',
  ActiveProcessLimit: 'Uint4B',
  Affinity: 'Uint4B',
  PriorityClass: 'Uint4B',
  SchedulingClass: 'Uint4B',
});

const EXTENDED_LIMITS = struct('_JOBOBJECT_EXTENDED_LIMIT_INFORMATION', {
  Basic: BASIC_LIMITS,
  IoInfo: IO_COUNTERS,
  ProcessMemoryLimit: 'Uint4B',
  JobMemoryLimit: 'Uint4B',
  PeakProcessMemoryUsed: 'Uint4B',
  PeakJobMemoryUsed: 'Uint4B',
});

const BASIC_FLAGS = 0xff;
const EXTENDED_FLAGS = 0x3fff;
/** Alike in the EJOB and in the limits. */
const PLAIN_LIMITS = [
  'MinimumWorkingSetSize',
  'MaximumWorkingSetSize',
  'ActiveProcessLimit',
  'Affinity',
  'SchedulingClass',
] as const;
const TIME_LIMITS = ['PerProcessUserTimeLimit', 'PerJobUserTimeLimit'] as const;

const SIZES: Partial<Record<JobInformation, number>> = {
  [JobInformation.BasicAccounting]: ACCOUNTING.size,
  [JobInformation.BasicLimit]: BASIC_LIMITS.size,
  [JobInformation.UiRestrictions]: 4,
  [JobInformation.EndOfJobTime]: 4,
  [JobInformation.CompletionPort]: 8,
  [JobInformation.BasicAndIoAccounting]: ACCOUNTING.size + IO_COUNTERS.size,
  [JobInformation.ExtendedLimit]: EXTENDED_LIMITS.size,
};

function checkSize(kind: JobInformation, length: number): void {
  if (kind === JobInformation.SecurityLimit) throw unimplemented("a job's security limit");
  if (SIZES[kind] === undefined) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
  if (SIZES[kind] !== length) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
}

function setLimits({ memory, thread, kernel }: Call, job: Job, address: number, settable: number): void {
  const { ejob } = job;
  const limits = BASIC_LIMITS.at(memory, address);
  const flags = limits.LimitFlags;
  const priorityClass = priorityClassFromFlags(limits.PriorityClass, thread.token);
  const badAffinity =
    flags & JobLimit.Affinity && (limits.Affinity === 0 || limits.Affinity & ~kernel.scheduler.activeMask);
  if (flags & ~settable || badAffinity || (flags & JobLimit.PriorityClass && !priorityClass))
    throw new NtError(status.STATUS_INVALID_PARAMETER);

  const kept = ~settable | (flags & JobLimit.PreserveJobTime ? JobLimit.JobTime : 0);
  if (settable === EXTENDED_FLAGS) {
    const { ProcessMemoryLimit, JobMemoryLimit } = EXTENDED_LIMITS.at(memory, address);
    Object.assign(ejob, {
      ProcessMemoryLimit: ProcessMemoryLimit / PAGE_SIZE,
      JobMemoryLimit: JobMemoryLimit / PAGE_SIZE,
    });
  }
  ejob.LimitFlags = (ejob.LimitFlags & kept) | (flags & ~JobLimit.PreserveJobTime);
  for (const field of PLAIN_LIMITS) ejob[field] = limits[field];
  ejob.PriorityClass = priorityClass ?? 0;
  ejob.PerProcessUserTimeLimit.QuadPart = limits.PerProcessUserTimeLimit.QuadPart;
  if (flags & JobLimit.JobTime) {
    ejob.PerJobUserTimeLimit.QuadPart = limits.PerJobUserTimeLimit.QuadPart;
    ejob.ThisPeriodTotalUserTime.QuadPart = 0n;
    job.state.SignalState = 0;
  }
  for (const process of job.processes) job.applyLimits(process);
}

function associatePort({ memory, handles }: Call, job: Job, address: number): void {
  const [key, handle] = [memory.u32(address), memory.u32(address + 4)];
  if (job.port) throw new NtError(status.STATUS_INVALID_PARAMETER);
  const object = handles.get(handle, CompletionPort, IO_COMPLETION_MODIFY_STATE).reference();
  Object.assign(job.ejob, { CompletionPort: object.address, CompletionKey: key });
  job.port = {
    object,
    post: (information, context) => void object.post({ key, context, status: status.STATUS_SUCCESS, information }),
  };
}

function getLimits({ memory }: Call, { ejob }: Job, address: number, visible: number): void {
  const PriorityClass = ejob.PriorityClass && priorityClassFlag(ejob.PriorityClass);
  if (visible === EXTENDED_FLAGS) {
    const extended = EXTENDED_LIMITS.at(memory, address);
    for (const field of ['ProcessMemoryLimit', 'JobMemoryLimit', 'PeakProcessMemoryUsed', 'PeakJobMemoryUsed'] as const)
      extended[field] = ejob[field] * PAGE_SIZE;
  }
  const limits = BASIC_LIMITS.initialize(memory, address, { LimitFlags: ejob.LimitFlags & visible, PriorityClass });
  for (const field of PLAIN_LIMITS) limits[field] = ejob[field];
  for (const field of TIME_LIMITS) limits[field].QuadPart = ejob[field].QuadPart;
}

function getAccounts({ memory }: Call, { ejob, processes }: Job, address: number): void {
  ACCOUNTING.initialize(memory, address, {
    TotalUserTime: ejob.TotalUserTime.QuadPart,
    ThisPeriodTotalUserTime: ejob.ThisPeriodTotalUserTime.QuadPart,
    TotalPageFaultCount: processes.reduce(
      (total, { eprocess }) => total + eprocess.Vm.PageFaultCount,
      ejob.TotalPageFaultCount,
    ),
    TotalProcesses: ejob.TotalProcesses,
    ActiveProcesses: ejob.ActiveProcesses,
    TotalTerminatedProcesses: ejob.TotalTerminatedProcesses,
  });
}

/** Two counts, and as many ids as fit. Returns the size. */
function listProcesses({ memory }: Call, { processes }: Job, address: number, length: number): number {
  if (length < 12) throw new NtError(status.STATUS_INFO_LENGTH_MISMATCH);
  const ids = processes.slice(0, Math.floor(length / 4) - 2).map(({ id }) => id);
  for (const [index, word] of [processes.length, ids.length, ...ids].entries())
    memory.setU32(address + 4 * index, word);
  if (ids.length < processes.length) throw new NtError(status.STATUS_BUFFER_OVERFLOW);
  return 4 * (2 + ids.length);
}

function queryJob(call: Call, job: Job, kind: JobInformation, address: number, length: number): number {
  if (kind === JobInformation.ProcessIdList) return listProcesses(call, job, address, length);
  checkSize(kind, length);
  call.memory.fill(address, length);
  if (kind === JobInformation.BasicLimit) getLimits(call, job, address, BASIC_FLAGS);
  else if (kind === JobInformation.ExtendedLimit) getLimits(call, job, address, EXTENDED_FLAGS);
  else if (kind === JobInformation.UiRestrictions) call.memory.setU32(address, job.ejob.UIRestrictionsClass);
  else if (kind === JobInformation.EndOfJobTime) call.memory.setU32(address, job.ejob.EndOfJobTimeAction);
  else if (kind === JobInformation.CompletionPort) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
  else getAccounts(call, job, address);
  return length;
}

export const jobs: Declaration[] = [
  stdcall('HANDLE CreateJobObject[AW](LPSECURITY_ATTRIBUTES lpJobAttributes, LPCTSTR lpName)', (call, security, name) =>
    create(call, Job, security, name, () => new Job(call.kernel)),
  ),
  stdcall('HANDLE OpenJobObject[AW](DWORD dwDesiredAccess, BOOL bInheritHandle, LPCTSTR lpName)', opener(Job)),

  stdcall('BOOL AssignProcessToJobObject(HANDLE hJob, HANDLE hProcess)', ({ handles }, job, process) => {
    handles
      .get(job, Job, JOB_OBJECT_ASSIGN_PROCESS)
      .admit(handles.get(process, Process, PROCESS_SET_QUOTA | PROCESS_TERMINATE));
    return true;
  }),

  stdcall('BOOL TerminateJobObject(HANDLE hJob, UINT uExitCode)', (call, job, code) => {
    call.handles.get(job, Job, JOB_OBJECT_TERMINATE).terminate(code);
    return true;
  }),

  stdcall(
    'BOOL IsProcessInJob(HANDLE ProcessHandle, HANDLE JobHandle, PBOOL Result)',
    (call, process, handle, result) => {
      const { job } = queried(call, process);
      call.memory.setU32(
        result,
        Number(handle ? job === call.handles.get(handle, Job, JOB_OBJECT_QUERY) : job !== undefined),
      );
      return true;
    },
  ),

  stdcall(
    `BOOL SetInformationJobObject(HANDLE hJob, JOBOBJECTINFOCLASS JobObjectInformationClass, LPVOID lpJobObjectInformation,
      DWORD cbJobObjectInformationLength)`,
    (call, handle, kind, address, length) => {
      const job = call.handles.get(handle, Job, JOB_OBJECT_SET_ATTRIBUTES);
      checkSize(kind, length);
      if (kind === JobInformation.BasicLimit) setLimits(call, job, address, BASIC_FLAGS);
      else if (kind === JobInformation.ExtendedLimit) setLimits(call, job, address, EXTENDED_FLAGS);
      else if (kind === JobInformation.UiRestrictions) job.ejob.UIRestrictionsClass = call.memory.u32(address);
      else if (kind === JobInformation.EndOfJobTime) job.ejob.EndOfJobTimeAction = call.memory.u32(address);
      else if (kind === JobInformation.CompletionPort) associatePort(call, job, address);
      else throw new NtError(status.STATUS_INVALID_INFO_CLASS);
      return true;
    },
    { probes: true },
  ),

  stdcall(
    `BOOL QueryInformationJobObject(HANDLE hJob, JOBOBJECTINFOCLASS JobObjectInformationClass, LPVOID lpJobObjectInformation,
      DWORD cbJobObjectInformationLength, LPDWORD lpReturnLength)`,
    (call, handle, kind, address, length, returned) => {
      const job = handle ? call.handles.get(handle, Job, JOB_OBJECT_QUERY) : call.process.job;
      if (!job) throw new NtError(status.STATUS_ACCESS_DENIED);
      call.output(returned, queryJob(call, job, kind, address, length));
      return true;
    },
    { probes: true },
  ),
];
