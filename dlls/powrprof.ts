// Power management.
import { ERROR_SUCCESS } from '../kernel/rtl/winerror.js';
import { type Declaration, type SystemDll, stdcall } from './api/index.js';

/** The machine never sleeps, so a registration is never called. */
const functions: Declaration[] = [
  stdcall(
    'DWORD PowerRegisterSuspendResumeNotification(_Ignored_ DWORD Flags, HANDLE Recipient, PHPOWERNOTIFY RegistrationHandle)',
    (call, recipient, result) => {
      call.memory.setPointer(result, recipient);
      return ERROR_SUCCESS;
    },
  ),
  stdcall(
    'DWORD PowerUnregisterSuspendResumeNotification(_Ignored_ HPOWERNOTIFY RegistrationHandle)',
    () => ERROR_SUCCESS,
  ),
];

export const powrprof: SystemDll = {
  name: 'powrprof.dll',
  base: 0x74ad0000,
  dependencies: ['kernel32.dll'],
  declarations: () => functions,
};
