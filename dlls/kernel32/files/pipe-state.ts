// What a pipe says of itself, and its mode.
import * as io from '../../../kernel/io/constants.js';
import { FileClass } from '../../../kernel/io/constants.js';
import { FILE_PIPE_INFORMATION, FILE_PIPE_LOCAL_INFORMATION } from '../../../kernel/layouts/io.js';
import { Win32Error } from '../../../kernel/rtl/errors.js';
import { USER_NAME } from '../../../kernel/rtl/sid.js';
import { ANSI } from '../../../kernel/rtl/strings.js';
import { ERROR_INSUFFICIENT_BUFFER, ERROR_INVALID_PARAMETER } from '../../../kernel/rtl/winerror.js';
import { type Call, type Declaration, stdcall } from '../../api/index.js';
import { queryFile, setFile } from './native.js';
import {
  controlPipe,
  PIPE_NOWAIT,
  PIPE_READMODE_MESSAGE,
  PIPE_TYPE_MESSAGE,
  PIPE_UNLIMITED_INSTANCES,
} from './pipes.js';
import { returnWhole } from './text.js';

const localFacts = (call: Call, handle: number) =>
  queryFile(call, handle, FileClass.PipeLocal, FILE_PIPE_LOCAL_INFORMATION);

/** Collecting writes is for pipes to other machines. */
function checkLocal(...pointers: number[]): void {
  if (pointers.some((pointer) => pointer !== 0)) throw new Win32Error(ERROR_INVALID_PARAMETER);
}

const attribute = (name: string, code: number): Declaration =>
  stdcall(
    `BOOL GetNamedPipe${name}(HANDLE Pipe, PULONG Value)` as 'BOOL Name(HANDLE Pipe, PULONG Value)',
    (call, handle, result) => controlPipe(call, handle, code, [ANSI.encode(`${name}\0`), name.length + 1, result, 4]),
  );

export const pipeState: Declaration[] = [
  stdcall(
    `BOOL SetNamedPipeHandleState(HANDLE hNamedPipe, _In_opt_ LPDWORD lpMode, LPDWORD lpMaxCollectionCount,
      LPDWORD lpCollectDataTimeout)`,
    function* (call, handle, { isAbsent, value: mode }, ...remote) {
      if (mode & ~(PIPE_NOWAIT | PIPE_READMODE_MESSAGE)) throw new Win32Error(ERROR_INVALID_PARAMETER);
      const modes = { ReadMode: Number((mode & PIPE_READMODE_MESSAGE) !== 0), CompletionMode: mode & PIPE_NOWAIT };
      if (!isAbsent) yield* setFile(call, handle, FileClass.Pipe, FILE_PIPE_INFORMATION, modes);
      checkLocal(...remote);
      return true;
    },
  ),
  stdcall(
    `BOOL GetNamedPipeHandleState[AW](HANDLE hNamedPipe, _Out_opt_ LPDWORD lpState, _Out_opt_ LPDWORD lpCurInstances,
      LPDWORD lpMaxCollectionCount, LPDWORD lpCollectDataTimeout, LPTSTR lpUserName, DWORD nMaxUserNameSize)`,
    function* (call, handle, state, instances, count, timeout, user, capacity) {
      const { ReadMode, CompletionMode } = yield* queryFile(call, handle, FileClass.Pipe, FILE_PIPE_INFORMATION);
      state.value = (ReadMode && PIPE_READMODE_MESSAGE) | (CompletionMode && PIPE_NOWAIT);
      instances.value = (yield* localFacts(call, handle)).CurrentInstances;
      checkLocal(count, timeout);
      // The machine has one user.
      if (user) returnWhole(call, user, capacity, USER_NAME, ERROR_INSUFFICIENT_BUFFER);
      return true;
    },
  ),
  stdcall(
    `BOOL GetNamedPipeInfo(HANDLE hNamedPipe, _Out_opt_ LPDWORD lpFlags, _Out_opt_ LPDWORD lpOutBufferSize,
      _Out_opt_ LPDWORD lpInBufferSize, _Out_opt_ LPDWORD lpMaxInstances)`,
    function* (call, handle, flags, outSize, inSize, instances) {
      const facts = yield* localFacts(call, handle);
      flags.value = facts.NamedPipeEnd | (facts.NamedPipeType && PIPE_TYPE_MESSAGE);
      outSize.value = facts.OutboundQuota;
      inSize.value = facts.InboundQuota;
      instances.value = Math.min(facts.MaximumInstances, PIPE_UNLIMITED_INSTANCES);
      return true;
    },
  ),
  ...['ClientProcessId', 'ClientSessionId'].map((name) => attribute(name, io.FSCTL_PIPE_GET_CONNECTION_ATTRIBUTE)),
  ...['ServerProcessId', 'ServerSessionId'].map((name) => attribute(name, io.FSCTL_PIPE_GET_PIPE_ATTRIBUTE)),
];
