// Starting a process under a token of the caller's choice.
import { TokenClass } from '../../kernel/se/constants.js';
import { type Declaration, kernel32, stdcall } from '../api/index.js';
import { sidOfToken } from '../ntdll/security/tokens.js';

export const processesAsUsers: Declaration[] = [
  stdcall(
    `BOOL CreateProcessAsUser[AW](HANDLE hToken, LPCTSTR lpApplicationName, LPCTSTR lpCommandLine,
      LPSECURITY_ATTRIBUTES lpProcessAttributes, LPSECURITY_ATTRIBUTES lpThreadAttributes, BOOL bInheritHandles,
      DWORD dwCreationFlags, LPVOID lpEnvironment, LPCTSTR lpCurrentDirectory, LPSTARTUPINFO lpStartupInfo,
      LPPROCESS_INFORMATION lpProcessInformation)`,
    function* (call, token, ...values) {
      // The handle needs TOKEN_QUERY as well as the right that the kernel asks for.
      if (token) yield* sidOfToken(call, token, TokenClass.User);
      return yield* kernel32.CreateProcessInternal(call, token, ...values, null);
    },
  ),
];
