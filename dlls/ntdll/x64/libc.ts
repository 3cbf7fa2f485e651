// The C functions that are real code, for x64. Each does just what its x86 listing in libc/ does.

import { Register } from '../../../emulator/decode/instruction.js';
import type { Declaration } from '../../api/index.js';
import { internal, x64 } from '../../api/index.js';
import { hasFramePointer } from '../../api/unwind-data.js';

const copying = (): Declaration[] => [
  x64(
    'memmove',
    `
    49 81 f8 00 01 00 00 0f 87 >_memmove_long  ; cmp r8, 256; ja _memmove_long
    48 89 c8 48 29 d1                          ; mov rax, rcx; sub rcx, rdx
    4c 39 c1 72 ~down                          ; cmp rcx, r8; jb down (the target begins inside the source)
    up: 49 83 e8 08 72 ~upRest                 ; sub r8, 8; jb upRest
    4c 8b 0a 4c 89 0c 0a                       ; mov r9, [rdx]; mov [rdx+rcx], r9
    48 83 c2 08 eb ~up                         ; add rdx, 8; jmp up
    upRest: 49 83 c0 08 74 ~done               ; add r8, 8; je done
    upByte: 44 8a 0a 44 88 0c 0a               ; mov r9b, [rdx]; mov [rdx+rcx], r9b
    48 ff c2 49 ff c8 75 ~upByte               ; inc rdx; dec r8; jne upByte
    done: c3                                   ; ret
    down: 49 83 e8 08 72 ~downRest             ; sub r8, 8; jb downRest
    4e 8b 0c 02 4e 89 0c 00 eb ~down           ; mov r9, [rdx+r8]; mov [rax+r8], r9; jmp down
    downRest: 49 83 c0 08                      ; add r8, 8
    downByte: 49 ff c8 78 ~done                ; dec r8; js done
    42 8a 0c 02 42 88 0c 00 eb ~downByte       ; mov cl, [rdx+r8]; mov [rax+r8], cl; jmp downByte`,
  ),
  x64('memcpy', 'e9 >memmove ; jmp memmove'),
  x64(
    'memset',
    `
    49 81 f8 00 01 00 00 0f 87 >_memset_long  ; cmp r8, 256; ja _memset_long
    0f b6 d2 48 b8 01 01 01 01 01 01 01 01    ; movzx edx, dl; mov rax, 0x0101010101010101
    48 0f af d0 48 89 c8                      ; imul rdx, rax; mov rax, rcx
    words: 49 83 e8 08 72 ~rest               ; sub r8, 8; jb rest
    4a 89 14 00 eb ~words                     ; mov [rax+r8], rdx; jmp words
    rest: 49 83 c0 08                         ; add r8, 8
    bytes: 49 ff c8 78 ~done                  ; dec r8; js done
    42 88 14 00 eb ~bytes                     ; mov [rax+r8], dl; jmp bytes
    done: c3                                  ; ret`,
  ),
];

const scanning = (): Declaration[] => [
  x64(
    'memcmp',
    `
    words: 49 83 f8 08 72 ~bytes       ; cmp r8, 8; jb bytes
    48 8b 01 48 3b 02 75 ~bytes        ; mov rax, [rcx]; cmp rax, [rdx]; jne bytes
    48 83 c1 08 48 83 c2 08            ; add rcx, 8; add rdx, 8
    49 83 e8 08 eb ~words              ; sub r8, 8; jmp words
    bytes: 31 c0 49 83 e8 01 72 ~done  ; xor eax, eax; sub r8, 1; jb done
    8a 01 48 ff c1 48 ff c2            ; mov al, [rcx]; inc rcx; inc rdx
    3a 42 ff 74 ~bytes                 ; cmp al, [rdx-1]; je bytes
    19 c0 83 c8 01                     ; sbb eax, eax; or eax, 1
    done: c3                           ; ret`,
  ),
  x64(
    'memchr',
    `
    48 8d 41 ff                 ; lea rax, [rcx-1]
    next: 49 83 e8 01 72 ~none  ; sub r8, 1; jb none
    48 ff c0 38 10 75 ~next     ; inc rax; cmp [rax], dl; jne next
    c3                          ; ret
    none: 31 c0 c3              ; xor eax, eax; ret`,
  ),
  x64(
    'strlen',
    `
    48 83 c8 ff                          ; or rax, -1
    next: 48 ff c0 80 3c 01 00 75 ~next  ; inc rax; cmp byte [rcx+rax], 0; jne next
    c3                                   ; ret`,
  ),
  x64(
    'wcslen',
    `
    48 83 c8 ff                             ; or rax, -1
    next: 48 ff c0 66 83 3c 41 00 75 ~next  ; inc rax; cmp word [rcx+rax*2], 0; jne next
    c3                                      ; ret`,
  ),
  x64(
    'strchr',
    `
    48 89 c8                    ; mov rax, rcx
    next: 8a 08 38 d1 74 ~done  ; mov cl, [rax]; cmp cl, dl; je done
    48 ff c0 84 c9 75 ~next     ; inc rax; test cl, cl; jne next
    31 c0                       ; xor eax, eax
    done: c3                    ; ret`,
  ),
  x64(
    'tolower',
    `
    83 f9 7f 0f 8f >_tolower_slow  ; cmp ecx, 0x7f; jg _tolower_slow
    89 c8 83 e9 41                 ; mov eax, ecx; sub ecx, 0x41
    83 f9 1a 73 ~done              ; cmp ecx, 26; jae done
    83 c0 20                       ; add eax, 0x20
    done: c3                       ; ret`,
  ),
  x64(
    'toupper',
    `
    83 f9 7f 0f 8f >_toupper_slow  ; cmp ecx, 0x7f; jg _toupper_slow
    89 c8 83 e9 61                 ; mov eax, ecx; sub ecx, 0x61
    83 f9 1a 73 ~done              ; cmp ecx, 26; jae done
    83 e8 20                       ; sub eax, 0x20
    done: c3                       ; ret`,
  ),
];

