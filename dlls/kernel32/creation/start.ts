// Where every thread's own code is called from. Packers and debuggers rely on XP's registers, stack depth and return
// addresses at that call (BaseProcessStart+0x23 and BaseThreadStart+0x37), so these keep to them.
import { type Declaration, internal, x86 } from '../../api/index.js';

export const startFunctions: Declaration[] = [
  x86(
    'BaseProcessStartThunk',
    `
    33 ed                           ; xor   ebp, ebp
    50                              ; push  eax                 the entry point
    6a 00                           ; push  0                   nothing to return to
    e9 >BaseProcessStart            ; jmp   BaseProcessStart`,
  ),

  x86(
    'BaseThreadStartThunk',
    `
    33 ed                           ; xor   ebp, ebp
    53                              ; push  ebx                 the parameter
    50                              ; push  eax                 the start routine
    6a 00                           ; push  0
    e9 >BaseThreadStart             ; jmp   BaseThreadStart`,
  ),

  x86(
    'BaseProcessStart',
    `
    55                              ; push  ebp
    8b ec                           ; mov   ebp, esp
    e8 >BaseInstallHandler          ; call  BaseInstallHandler
    83 ec 10                        ; sub   esp, 10h
    6a 04                           ; push  4
    8d 45 08                        ; lea   eax, [ebp+8]
    50                              ; push  eax
    6a 09                           ; push  ThreadQuerySetWin32StartAddress
    6a fe                           ; push  -2                  this thread
    e8 >ntdll!NtSetInformationThread
    8d 4c 24 e8                     ; lea   ecx, [esp-18h]
    33 c0                           ; xor   eax, eax
    ff 55 08                        ; call  [ebp+8]             the entry point
    50                              ; push  eax
    e8 >ExitThread                  ; call  ExitThread`,
  ),

  x86(
    'BaseThreadStart',
    `
    55                              ; push  ebp
    8b ec                           ; mov   ebp, esp
    e8 >BaseInstallHandler          ; call  BaseInstallHandler
    83 ec 14                        ; sub   esp, 14h
    eb ~call                        ; jmp   call
    ${'cc '.repeat(36)}
  call:
    ff 75 0c                        ; push  [ebp+0Ch]
    ff 55 08                        ; call  [ebp+8]             the start routine
    50                              ; push  eax
    e8 >ExitThread                  ; call  ExitThread`,
  ),

  // Builds, in its caller's frame, the record of __try { ... } __except (UnhandledExceptionFilter(...)) { ExitProcess(code); }
  x86(
    'BaseInstallHandler',
    `
    59                              ; pop   ecx
    6a 00                           ; push  0                   inside the first __try
    68 &scopes                      ; push  scopes
    68 &_except_handler3            ; push  _except_handler3
    64 ff 35 00 00 00 00            ; push  fs:[0]
    64 89 25 00 00 00 00            ; mov   fs:[0], esp
    83 ec 08                        ; sub   esp, 8
    89 65 e8                        ; mov   [ebp-18h], esp
    ba &ntdll!KiFastSystemCallRet   ; mov   edx, KiFastSystemCallRet
    51                              ; push  ecx
    c3                              ; ret
  scopes:
    ff ff ff ff &BaseExceptionFilter &BaseExceptionHandler`,
  ),

  x86(
    'BaseExceptionFilter',
    `
    8b 45 ec                        ; mov   eax, [ebp-14h]      the EXCEPTION_POINTERS
    50                              ; push  eax
    8b 00                           ; mov   eax, [eax]
    8b 00                           ; mov   eax, [eax]
    89 45 e4                        ; mov   [ebp-1Ch], eax      the exception's code
    e8 >UnhandledExceptionFilter    ; call  UnhandledExceptionFilter
    c3                              ; ret`,
  ),

  x86(
    'BaseExceptionHandler',
    `
    ff 75 e4                        ; push  [ebp-1Ch]
    e8 >ExitProcess                 ; call  ExitProcess`,
  ),
].map(internal);
