// What a program tells the session: its errors, its place in a shutdown, and whether the machine must stay awake.
import { UNICODE_STRING } from '../../layouts/index.js';
import { ES_CONTINUOUS, HARDERROR_OVERRIDE_ERRORMODE, SEM_FAILCRITICALERRORS } from '../../ps/constants.js';
import { NtError, statusName } from '../../rtl/errors.js';
import { hex } from '../../rtl/format.js';
import * as status from '../../rtl/status.js';
import { readUnicodeString } from '../../rtl/strings.js';
import type { ProcessRecord } from '../../subsystem/client.js';
import { type ServiceCall, service } from '../declare.js';

const MAXIMUM_HARDERROR_PARAMETERS = 5;
const OPTION_SHUTDOWN_SYSTEM = 6;
const RESPONSE_RETURN_TO_CALLER = 0;
const HIGHEST_SHUTDOWN_LEVEL = 0x4ff;
const SHUTDOWN_NORETRY = 1;
/** ES_SYSTEM_REQUIRED, ES_DISPLAY_REQUIRED, ES_USER_PRESENT and the later ES_AWAYMODE_REQUIRED. */
const EXECUTION_STATES = ES_CONTINUOUS | 0x47;

class Wakefulness {
  state = ES_CONTINUOUS;
}

function ownRecord({ kernel, process }: ServiceCall): ProcessRecord {
  const record = kernel.subsystem.clients.get(process)?.record;
  if (!record) throw new NtError(status.STATUS_INVALID_PARAMETER);
  return record;
}

const describeError = (code: number): string =>
  code === status.STATUS_FATAL_APP_EXIT ? 'fatal application exit' : `hard error ${statusName(code) ?? hex(code)}`;

export const sessionServices = [
  // The host is told in place of a message box, which nobody answers.
  service(
    `NTSTATUS NtRaiseHardError(NTSTATUS ErrorStatus, ULONG NumberOfParameters, ULONG UnicodeStringParameterMask,
      PULONG_PTR Parameters, ULONG ValidResponseOptions, _Out_ PULONG Response)`,
    ({ kernel, memory, process }, code, count, strings, array, options, response) => {
      if (count > MAXIMUM_HARDERROR_PARAMETERS) throw new NtError(status.STATUS_INVALID_PARAMETER);
      if (options === OPTION_SHUTDOWN_SYSTEM) throw new NtError(status.STATUS_PRIVILEGE_NOT_HELD);
      const parameters = Array.from({ length: count }, (_, index) => {
        const value = memory.pointer(array + index * memory.pointerSize);
        return strings & (1 << index) ? readUnicodeString(UNICODE_STRING.at(memory, value)) : hex(value);
      });
      if (code & HARDERROR_OVERRIDE_ERRORMODE || process.eprocess.DefaultHardErrorProcessing & SEM_FAILCRITICALERRORS)
        kernel.io.host.notice(
          `${describeError((code & ~HARDERROR_OVERRIDE_ERRORMODE) >>> 0)}: ${parameters.join(', ')}`,
        );
      response.value = RESPONSE_RETURN_TO_CALLER;
    },
  ),

  service(
    'NTSTATUS NtSetThreadExecutionState(EXECUTION_STATE NewFlags, _Out_ PEXECUTION_STATE PreviousFlags)',
    ({ thread }, flags, previous) => {
      if (flags & ~EXECUTION_STATES) throw new NtError(status.STATUS_INVALID_PARAMETER);
      const own = thread.state(Wakefulness);
      previous.value = own.state;
      if (flags & ES_CONTINUOUS) own.state = flags;
    },
  ),

  service('NTSTATUS NtUserGetShutdownParameters(_Out_ PULONG Level, _Out_ PULONG Flags)', (call, level, flags) => {
    level.value = ownRecord(call).ShutdownLevel;
    flags.value = ownRecord(call).ShutdownFlags;
  }),
  service('NTSTATUS NtUserSetShutdownParameters(ULONG Level, ULONG Flags)', (call, level, flags) => {
    if (level > HIGHEST_SHUTDOWN_LEVEL || flags & ~SHUTDOWN_NORETRY) throw new NtError(status.STATUS_INVALID_PARAMETER);
    ownRecord(call).ShutdownLevel = level;
    ownRecord(call).ShutdownFlags = flags;
  }),
];