/** The parts share one frame: the width of an element is in R12, the comparison in R13, and its context's address in R14. */
const SAVED = [Register.Ebp, Register.Ebx, Register.Esi, Register.Edi, Register.R12, Register.R13, Register.R14];
const part = (name: string, listing: string): Declaration => internal(x64(name, listing, hasFramePointer(...SAVED)));
const ENTER = `
    55 53 56 57                 ; push rbp; push rbx; push rsi; push rdi
    41 54 41 55 41 56           ; push r12; push r13; push r14
    48 89 e5 4d 89 cc 49 89 c6  ; mov rbp, rsp; mov r12, r9; mov r14, rax`;
const LEAVE = `
    41 5e 41 5d 41 5c  ; pop r14; pop r13; pop r12
    5f 5e 5b 5d c3     ; pop rdi; pop rsi; pop rbx; pop rbp; ret`;

const steps = (): Declaration[] => [
  part(
    '_search_compare',
    `
    53 48 89 e3                 ; push rbx; mov rbx, rsp
    48 83 e4 f0 48 83 ec 20     ; and rsp, -16; sub rsp, 32
    48 89 c1 4d 85 f6 74 ~call  ; mov rcx, rax; test r14, r14; je call
    49 89 d0 48 89 c2 49 8b 0e  ; mov r8, rdx; mov rdx, rax; mov rcx, [r14]
    call: 41 ff d5              ; call r13
    48 89 dc 5b                 ; mov rsp, rbx; pop rbx
    85 c0 c3                    ; test eax, eax; ret`,
  ),
  part(
    '_qsort_swap',
    `
    4c 89 e1                           ; mov rcx, r12
    words: 48 83 e9 04 72 ~rest        ; sub rcx, 4; jb rest
    44 8b 04 08 44 8b 0c 0a            ; mov r8d, [rax+rcx]; mov r9d, [rdx+rcx]
    44 89 0c 08 44 89 04 0a eb ~words  ; mov [rax+rcx], r9d; mov [rdx+rcx], r8d; jmp words
    rest: 48 83 c1 04                  ; add rcx, 4
    bytes: 48 ff c9 78 ~done           ; dec rcx; js done
    44 8a 04 08 44 8a 0c 0a            ; mov r8b, [rax+rcx]; mov r9b, [rdx+rcx]
    44 88 0c 08 44 88 04 0a eb ~bytes  ; mov [rax+rcx], r9b; mov [rdx+rcx], r8b; jmp bytes
    done: c3                           ; ret`,
  ),
  part(
    '_qsort_order',
    `
    50 52 e8 >_search_compare  ; push rax; push rdx; call _search_compare
    5a 58 0f 8f >_qsort_swap   ; pop rdx; pop rax; jg _qsort_swap
    c3                         ; ret`,
  ),
  part(
    '_qsort_select',
    `
    pass: 56 48 89 f3                   ; push rsi; mov rbx, rsi
    next: 4c 01 e3 48 39 fb 77 ~place   ; add rbx, r12; cmp rbx, rdi; ja place
    48 89 d8 48 8b 14 24                ; mov rax, rbx; mov rdx, [rsp]
    e8 >_search_compare 7e ~next        ; call _search_compare; jle next
    48 89 1c 24 eb ~next                ; mov [rsp], rbx; jmp next
    place: 58 48 89 fa e8 >_qsort_swap  ; pop rax; mov rdx, rdi; call _qsort_swap
    4c 29 e7 48 39 f7 77 ~pass          ; sub rdi, r12; cmp rdi, rsi; ja pass
    c3                                  ; ret`,
  ),
];

