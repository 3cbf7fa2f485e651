// The Interlocked functions are real x86, as on Windows: one locked instruction each.
import { type Declaration, x86 } from '../../api/index.js';

export const interlocked: Declaration[] = [
  x86(
    'InterlockedIncrement',
    `8b 4c 24 04     ; mov ecx, [esp+4]
     b8 01 00 00 00  ; mov eax, 1
     f0 0f c1 01     ; lock xadd [ecx], eax
     40              ; inc eax
     c2 04 00        ; ret 4`,
  ),
  x86(
    'InterlockedDecrement',
    `8b 4c 24 04     ; mov ecx, [esp+4]
     b8 ff ff ff ff  ; mov eax, -1
     f0 0f c1 01     ; lock xadd [ecx], eax
     48              ; dec eax
     c2 04 00        ; ret 4`,
  ),
  x86(
    'InterlockedExchange',
    `8b 4c 24 04     ; mov ecx, [esp+4]
     8b 44 24 08     ; mov eax, [esp+8]
     87 01           ; xchg [ecx], eax
     c2 08 00        ; ret 8`,
  ),
  x86(
    'InterlockedExchangeAdd',
    `8b 4c 24 04     ; mov ecx, [esp+4]
     8b 44 24 08     ; mov eax, [esp+8]
     f0 0f c1 01     ; lock xadd [ecx], eax
     c2 08 00        ; ret 8`,
  ),
  x86(
    'InterlockedCompareExchange',
    `8b 4c 24 04     ; mov ecx, [esp+4]
     8b 54 24 08     ; mov edx, [esp+8]
     8b 44 24 0c     ; mov eax, [esp+0ch]
     f0 0f b1 11     ; lock cmpxchg [ecx], edx
     c2 0c 00        ; ret 0ch`,
  ),
  x86(
    'InterlockedCompareExchange64',
    `53 55           ; push ebx, push ebp
     8b 6c 24 0c     ; mov ebp, [esp+0ch]
     8b 5c 24 10     ; mov ebx, [esp+10h]
     8b 4c 24 14     ; mov ecx, [esp+14h]
     8b 44 24 18     ; mov eax, [esp+18h]
     8b 54 24 1c     ; mov edx, [esp+1ch]
     f0 0f c7 4d 00  ; lock cmpxchg8b [ebp]
     5d 5b           ; pop ebp, pop ebx
     c2 14 00        ; ret 14h`,
  ),
];
