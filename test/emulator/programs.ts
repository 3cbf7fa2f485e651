// Small guest programs that several tests share.
import { DATA, dword } from './harness.js';

/** Calls, recursion, a loop, an indirect jump, a system call and `rep`, for ever. */
export const BUSY = `
  b8 06000000        ; 00 again: mov eax, 6
  e8 2d000000        ; 05 call fib
  01 c5              ; 0a add ebp, eax
  bf ${dword(DATA + 0xfe0)} ; 0c mov edi, across a page boundary
  b9 11000000        ; 11 mov ecx, 17
  89 e8 f3 ab        ; 16 mov eax, ebp; rep stosd
  b1 05              ; 1a mov cl, 5
  13 6c 8f f1        ; 1c adc ebp, [edi + 4 * ecx - 15]
  e2 fa              ; 20 loop 1c
  0f 34              ; 22 sysenter
  e8 00000000 5a     ; 24 call next; pop edx
  83 ea 29           ; 2a sub edx, 29h
  ff e2              ; 2d jmp edx
  90 90 90 90 90 90 90 90
  83 f8 02 72 13     ; 37 fib: cmp eax, 2; jb done
  50 48              ; 3c push eax; dec eax
  e8 f4ffffff        ; 3e call fib
  87 04 24           ; 43 xchg eax, [esp]
  48 48              ; 46 dec eax; dec eax
  e8 eaffffff        ; 48 call fib
  eb 01              ; 4d jmp sum
  c3                 ; 4f done: ret
  5b 01 d8 c3        ; 50 sum: pop ebx; add eax, ebx; ret`;

/** Adds ECX, ECX - 1, ... 1 to the word at DATA. */
export const SUM = `01 0d ${dword(DATA)} 49 75 f7`;