const sorting = (): Declaration[] => [
  part(
    '_qsort_partition',
    `
    48 89 f0 48 89 da e8 >_qsort_order   ; mov rax, rsi; mov rdx, rbx; call _qsort_order
    48 89 f0 48 89 fa e8 >_qsort_order   ; mov rax, rsi; mov rdx, rdi; call _qsort_order
    48 89 d8 48 89 fa e8 >_qsort_order   ; mov rax, rbx; mov rdx, rdi; call _qsort_order
    up: 4c 01 e6 48 39 de 74 ~up         ; add rsi, r12; cmp rsi, rbx; je up
    48 3b 74 24 08 77 ~down              ; cmp rsi, [rsp+8]; ja down
    48 89 f0 48 89 da                    ; mov rax, rsi; mov rdx, rbx
    e8 >_search_compare 7e ~up           ; call _search_compare; jle up
    down: 4c 29 e7 48 39 df 76 ~stopped  ; sub rdi, r12; cmp rdi, rbx; jbe stopped
    48 89 f8 48 89 da                    ; mov rax, rdi; mov rdx, rbx
    e8 >_search_compare 7f ~down         ; call _search_compare; jg down
    stopped: 48 39 f7 72 ~crossed        ; cmp rdi, rsi; jb crossed
    48 89 f0 48 89 fa e8 >_qsort_swap    ; mov rax, rsi; mov rdx, rdi; call _qsort_swap
    48 39 fb 48 0f 44 de eb ~up          ; cmp rbx, rdi; cmove rbx, rsi; jmp up
    equal: 4c 29 e7                      ; sub rdi, r12
    crossed: 48 39 df 74 ~equal          ; cmp rdi, rbx; je equal
    48 3b 7c 24 10 76 ~done              ; cmp rdi, [rsp+16]; jbe done
    48 89 f8 48 89 da                    ; mov rax, rdi; mov rdx, rbx
    e8 >_search_compare 74 ~equal        ; call _search_compare; je equal
    done: c3                             ; ret`,
  ),
  part(
    '_qsort_range',
    `
    again: 48 89 f8 48 29 f0 76 ~done    ; mov rax, rdi; sub rax, rsi; jbe done
    31 d2 49 f7 f4 48 ff c0              ; xor edx, edx; div r12; inc rax
    48 83 f8 08 0f 86 >_qsort_select     ; cmp rax, 8; jbe _qsort_select
    48 d1 e8 49 0f af c4 48 8d 1c 06     ; shr rax, 1; imul rax, r12; lea rbx, [rsi+rax]
    56 57 e8 >_qsort_partition           ; push rsi; push rdi; call _qsort_partition
    5a 59 48 89 f8 48 29 c8              ; pop rdx; pop rcx; mov rax, rdi; sub rax, rcx
    48 89 d3 48 29 f3 48 39 d8 7c ~left  ; mov rbx, rdx; sub rbx, rsi; cmp rax, rbx; jl left
    51 57 48 89 d7 eb ~recurse           ; push rcx; push rdi; mov rdi, rdx; jmp recurse
    left: 56 52 48 89 ce                 ; push rsi; push rdx; mov rsi, rcx
    recurse: e8 >_qsort_range            ; call _qsort_range
    5f 5e eb ~again                      ; pop rdi; pop rsi; jmp again
    done: c3                             ; ret`,
  ),
  part(
    '_qsort',
    [
      ENTER,
      `
    4d 89 cd 4d 89 c4              ; mov r13, r9; mov r12, r8
    48 8d 7a ff 48 85 d2 74 ~done  ; lea rdi, [rdx-1]; test rdx, rdx; je done
    48 89 ce 49 0f af fc 48 01 f7  ; mov rsi, rcx; imul rdi, r12; add rdi, rsi
    e8 >_qsort_range               ; call _qsort_range
    done: 90                       ; nop`,
      LEAVE,
    ].join(''),
  ),
  part(
    '_bsearch',
    [
      ENTER,
      `
    48 89 4d 40 48 89 55 48             ; mov [rbp+64], rcx; mov [rbp+72], rdx (the key and the array)
    4c 8b 6d 60 31 f6 4c 89 c7          ; mov r13, [rbp+96]; xor esi, esi; mov rdi, r8
    halve: 31 c0 48 39 fe 73 ~done      ; xor eax, eax; cmp rsi, rdi; jae done
    48 8d 5c 3e ff 48 d1 eb             ; lea rbx, [rsi+rdi-1]; shr rbx, 1
    48 89 da 49 0f af d4 48 03 55 48    ; mov rdx, rbx; imul rdx, r12; add rdx, [rbp+72]
    48 8b 45 40 52 e8 >_search_compare  ; mov rax, [rbp+64]; push rdx; call _search_compare
    58 74 ~done 7f ~above               ; pop rax; je done; jg above
    48 89 df eb ~halve                  ; mov rdi, rbx; jmp halve
    above: 48 8d 73 01 eb ~halve        ; lea rsi, [rbx+1]; jmp halve
    done: 90                            ; nop`,
      LEAVE,
    ].join(''),
  ),
  x64('qsort', '31 c0 e9 >_qsort ; xor eax, eax; jmp _qsort'),
  x64('qsort_s', '48 8d 44 24 28 e9 >_qsort ; lea rax, [rsp+40]; jmp _qsort'),
  x64('bsearch', '31 c0 e9 >_bsearch ; xor eax, eax; jmp _bsearch'),
  x64('bsearch_s', '48 8d 44 24 30 e9 >_bsearch ; lea rax, [rsp+48]; jmp _bsearch'),
];

export const wideIntrinsics = (): Declaration[] => [...copying(), ...scanning(), ...steps(), ...sorting()];
