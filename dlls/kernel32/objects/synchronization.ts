// Events, mutexes and semaphores.
import { EVENT_ALL_ACCESS, MUTANT_ALL_ACCESS, SEMAPHORE_ALL_ACCESS, SignalType } from '../../../kernel/ob/constants.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import {
  baseAttributes,
  type Call,
  createNamed,
  type Declaration,
  nt,
  openNamed,
  stdcall,
  succeeds,
  viaWide,
} from '../../api/index.js';

const CREATE_EVENT_MANUAL_RESET = 1;
const CREATE_EVENT_INITIAL_SET = 2;
const CREATE_MUTEX_INITIAL_OWNER = 1;

type Name = string | null;

function createEvent(call: Call, security: number, name: Name, flags: number, access: number) {
  if (flags & ~(CREATE_EVENT_MANUAL_RESET | CREATE_EVENT_INITIAL_SET)) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const type = flags & CREATE_EVENT_MANUAL_RESET ? SignalType.Notification : SignalType.Synchronization;
  const isSet = (flags & CREATE_EVENT_INITIAL_SET) !== 0;
  const attributes = baseAttributes(call, security, name);
  return createNamed(call, (handle) => nt.NtCreateEvent(call, handle, access, attributes, type, isSet));
}

function createMutex(call: Call, security: number, name: Name, flags: number, access: number) {
  if (flags & ~CREATE_MUTEX_INITIAL_OWNER) throw new Win32Error(ERROR_INVALID_PARAMETER);
  const attributes = baseAttributes(call, security, name);
  return createNamed(call, (handle) => nt.NtCreateMutant(call, handle, access, attributes, flags));
}

function createSemaphore(call: Call, security: number, count: number, limit: number, name: Name, access: number) {
  const attributes = baseAttributes(call, security, name);
  return createNamed(call, (handle) => nt.NtCreateSemaphore(call, handle, access, attributes, count, limit));
}

export const synchronization: Declaration[] = [
  viaWide(
    'HANDLE CreateEvent[AW](LPSECURITY_ATTRIBUTES lpEventAttributes, BOOL bManualReset, BOOL bInitialState, LPCTSTR lpName)',
    (call, security, isManual, isSet, name) => {
      const flags = (isManual ? CREATE_EVENT_MANUAL_RESET : 0) | (isSet ? CREATE_EVENT_INITIAL_SET : 0);
      return createEvent(call, security, name, flags, EVENT_ALL_ACCESS);
    },
  ),
  viaWide(
    'HANDLE CreateEventEx[AW](LPSECURITY_ATTRIBUTES lpEventAttributes, LPCTSTR lpName, DWORD dwFlags, DWORD dwDesiredAccess)',
    createEvent,
  ),
  viaWide(
    'HANDLE OpenEvent[AW](DWORD dwDesiredAccess, BOOL bInheritHandle, LPCTSTR lpName)',
    openNamed(nt.NtOpenEvent),
  ),
  stdcall('BOOL SetEvent(HANDLE hEvent)', (call, handle) => succeeds(nt.NtSetEvent(call, handle, null))),
  stdcall('BOOL ResetEvent(HANDLE hEvent)', (call, handle) => succeeds(nt.NtClearEvent(call, handle))),
  stdcall('BOOL PulseEvent(HANDLE hEvent)', (call, handle) => succeeds(nt.NtPulseEvent(call, handle, null))),

  viaWide(
    'HANDLE CreateMutex[AW](LPSECURITY_ATTRIBUTES lpMutexAttributes, BOOL bInitialOwner, LPCTSTR lpName)',
    (call, security, isOwned, name) =>
      createMutex(call, security, name, isOwned ? CREATE_MUTEX_INITIAL_OWNER : 0, MUTANT_ALL_ACCESS),
  ),
  viaWide(
    'HANDLE CreateMutexEx[AW](LPSECURITY_ATTRIBUTES lpMutexAttributes, LPCTSTR lpName, DWORD dwFlags, DWORD dwDesiredAccess)',
    createMutex,
  ),
  viaWide(
    'HANDLE OpenMutex[AW](DWORD dwDesiredAccess, BOOL bInheritHandle, LPCTSTR lpName)',
    openNamed(nt.NtOpenMutant),
  ),
  stdcall('BOOL ReleaseMutex(HANDLE hMutex)', (call, handle) => succeeds(nt.NtReleaseMutant(call, handle, null))),

  viaWide(
    'HANDLE CreateSemaphore[AW](LPSECURITY_ATTRIBUTES lpSemaphoreAttributes, LONG lInitialCount, LONG lMaximumCount, LPCTSTR lpName)',
    (call, ...given) => createSemaphore(call, ...given, SEMAPHORE_ALL_ACCESS),
  ),
  viaWide(
    `HANDLE CreateSemaphoreEx[AW](LPSECURITY_ATTRIBUTES lpSemaphoreAttributes, LONG lInitialCount, LONG lMaximumCount,
      LPCTSTR lpName, _Ignored_ DWORD dwFlags, DWORD dwDesiredAccess)`,
    createSemaphore,
  ),
  viaWide(
    'HANDLE OpenSemaphore[AW](DWORD dwDesiredAccess, BOOL bInheritHandle, LPCTSTR lpName)',
    openNamed(nt.NtOpenSemaphore),
  ),
  stdcall('BOOL ReleaseSemaphore(HANDLE hSemaphore, LONG lReleaseCount, LPLONG lpPreviousCount)', (call, ...given) =>
    succeeds(nt.NtReleaseSemaphore(call, ...given)),
  ),
];
