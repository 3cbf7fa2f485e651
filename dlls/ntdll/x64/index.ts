// What ntdll has only in a 64-bit process.

import { CONTEXT } from '../../../kernel/layouts/index.js';
import { ThreadClass } from '../../../kernel/ps/constants.js';
import type { Declaration } from '../../api/index.js';
import { nt, onlyWide, stdcall, x64 } from '../../api/index.js';
import { hasDispatcherFrame } from '../../api/unwind-data.js';
import { functionTables } from './function-tables.js';
import { chkstk, scopeHandlers } from './scopes.js';
import { unwinding } from './unwinding.js';
export const ntdllX64 = (): Declaration[] =>
  onlyWide([...dispatchers(), ...functionTables, ...unwinding, ...scopeHandlers, ...narrowContexts()]);

const narrowContexts = (): Declaration[] => [
  stdcall('NTSTATUS RtlWow64GetThreadContext(HANDLE Thread, PWOW64_CONTEXT Context)', (call, handle, context) =>
    nt.NtQueryInformationThread(call, handle, ThreadClass.Wow64Context, context, CONTEXT.size, null),
  ),
  stdcall('NTSTATUS RtlWow64SetThreadContext(HANDLE Thread, PWOW64_CONTEXT Context)', (call, handle, context) =>
    nt.NtSetInformationThread(call, handle, ThreadClass.Wow64Context, context, CONTEXT.size),
  ),
];

const dispatchers = (): Declaration[] => [
  x64(
    'KiUserApcDispatcher',
    `
    48 8b 0c 24 48 8b 54 24 08  ; mov rcx, [rsp]; mov rdx, [rsp+8]
    4c 8b 44 24 10 49 89 e1     ; mov r8, [rsp+16]; mov r9, rsp (the interrupted CONTEXT)
    ff 54 24 18                 ; call [rsp+24] (the APC's routine)
    48 89 e1 b2 01              ; mov rcx, rsp; mov dl, 1 (then the next APC, if there is one)
    e8 >NtContinue cc           ; call NtContinue; int3`,
    hasDispatcherFrame(),
  ),
  x64('LdrInitializeThunk', '4c 89 c9 e9 >LdrpInitialize ; mov rcx, r9; jmp LdrpInitialize'),
  x64(
    'KiUserExceptionDispatcher',
    `
    48 8d 8c 24 f0 04 00 00 48 89 e2    ; lea rcx, [rsp+0x4f0]; mov rdx, rsp (the record and the context)
    e8 >RtlDispatchException            ; call RtlDispatchException
    84 c0 74 ~unhandled                 ; test al, al; jz unhandled
    48 89 e1 31 d2                      ; mov rcx, rsp; xor edx, edx
    e8 >NtContinue eb ~failed           ; call NtContinue; jmp failed
    unhandled: 48 8d 8c 24 f0 04 00 00  ; lea rcx, [rsp+0x4f0]
    48 89 e2 45 31 c0                   ; mov rdx, rsp; xor r8d, r8d
    e8 >NtRaiseException                ; call NtRaiseException
    failed: 89 c1                       ; mov ecx, eax
    e8 >RtlRaiseStatus cc               ; call RtlRaiseStatus; int3`,
    hasDispatcherFrame(),
  ),
  x64('NtCurrentTeb', '65 48 8b 04 25 30 00 00 00 c3 ; mov rax, gs:[0x30]; ret'),
  chkstk(),
];
