// Jobs: making them, and their limits and accounts.
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { CompletionPort } from '../../io/completion-port.js';
import {
  JOBOBJECT_BASIC_ACCOUNTING_INFORMATION as ACCOUNTS,
  JOBOBJECT_BASIC_AND_IO_ACCOUNTING_INFORMATION as ACCOUNTS_WITH_IO,
  JOBOBJECT_BASIC_LIMIT_INFORMATION as BASIC_LIMITS,
  JOBOBJECT_EXTENDED_LIMIT_INFORMATION as EXTENDED_LIMITS,
  JOBOBJECT_ASSOCIATE_COMPLETION_PORT,
  JOBOBJECT_BASIC_PROCESS_ID_LIST,
  JOBOBJECT_SECURITY_LIMIT_INFORMATION,
} from '../../layouts/job-information.js';
import { MODIFY_STATE } from '../../ob/constants.js';
import {
  JOB_OBJECT_ASSIGN_PROCESS,
  JOB_OBJECT_QUERY,
  JOB_OBJECT_SET_ATTRIBUTES,
  JOB_OBJECT_TERMINATE,
  JobClass,
  PROCESS_SET_QUOTA,
  PROCESS_TERMINATE,
} from '../../ps/constants.js';
import { Job, JobLimit } from '../../ps/job.js';
import { priorityClassFlag, priorityClassFromFlags } from '../../ps/priority.js';
import { Process } from '../../ps/process.js';
import { NtError, unimplemented } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { assign, type ViewOf } from '../../rtl/struct.js';
import {
  type Classes,
  fills,
  gives,
  givesValue,
  type Request,
  reportSize,
  serve,
  takes,
  takesValue,
} from '../classes.js';
import { type ServiceCall, service } from '../declare.js';
import { createByName, openByName } from '../objects.js';
import { queriedProcess } from './process-information.js';

type Limits = ViewOf<typeof BASIC_LIMITS>;

const BASIC_FLAGS = 0xff;
const EXTENDED_FLAGS = 0x3fff;
const JOB_OBJECT_UILIMIT_ALL = 0xff;
const LAST_END_OF_JOB_ACTION = 1;
/** Alike in the EJOB and in the limits. */
const PLAIN_LIMITS = [
  'MinimumWorkingSetSize',
  'MaximumWorkingSetSize',
  'ActiveProcessLimit',
  'Affinity',
  'SchedulingClass',
] as const;
/** The EJOB counts these in pages. */
const MEMORY_SIZES = ['ProcessMemoryLimit', 'JobMemoryLimit', 'PeakProcessMemoryUsed', 'PeakJobMemoryUsed'] as const;

function requireValid(isValid: boolean): void {
  if (!isValid) throw new NtError(status.STATUS_INVALID_PARAMETER);
}

function setLimits(job: Job, limits: Limits, { thread, kernel }: ServiceCall, settable = BASIC_FLAGS): void {
  const { ejob } = job;
  const flags = limits.LimitFlags;
  const priorityClass = priorityClassFromFlags(limits.PriorityClass, thread.token);
  requireValid(!(flags & ~settable));
  if (flags & JobLimit.Affinity)
    requireValid(limits.Affinity !== 0 && !(limits.Affinity & ~kernel.scheduler.activeMask));
  if (flags & JobLimit.PriorityClass) requireValid(priorityClass !== undefined);

  const kept = ~settable | (flags & JobLimit.PreserveJobTime ? JobLimit.JobTime : 0);
  ejob.LimitFlags = (ejob.LimitFlags & kept) | (flags & ~JobLimit.PreserveJobTime);
  for (const field of PLAIN_LIMITS) ejob[field] = limits[field];
  ejob.PriorityClass = priorityClass ?? 0;
  ejob.PerProcessUserTimeLimit.QuadPart = limits.PerProcessUserTimeLimit;
  if (flags & JobLimit.JobTime) {
    ejob.PerJobUserTimeLimit.QuadPart = limits.PerJobUserTimeLimit;
    ejob.ThisPeriodTotalUserTime.QuadPart = 0n;
    job.state.SignalState = 0;
  }
  for (const process of job.processes) job.applyLimits(process);
}

