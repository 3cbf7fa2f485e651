// Where a 64-bit thread's own code is called from. RCX is its start routine, and RDX the parameter.

import type { Declaration } from '../../api/index.js';
import { internal, x64 } from '../../api/index.js';
import { takesStack } from '../../api/unwind-data.js';

const FRAME = 0x28;

/** __try { ... } __except (UnhandledExceptionFilter(GetExceptionInformation())) { ExitProcess(GetExceptionCode()); } */
const guarded = (name: string, listing: string): Declaration =>
  x64(
    name,
    listing,
    takesStack(FRAME, `@__C_specific_handler 01 00 00 00 @${name} @end @UnhandledExceptionFilter @failed`),
  );

const CALL_AND_EXIT = `
    89 c1 e8 >ExitThread           ; mov ecx, eax; call ExitThread
    end: cc                        ; int3
    failed: 89 c1 e8 >ExitProcess  ; mov ecx, eax; call ExitProcess
    cc                             ; int3`;

export const wideStartFunctions = (): Declaration[] =>
  [
    x64('BaseProcessStartThunk', 'e9 >BaseProcessStart ; jmp BaseProcessStart'),
    x64('BaseThreadStartThunk', 'e9 >BaseThreadStart ; jmp BaseThreadStart'),
    guarded(
      'BaseProcessStart',
      [
        `
    48 83 ec 28                          ; sub rsp, 0x28
    48 89 4c 24 30 48 89 54 24 38        ; mov [rsp+0x30], rcx; mov [rsp+0x38], rdx
    48 c7 c1 fe ff ff ff ba 09 00 00 00  ; mov rcx, -2; mov edx, 9 (this thread, ThreadQuerySetWin32StartAddress)
    4c 8d 44 24 30 41 b9 08 00 00 00     ; lea r8, [rsp+0x30]; mov r9d, 8
    e8 >ntdll!NtSetInformationThread     ; call ntdll!NtSetInformationThread
    48 8b 4c 24 38 ff 54 24 30           ; mov rcx, [rsp+0x38]; call [rsp+0x30] (the entry point)`,
        CALL_AND_EXIT,
      ].join(''),
    ),
    guarded(
      'BaseThreadStart',
      [
        `
    48 83 ec 28 48 89 c8  ; sub rsp, 0x28; mov rax, rcx
    48 89 d1 ff d0        ; mov rcx, rdx; call rax`,
        CALL_AND_EXIT,
      ].join(''),
    ),
  ].map(internal);
