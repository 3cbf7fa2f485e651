// Starting a process under a token of the caller's choice.
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ERROR_INVALID_HANDLE } from '../../kernel/rtl/winerror.js';
import { type Declaration, kernel32, stdcall } from '../api/index.js';

export const processesAsUsers: Declaration[] = [
  stdcall(
    `BOOL CreateProcessAsUser[AW](HANDLE hToken, LPCTSTR lpApplicationName, LPCTSTR lpCommandLine,
      LPSECURITY_ATTRIBUTES lpProcessAttributes, LPSECURITY_ATTRIBUTES lpThreadAttributes, BOOL bInheritHandles,
      DWORD dwCreationFlags, LPVOID lpEnvironment, LPCTSTR lpCurrentDirectory, LPSTARTUPINFO lpStartupInfo,
      LPPROCESS_INFORMATION lpProcessInformation)`,
    (call, token, ...values) => {
      if (!token) throw new Win32Error(ERROR_INVALID_HANDLE);
      return kernel32.CreateProcessInternal(call, token, ...values, null);
    },
  ),
];
