// The small functions that programs call most. They are x86, since a call into the host would cost many times the
// work. Long copies and fills go to the host after all.
import { cdecl, type Declaration, internal, x86 } from '../../api/index.js';

const copying = (): Declaration[] => [
  x86(
    'memmove',
    `
    8b 4c 24 0c                             ; mov ecx, [esp+12]
    81 f9 00 01 00 00 0f 87 >_memmove_long  ; cmp ecx, 256; ja _memmove_long
    8b 44 24 04 8b 54 24 08                 ; mov eax, [esp+4]; mov edx, [esp+8]
    53                                      ; push ebx
    89 c3 29 d3 39 cb                       ; mov ebx, eax; sub ebx, edx; cmp ebx, ecx
    72 ~down                                ; jb down (the target begins inside the source)
    56 89 c6                                ; push esi; mov esi, eax
    up: 83 e9 04 72 ~upRest                 ; sub ecx, 4; jb upRest
    8b 1a 89 1e                             ; mov ebx, [edx]; mov [esi], ebx
    83 c2 04 83 c6 04 eb ~up                ; add edx, 4; add esi, 4; jmp up
    upRest: 83 c1 04 74 ~upDone             ; add ecx, 4; je upDone
    upByte: 8a 1a 88 1e                     ; mov bl, [edx]; mov [esi], bl
    42 46 49 75 ~upByte                     ; inc edx; inc esi; dec ecx; jne upByte
    upDone: 5e 5b c3                        ; pop esi; pop ebx; ret
    down: 83 e9 04 72 ~downRest             ; sub ecx, 4; jb downRest
    8b 1c 0a 89 1c 08 eb ~down              ; mov ebx, [edx+ecx]; mov [eax+ecx], ebx; jmp down
    downRest: 83 c1 04                      ; add ecx, 4
    downByte: 49 78 ~done                   ; dec ecx; js done
    8a 1c 0a 88 1c 08 eb ~downByte          ; mov bl, [edx+ecx]; mov [eax+ecx], bl; jmp downByte
    done: 5b c3                             ; pop ebx; ret`,
  ),
  // Programs depend on memcpy allowing overlap, as Microsoft's does.
  x86(
    'memcpy',
    `
    89 ff e9 >memmove  ; mov edi, edi; jmp memmove`,
  ),
  internal(
    cdecl('void* _memmove_long(void* dest, void* src, size_t count)', ({ memory }, target, source, count) => {
      memory.copy(target, source, count);
      return target;
    }),
  ),
  x86(
    'memset',
    `
    8b 4c 24 0c                            ; mov ecx, [esp+12]
    81 f9 00 01 00 00 0f 87 >_memset_long  ; cmp ecx, 256; ja _memset_long
    0f b6 54 24 08                         ; movzx edx, byte [esp+8]
    69 d2 01 01 01 01                      ; imul edx, edx, 0x01010101
    8b 44 24 04                            ; mov eax, [esp+4]
    words: 83 e9 04 72 ~rest               ; sub ecx, 4; jb rest
    89 14 08 eb ~words                     ; mov [eax+ecx], edx; jmp words
    rest: 83 c1 04                         ; add ecx, 4
    bytes: 49 78 ~done                     ; dec ecx; js done
    88 14 08 eb ~bytes                     ; mov [eax+ecx], dl; jmp bytes
    done: c3                               ; ret`,
  ),
  internal(
    cdecl('void* _memset_long(void* dest, BYTE c, size_t count)', ({ memory }, target, byte, count) => {
      memory.fill(target, count, byte);
      return target;
    }),
  ),
];

const scanning = (): Declaration[] => [
  x86(
    'memcmp',
    `
    56 8b 74 24 08                        ; push esi; mov esi, [esp+8]
    8b 54 24 0c 8b 4c 24 10               ; mov edx, [esp+12]; mov ecx, [esp+16]
    words: 83 f9 04 72 ~bytes             ; cmp ecx, 4; jb bytes
    8b 06 3b 02 75 ~bytes                 ; mov eax, [esi]; cmp eax, [edx]; jne bytes
    83 c6 04 83 c2 04 83 e9 04 eb ~words  ; add esi, 4; add edx, 4; sub ecx, 4; jmp words
    bytes: 31 c0 83 e9 01 72 ~done        ; xor eax, eax; sub ecx, 1; jb done
    8a 06 46 42                           ; mov al, [esi]; inc esi; inc edx
    3a 42 ff 74 ~bytes                    ; cmp al, [edx-1]; je bytes
    19 c0 83 c8 01                        ; sbb eax, eax; or eax, 1
    done: 5e c3                           ; pop esi; ret`,
  ),
  x86(
    'memchr',
    `
    8b 44 24 04 8a 54 24 08  ; mov eax, [esp+4]; mov dl, [esp+8]
    8b 4c 24 0c 48           ; mov ecx, [esp+12]; dec eax
    next: 83 e9 01 72 ~none  ; sub ecx, 1; jb none
    40 38 10 75 ~next        ; inc eax; cmp [eax], dl; jne next
    c3                       ; ret
    none: 31 c0 c3           ; xor eax, eax; ret`,
  ),
  x86(
    'strlen',
    `
    8b 54 24 04 83 c8 ff           ; mov edx, [esp+4]; or eax, -1
    next: 40 80 3c 02 00 75 ~next  ; inc eax; cmp byte [edx+eax], 0; jne next
    c3                             ; ret`,
  ),
  x86(
    'wcslen',
    `
    8b 54 24 04 83 c8 ff              ; mov edx, [esp+4]; or eax, -1
    next: 40 66 83 3c 42 00 75 ~next  ; inc eax; cmp word [edx+eax*2], 0; jne next
    c3                                ; ret`,
  ),
  x86(
    'strchr',
    `
    8b 44 24 04 8a 54 24 08     ; mov eax, [esp+4]; mov dl, [esp+8]
    next: 8a 08 38 d1 74 ~done  ; mov cl, [eax]; cmp cl, dl; je done
    40 84 c9 75 ~next           ; inc eax; test cl, cl; jne next
    31 c0                       ; xor eax, eax
    done: c3                    ; ret`,
  ),
];

/** Beyond ASCII the locale decides. */
const changingCase = (): Declaration[] => [
  x86(
    'tolower',
    `
    8b 44 24 04                 ; mov eax, [esp+4]
    83 f8 7f 0f 8f >_tolower_slow  ; cmp eax, 0x7f; jg _tolower_slow
    8d 50 bf 83 fa 1a 73 ~done  ; lea edx, [eax-0x41]; cmp edx, 26; jae done
    83 c0 20                    ; add eax, 0x20
    done: c3                    ; ret`,
  ),
  x86(
    'toupper',
    `
    8b 44 24 04                 ; mov eax, [esp+4]
    83 f8 7f 0f 8f >_toupper_slow  ; cmp eax, 0x7f; jg _toupper_slow
    8d 50 9f 83 fa 1a 73 ~done  ; lea edx, [eax-0x61]; cmp edx, 26; jae done
    83 e8 20                    ; sub eax, 0x20
    done: c3                    ; ret`,
  ),
];

export const intrinsics = (): Declaration[] => [...copying(), ...scanning(), ...changingCase()];
