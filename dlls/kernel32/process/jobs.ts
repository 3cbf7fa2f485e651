// Jobs.
import { JOB_OBJECT_ALL_ACCESS } from '../../../kernel/ps/constants.js';
import { STATUS_PROCESS_IN_JOB } from '../../../kernel/rtl/status.js';
import {
  baseAttributes,
  createNamed,
  type Declaration,
  nt,
  openNamed,
  stdcall,
  succeeds,
  viaWide,
} from '../../api/index.js';

export const jobs: Declaration[] = [
  viaWide(
    'HANDLE CreateJobObject[AW](LPSECURITY_ATTRIBUTES lpJobAttributes, LPCTSTR lpName)',
    (call, security, name) => {
      const attributes = baseAttributes(call, security, name);
      return createNamed(call, (handle) => nt.NtCreateJobObject(call, handle, JOB_OBJECT_ALL_ACCESS, attributes));
    },
  ),
  viaWide(
    'HANDLE OpenJobObject[AW](DWORD dwDesiredAccess, BOOL bInheritHandle, LPCTSTR lpName)',
    openNamed(nt.NtOpenJobObject),
  ),

  stdcall('BOOL AssignProcessToJobObject(HANDLE hJob, HANDLE hProcess)', (call, job, process) =>
    succeeds(nt.NtAssignProcessToJobObject(call, job, process)),
  ),
  stdcall('BOOL TerminateJobObject(HANDLE hJob, UINT uExitCode)', (call, job, code) =>
    succeeds(nt.NtTerminateJobObject(call, job, code)),
  ),
  stdcall(
    'BOOL IsProcessInJob(HANDLE ProcessHandle, HANDLE JobHandle, _Out_ PBOOL Result)',
    function* (call, process, job, result) {
      result.value = (yield* nt.NtIsProcessInJob(call, process, job)) === STATUS_PROCESS_IN_JOB;
      return true;
    },
  ),

  stdcall(
    `BOOL SetInformationJobObject(HANDLE hJob, JOBOBJECTINFOCLASS JobObjectInformationClass, LPVOID lpJobObjectInformation,
      DWORD cbJobObjectInformationLength)`,
    (call, ...setting) => succeeds(nt.NtSetInformationJobObject(call, ...setting)),
  ),
  stdcall(
    `BOOL QueryInformationJobObject(HANDLE hJob, JOBOBJECTINFOCLASS JobObjectInformationClass, LPVOID lpJobObjectInformation,
      DWORD cbJobObjectInformationLength, LPDWORD lpReturnLength)`,
    (call, ...query) => succeeds(nt.NtQueryInformationJobObject(call, ...query)),
  ),
];
