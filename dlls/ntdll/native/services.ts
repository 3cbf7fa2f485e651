import { CLIENT_ID } from '../../../kernel/layouts/index.js';
import { PROCESS_VM_OPERATION, Process } from '../../../kernel/ps/process.js';
import { STATUS_SUCCESS } from '../../../kernel/rtl/status.js';
import { createThread } from '../../../kernel/subsystem/create-thread.js';
import { CREATE_SUSPENDED, STACK_SIZE_PARAM_IS_A_RESERVATION } from '../../../kernel/subsystem/flags.js';
import { type Declaration, stdcall } from '../../api/index.js';

export const services: Declaration[] = [
  stdcall(
    `NTSTATUS RtlCreateUserThread(HANDLE Process, PSECURITY_DESCRIPTOR Security, BOOLEAN CreateSuspended, ULONG ZeroBits,
      SIZE_T MaximumStackSize, SIZE_T CommittedStackSize, PVOID StartAddress, PVOID Parameter, PHANDLE Thread, PCLIENT_ID ClientId)`,
    function* (call, target, _security, suspended, _zeroBits, stackSize, _committed, start, parameter, result, id) {
      const process = call.handles.get(target, Process, PROCESS_VM_OPERATION);
      const flags = STACK_SIZE_PARAM_IS_A_RESERVATION | (suspended ? CREATE_SUSPENDED : 0);
      const { thread, handle } = yield* createThread(call.thread, process, {
        start,
        parameter,
        stackSize,
        flags,
        processAccess: call.handles.open(target).access,
      });
      if (id) CLIENT_ID.initialize(call.memory, id, { UniqueProcess: process.id, UniqueThread: thread.id });
      if (result) call.memory.setU32(result, handle);
      else call.handles.close(handle);
      return STATUS_SUCCESS;
    },
  ),
];
