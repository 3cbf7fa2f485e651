// Starting a process under a token of the caller's choice.
import { Win32Error } from '../../kernel/rtl/errors.js';
import { ERROR_BAD_TOKEN_TYPE } from '../../kernel/rtl/winerror.js';
import { TOKEN_ASSIGN_PRIMARY, TOKEN_DUPLICATE, TOKEN_PRIMARY, TOKEN_QUERY } from '../../kernel/se/constants.js';
import { Token } from '../../kernel/se/token.js';
import { type Declaration, type Routine, stdcall } from '../api/index.js';
import { createProcessAs } from '../kernel32/process/create-process.js';

export const processesAsUsers: Declaration[] = [
  stdcall(
    `BOOL CreateProcessAsUser[AW](HANDLE hToken, LPCTSTR lpApplicationName, LPCTSTR lpCommandLine,
      LPSECURITY_ATTRIBUTES lpProcessAttributes, LPSECURITY_ATTRIBUTES lpThreadAttributes, BOOL bInheritHandles,
      DWORD dwCreationFlags, LPVOID lpEnvironment, LPCTSTR lpCurrentDirectory, LPSTARTUPINFO lpStartupInfo,
      LPPROCESS_INFORMATION lpProcessInformation)`,
    (call, handle, ...values): Routine<boolean> => {
      const token = call.handles.get(handle, Token, TOKEN_ASSIGN_PRIMARY | TOKEN_DUPLICATE | TOKEN_QUERY);
      if (token.view.TokenType !== TOKEN_PRIMARY) throw new Win32Error(ERROR_BAD_TOKEN_TYPE);
      return createProcessAs(call, token, ...values);
    },
  ),
];
