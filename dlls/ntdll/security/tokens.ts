// The calling thread's token, and what ntdll does with it.
import { SECURITY_QUALITY_OF_SERVICE } from '../../../kernel/layouts/io.js';
import { CURRENT_PROCESS, CURRENT_THREAD } from '../../../kernel/ob/constants.js';
import { ThreadClass } from '../../../kernel/ps/constants.js';
import { NtError } from '../../../kernel/rtl/errors.js';
import { readTokenPrivileges, tokenPrivilegesSize, writeTokenPrivileges } from '../../../kernel/rtl/groups.js';
import { decodeSid, type Sid } from '../../../kernel/rtl/sid.js';
import * as status from '../../../kernel/rtl/status.js';
import * as se from '../../../kernel/se/constants.js';
import { type Call, type Declaration, localAttributes, nt, type Routine, stdcall } from '../../api/index.js';
import { answerOf, handleFrom, withHandle } from '../rtl/answers.js';

export const openProcessToken = (call: Call, access: number): Routine<number> =>
  handleFrom(call, (result) => nt.NtOpenProcessToken(call, CURRENT_PROCESS, access, result));

const openThreadToken = (call: Call, access: number): Routine<number> =>
  handleFrom(call, (result) => nt.NtOpenThreadToken(call, CURRENT_THREAD, access, true, result));

/** The thread's, or its process's if it has none. */
export function* openEffectiveToken(call: Call, access: number): Routine<number> {
  try {
    return yield* openThreadToken(call, access);
  } catch (error) {
    if (!(error instanceof NtError && error.status === status.STATUS_NO_TOKEN)) throw error;
    return yield* openProcessToken(call, access);
  }
}

export const queryToken = <Result>(
  call: Call,
  token: number,
  kind: se.TokenClass,
  read: (buffer: number) => Result,
): Routine<Result> => answerOf(call, (...answer) => nt.NtQueryInformationToken(call, token, kind, ...answer), read);

/** For the classes that begin with a pointer to a SID. */
export const sidOfToken = (call: Call, token: number, kind: se.TokenClass): Routine<Sid> =>
  queryToken(call, token, kind, (buffer) => decodeSid(call.memory, call.memory.pointer(buffer)));

export const currentUser = (call: Call): Routine<Sid> =>
  sidOfToken(call, se.CURRENT_THREAD_EFFECTIVE_TOKEN, se.TokenClass.User);

export function duplicateToken(
  call: Call,
  token: number,
  access: number,
  level: se.Level,
  type = se.TOKEN_IMPERSONATION,
  security = 0,
): Routine<number> {
  return handleFrom(call, (result) => {
    const quality = call.local(SECURITY_QUALITY_OF_SERVICE, {
      Length: SECURITY_QUALITY_OF_SERVICE.size,
      ImpersonationLevel: level,
    });
    const attributes = localAttributes(call, null, { security });
    attributes.SecurityQualityOfService = quality.address;
    return nt.NtDuplicateToken(call, token, access, attributes, false, type, result);
  });
}

/** No token reverts. */
export const setThreadToken = (call: Call, token: number, thread = CURRENT_THREAD): Routine<number> =>
  nt.NtSetInformationThread(
    call,
    thread,
    ThreadClass.ImpersonationToken,
    call.cell('HANDLE', token),
    call.memory.pointerSize,
  );

export const impersonateCopy = (call: Call, token: number, level: se.Level): Routine<number> =>
  withHandle(call, duplicateToken(call, token, se.TOKEN_IMPERSONATE, level), (copy) => setThreadToken(call, copy));

export const tokenFunctions: Declaration[] = [
  stdcall('NTSTATUS RtlImpersonateSelf(SECURITY_IMPERSONATION_LEVEL ImpersonationLevel)', (call, level) =>
    withHandle(call, openProcessToken(call, se.TOKEN_DUPLICATE), (token) => impersonateCopy(call, token, level)),
  ),

  stdcall(
    'NTSTATUS RtlAdjustPrivilege(ULONG Privilege, BOOLEAN Enable, BOOLEAN Client, _Out_ PBOOLEAN WasEnabled)',
    (call, luid, enable, ofThread, was) =>
      withHandle(
        call,
        (ofThread ? openThreadToken : openProcessToken)(call, se.TOKEN_ADJUST_PRIVILEGES | se.TOKEN_QUERY),
        function* (token) {
          const wanted = [{ luid, attributes: enable ? se.SE_PRIVILEGE_ENABLED : 0 }];
          const size = tokenPrivilegesSize(wanted);
          const [state, previous] = [call.alloca(size), call.alloca(size)];
          writeTokenPrivileges(call.memory, state, wanted);
          const outcome = yield* nt.NtAdjustPrivilegesToken(
            call,
            token,
            false,
            state,
            size,
            previous,
            call.cell('ULONG'),
          );
          if (outcome === status.STATUS_NOT_ALL_ASSIGNED) return status.STATUS_PRIVILEGE_NOT_HELD;
          was.value = readTokenPrivileges(call.memory, previous).length > 0 ? !enable : enable;
          return status.STATUS_SUCCESS;
        },
      ),
  ),
];
