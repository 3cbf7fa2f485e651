// Where the kernel enters user mode.
import { type Declaration, internal, portable, x86 } from '../../api/index.js';

export const dispatchers: Declaration[] = [
  x86(
    'KiUserApcDispatcher',
    `
    8d 7c 24 10                     ; lea   edi, [esp+10h]      the interrupted CONTEXT
    58                              ; pop   eax
    ff d0                           ; call  eax                 the APC's routine
    6a 01                           ; push  TRUE                then the next APC, if there is one
    57                              ; push  edi
    e8 >NtContinue                  ; call  NtContinue`,
  ),

  // The first APC of every thread. The CONTEXT lies just above its three arguments.
  x86(
    'LdrInitializeThunk',
    `
    8d 44 24 10                     ; lea   eax, [esp+10h]
    89 44 24 04                     ; mov   [esp+4], eax
    33 ed                           ; xor   ebp, ebp
    e9 >LdrpInitialize              ; jmp   LdrpInitialize`,
  ),

  // The return address of every guest function that an API calls.
  internal(portable('RtlpCallbackReturn', '0f 34   ; sysenter')),

  x86(
    'NtCurrentTeb',
    `
    64 a1 18 00 00 00               ; mov   eax, fs:[18h]
    c3                              ; ret`,
  ),
];
