// Events, mutants and semaphores.
import { DispatcherType } from '../ke/constants.js';
import { Event, Mutant, Semaphore } from '../ke/synchronization.js';
import {
  EVENT_BASIC_INFORMATION,
  MUTANT_BASIC_INFORMATION,
  SEMAPHORE_BASIC_INFORMATION,
} from '../layouts/object-information.js';
import { MODIFY_STATE, SignalType } from '../ob/constants.js';
import type { Cell } from '../rtl/cell.js';
import { STATUS_INVALID_PARAMETER, STATUS_SUCCESS } from '../rtl/status.js';
import { type ServiceCall, service } from './declare.js';
import { createByName, openByName, queryBasic } from './objects.js';

const changeEvent =
  (change: 'set' | 'reset' | 'pulse') =>
  ({ handles }: ServiceCall, handle: number, previous?: Cell): void => {
    const event = handles.get(handle, Event, MODIFY_STATE);
    if (previous) previous.value = event.state.SignalState;
    event[change]();
  };

export const synchronizationServices = [
  service(
    `NTSTATUS NtCreateEvent(_Out_ PHANDLE EventHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      EVENT_TYPE EventType, BOOLEAN InitialState)`,
    (call, result, access, attributes, type, isSet) => {
      result.value = 0;
      if (!(type in SignalType)) return STATUS_INVALID_PARAMETER;
      const make = () => new Event(call.kernel, type === SignalType.Notification, isSet);
      return createByName(call, Event, result, access, attributes, make);
    },
  ),
  service(
    'NTSTATUS NtOpenEvent(_Out_ PHANDLE EventHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes)',
    openByName(Event),
  ),
  service('NTSTATUS NtSetEvent(HANDLE EventHandle, _Out_opt_ PLONG PreviousState)', changeEvent('set')),
  service('NTSTATUS NtSetEventBoostPriority(HANDLE EventHandle)', changeEvent('set')),
  service('NTSTATUS NtResetEvent(HANDLE EventHandle, _Out_opt_ PLONG PreviousState)', changeEvent('reset')),
  service('NTSTATUS NtClearEvent(HANDLE EventHandle)', changeEvent('reset')),
  service('NTSTATUS NtPulseEvent(HANDLE EventHandle, _Out_opt_ PLONG PreviousState)', changeEvent('pulse')),
  service(
    `NTSTATUS NtQueryEvent(HANDLE EventHandle, EVENT_INFORMATION_CLASS EventInformationClass, PVOID EventInformation,
      ULONG EventInformationLength, _Out_opt_ PULONG ReturnLength)`,
    queryBasic(Event, EVENT_BASIC_INFORMATION, ({ state }) => ({
      EventType: state.Type === DispatcherType.NotificationEvent ? SignalType.Notification : SignalType.Synchronization,
      EventState: state.SignalState,
    })),
  ),

  service(
    `NTSTATUS NtCreateMutant(_Out_ PHANDLE MutantHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes,
      BOOLEAN InitialOwner)`,
    (call, result, access, attributes, isOwned) => {
      const make = () => new Mutant(call.kernel, isOwned ? call.thread : undefined);
      return createByName(call, Mutant, result, access, attributes, make);
    },
  ),
  service(
    'NTSTATUS NtOpenMutant(_Out_ PHANDLE MutantHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes)',
    openByName(Mutant),
  ),
  service(
    'NTSTATUS NtReleaseMutant(HANDLE MutantHandle, _Out_opt_ PLONG PreviousCount)',
    ({ handles, thread }, handle, previous) => {
      previous.value = handles.get(handle, Mutant).release(thread);
    },
  ),
  service(
    `NTSTATUS NtQueryMutant(HANDLE MutantHandle, MUTANT_INFORMATION_CLASS MutantInformationClass, PVOID MutantInformation,
      ULONG MutantInformationLength, _Out_opt_ PULONG ReturnLength)`,
    queryBasic(Mutant, MUTANT_BASIC_INFORMATION, ({ state, view }, caller) => ({
      CurrentCount: state.SignalState,
      OwnedByCaller: Number(view.OwnerThread === caller.address),
      AbandonedState: view.Abandoned,
    })),
  ),

  service(
    `NTSTATUS NtCreateSemaphore(_Out_ PHANDLE SemaphoreHandle, ACCESS_MASK DesiredAccess,
      POBJECT_ATTRIBUTES ObjectAttributes, LONG InitialCount, LONG MaximumCount)`,
    (call, result, access, attributes, count, limit) => {
      result.value = 0;
      if (limit <= 0 || count < 0 || count > limit) return STATUS_INVALID_PARAMETER;
      return createByName(call, Semaphore, result, access, attributes, () => new Semaphore(call.kernel, count, limit));
    },
  ),
  service(
    'NTSTATUS NtOpenSemaphore(_Out_ PHANDLE SemaphoreHandle, ACCESS_MASK DesiredAccess, POBJECT_ATTRIBUTES ObjectAttributes)',
    openByName(Semaphore),
  ),
  service(
    'NTSTATUS NtReleaseSemaphore(HANDLE SemaphoreHandle, LONG ReleaseCount, _Out_opt_ PLONG PreviousCount)',
    ({ handles }, handle, count, previous) => {
      if (count <= 0) return STATUS_INVALID_PARAMETER;
      previous.value = handles.get(handle, Semaphore, MODIFY_STATE).release(count);
      return STATUS_SUCCESS;
    },
  ),
  service(
    `NTSTATUS NtQuerySemaphore(HANDLE SemaphoreHandle, SEMAPHORE_INFORMATION_CLASS SemaphoreInformationClass,
      PVOID SemaphoreInformation, ULONG SemaphoreInformationLength, _Out_opt_ PULONG ReturnLength)`,
    queryBasic(Semaphore, SEMAPHORE_BASIC_INFORMATION, ({ state, view }) => ({
      CurrentCount: state.SignalState,
      MaximumCount: view.Limit,
    })),
  ),
];