function getLimits({ ejob }: Job, limits: Limits, visible = BASIC_FLAGS): void {
  limits.LimitFlags = ejob.LimitFlags & visible;
  limits.PriorityClass = ejob.PriorityClass && priorityClassFlag(ejob.PriorityClass);
  limits.PerProcessUserTimeLimit = ejob.PerProcessUserTimeLimit.QuadPart;
  limits.PerJobUserTimeLimit = ejob.PerJobUserTimeLimit.QuadPart;
  for (const field of PLAIN_LIMITS) limits[field] = ejob[field];
}

const accountsOf = ({ ejob }: Job): Partial<ViewOf<typeof ACCOUNTS>> => ({
  TotalUserTime: ejob.TotalUserTime.QuadPart,
  ThisPeriodTotalUserTime: ejob.ThisPeriodTotalUserTime.QuadPart,
  TotalPageFaultCount: ejob.TotalPageFaultCount,
  TotalProcesses: ejob.TotalProcesses,
  ActiveProcesses: ejob.ActiveProcesses,
  TotalTerminatedProcesses: ejob.TotalTerminatedProcesses,
});

/** As many ids as fit. */
function listProcesses(request: Request<Job>): number {
  const { memory, buffer, length } = request;
  if (length < JOBOBJECT_BASIC_PROCESS_ID_LIST.in(memory).size) return status.STATUS_INFO_LENGTH_MISMATCH;
  const { processes } = request.open();
  const list = JOBOBJECT_BASIC_PROCESS_ID_LIST.at(memory, buffer);
  const head = list.ProcessIdList.address - buffer;
  const listed = processes.slice(0, Math.floor((length - head) / memory.pointerSize));
  assign(list, { NumberOfAssignedProcesses: processes.length, NumberOfProcessIdsInList: listed.length });
  for (const [index, { id }] of listed.entries()) list.ProcessIdList.set(index, id);
  reportSize(request, head + listed.length * memory.pointerSize);
  return listed.length < processes.length ? status.STATUS_BUFFER_OVERFLOW : status.STATUS_SUCCESS;
}

const QUERIES: Classes<Job> = {
  [JobClass.BasicAccounting]: gives(ACCOUNTS, accountsOf),
  [JobClass.BasicAndIoAccounting]: fills(ACCOUNTS_WITH_IO, (job, { BasicInfo, IoInfo }) => {
    assign(BasicInfo, accountsOf(job));
    assign(IoInfo, job.ioCounters);
  }),
  [JobClass.BasicLimit]: fills(BASIC_LIMITS, (job, limits) => getLimits(job, limits)),
  [JobClass.ExtendedLimit]: fills(EXTENDED_LIMITS, (job, limits) => {
    getLimits(job, limits.Basic, EXTENDED_FLAGS);
    for (const field of MEMORY_SIZES) limits[field] = job.ejob[field] * PAGE_SIZE;
  }),
  [JobClass.ProcessIdList]: listProcesses,
  [JobClass.UiRestrictions]: givesValue('Uint4B', ({ ejob }) => ejob.UIRestrictionsClass),
  [JobClass.SecurityLimit]: gives(JOBOBJECT_SECURITY_LIMIT_INFORMATION, () => ({})),
  [JobClass.EndOfJobTime]: givesValue('Uint4B', ({ ejob }) => ejob.EndOfJobTimeAction),
};

const SETTINGS: Classes<Job> = {
  [JobClass.BasicLimit]: takes(BASIC_LIMITS, setLimits),
  [JobClass.ExtendedLimit]: takes(EXTENDED_LIMITS, (job, limits, call) => {
    setLimits(job, limits.Basic, call, EXTENDED_FLAGS);
    job.ejob.ProcessMemoryLimit = limits.ProcessMemoryLimit / PAGE_SIZE;
    job.ejob.JobMemoryLimit = limits.JobMemoryLimit / PAGE_SIZE;
  }),
  [JobClass.UiRestrictions]: takesValue('Uint4B', ({ ejob }, restrictions) => {
    requireValid(restrictions <= JOB_OBJECT_UILIMIT_ALL);
    ejob.UIRestrictionsClass = restrictions;
  }),
  [JobClass.SecurityLimit]: takes(JOBOBJECT_SECURITY_LIMIT_INFORMATION, (_job, { SecurityLimitFlags }) => {
    if (SecurityLimitFlags) throw unimplemented("a job's security limit");
  }),
  [JobClass.EndOfJobTime]: takesValue('Uint4B', ({ ejob }, action) => {
    requireValid(action <= LAST_END_OF_JOB_ACTION);
    ejob.EndOfJobTimeAction = action;
  }),
  [JobClass.CompletionPort]: takes(JOBOBJECT_ASSOCIATE_COMPLETION_PORT, (job, association, { handles }) => {
    requireValid(!job.port);
    job.associate(handles.get(association.CompletionPort, CompletionPort, MODIFY_STATE), association.CompletionKey);
  }),
};

/** With no handle, the caller's own. */
function queriedJob({ handles, process }: ServiceCall, handle: number): Job {
  const job = handle ? handles.get(handle, Job, JOB_OBJECT_QUERY) : process.job;
  if (!job) throw new NtError(status.STATUS_ACCESS_DENIED);
  return job;
}

export const jobServices = [
  service(
    'NTSTATUS NtCreateJobObject(_Out_ PHANDLE JobHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes)',
    (call, result, access, attributes) =>
      createByName(call, Job, result, access, attributes, () => new Job(call.kernel)),
  ),
  service(
    'NTSTATUS NtOpenJobObject(_Out_ PHANDLE JobHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes)',
    openByName(Job),
  ),

  service('NTSTATUS NtAssignProcessToJobObject(HANDLE JobHandle, HANDLE ProcessHandle)', ({ handles }, job, process) =>
    handles
      .get(job, Job, JOB_OBJECT_ASSIGN_PROCESS)
      .admit(handles.get(process, Process, PROCESS_SET_QUOTA | PROCESS_TERMINATE)),
  ),
  service('NTSTATUS NtTerminateJobObject(HANDLE JobHandle, NTSTATUS ExitStatus)', ({ handles }, job, code) =>
    handles.get(job, Job, JOB_OBJECT_TERMINATE).terminate(code),
  ),
  service('NTSTATUS NtIsProcessInJob(HANDLE ProcessHandle, HANDLE JobHandle)', (call, process, handle) => {
    const { job } = queriedProcess(call, process);
    const isMember = handle ? job === queriedJob(call, handle) : job !== undefined;
    return isMember ? status.STATUS_PROCESS_IN_JOB : status.STATUS_PROCESS_NOT_IN_JOB;
  }),

  service(
    `NTSTATUS NtQueryInformationJobObject(HANDLE JobHandle, JOBOBJECTINFOCLASS JobInformationClass, PVOID JobInformation,
      ULONG JobInformationLength, _Out_opt_ PULONG ReturnLength)`,
    (call, handle, kind, buffer, length, returned) =>
      serve(QUERIES, kind, { ...call, buffer, length, returned, open: () => queriedJob(call, handle) }),
  ),
  service(
    `NTSTATUS NtSetInformationJobObject(HANDLE JobHandle, JOBOBJECTINFOCLASS JobInformationClass, PVOID JobInformation,
      ULONG JobInformationLength)`,
    (call, handle, kind, buffer, length) => {
      const open = (): Job => call.handles.get(handle, Job, JOB_OBJECT_SET_ATTRIBUTES);
      return serve(SETTINGS, kind, { ...call, buffer, length, open });
    },
  ),
];
