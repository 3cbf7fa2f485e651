// Sorting and searching with the program's own comparison. They are x86, so that a comparison is an ordinary call.
// qsort makes the same choices as Microsoft's, since a program's output shows the order of equal elements.

import { type Call, cdecl, type Declaration, internal, type Routine, x86 } from '../../api/index.js';
import { NULL } from './errno.js';
import { validate } from './errors.js';

// The parts share one frame. It holds the comparison at [ebp-4], at [ebp-8] the address of its context or 0, and in
// qsort the width of an element at [ebp+16]. ESI and EDI are the first and the last element of a range.

/** Each takes two elements in EAX and EDX. */
const steps = (): Declaration[] => [
  x86(
    '_search_compare',
    `
    52 50                       ; push edx; push eax
    8b 4d f8 85 c9 75 ~context  ; mov ecx, [ebp-8]; test ecx, ecx; jne context
    ff 55 fc 83 c4 08           ; call dword [ebp-4]; add esp, 8
    85 c0 c3                    ; test eax, eax; ret
    context: ff 31              ; push dword [ecx]
    ff 55 fc 83 c4 0c           ; call dword [ebp-4]; add esp, 12
    85 c0 c3                    ; test eax, eax; ret`,
  ),
  x86(
    '_qsort_swap',
    `
    53 8b 4d 10               ; push ebx; mov ecx, [ebp+16]
    words: 83 e9 04 72 ~rest  ; sub ecx, 4; jb rest
    8b 1c 08 87 1c 0a         ; mov ebx, [eax+ecx]; xchg ebx, [edx+ecx]
    89 1c 08 eb ~words        ; mov [eax+ecx], ebx; jmp words
    rest: 83 c1 04            ; add ecx, 4
    bytes: 49 78 ~done        ; dec ecx; js done
    8a 1c 08 86 1c 0a         ; mov bl, [eax+ecx]; xchg bl, [edx+ecx]
    88 1c 08 eb ~bytes        ; mov [eax+ecx], bl; jmp bytes
    done: 5b c3               ; pop ebx; ret`,
  ),
  x86(
    '_qsort_order',
    `
    50 52 e8 >_search_compare  ; push eax; push edx; call _search_compare
    5a 58 0f 8f >_qsort_swap   ; pop edx; pop eax; jg _qsort_swap
    c3                         ; ret`,
  ),
];

/** For up to eight elements: moves the largest to the end, again and again. */
const selection = (): Declaration =>
  x86(
    '_qsort_select',
    `
    pass: 56 89 f3                   ; push esi; mov ebx, esi (the largest so far is on the stack)
    next: 03 5d 10 39 fb 77 ~place   ; add ebx, [ebp+16]; cmp ebx, edi; ja place
    89 d8 8b 14 24                   ; mov eax, ebx; mov edx, [esp]
    e8 >_search_compare 7e ~next     ; call _search_compare; jle next
    89 1c 24 eb ~next                ; mov [esp], ebx; jmp next
    place: 58 89 fa e8 >_qsort_swap  ; pop eax; mov edx, edi; call _qsort_swap
    2b 7d 10 39 f7 77 ~pass          ; sub edi, [ebp+16]; cmp edi, esi; ja pass
    c3                               ; ret`,
  );

/** The pivot is in EBX, and the range is also on the stack. Leaves the left part's end in EDI, and the right's start in ESI. */
const partition = (): Declaration =>
  x86(
    '_qsort_partition',
    `
    89 f0 89 da e8 >_qsort_order               ; mov eax, esi; mov edx, ebx; call _qsort_order (the median of three)
    89 f0 89 fa e8 >_qsort_order               ; mov eax, esi; mov edx, edi; call _qsort_order
    89 d8 89 fa e8 >_qsort_order               ; mov eax, ebx; mov edx, edi; call _qsort_order
    up: 03 75 10 39 de 74 ~up                  ; add esi, [ebp+16]; cmp esi, ebx; je up
    3b 74 24 04 77 ~down                       ; cmp esi, [esp+4]; ja down
    89 f0 89 da e8 >_search_compare 7e ~up     ; mov eax, esi; mov edx, ebx; call _search_compare; jle up
    down: 2b 7d 10 39 df 76 ~stopped           ; sub edi, [ebp+16]; cmp edi, ebx; jbe stopped
    89 f8 89 da e8 >_search_compare 7f ~down   ; mov eax, edi; mov edx, ebx; call _search_compare; jg down
    stopped: 39 f7 72 ~crossed                 ; cmp edi, esi; jb crossed
    89 f0 89 fa e8 >_qsort_swap                ; mov eax, esi; mov edx, edi; call _qsort_swap
    39 fb 0f 44 de eb ~up                      ; cmp ebx, edi; cmove ebx, esi; jmp up (the pivot may have moved)
    equal: 2b 7d 10                            ; sub edi, [ebp+16] (what equals the pivot is in place)
    crossed: 39 df 74 ~equal                   ; cmp edi, ebx; je equal
    3b 7c 24 08 76 ~done                       ; cmp edi, [esp+8]; jbe done
    89 f8 89 da e8 >_search_compare 74 ~equal  ; mov eax, edi; mov edx, ebx; call _search_compare; je equal
    done: c3                                   ; ret`,
  );

/** Recurses into the smaller part, and loops on the larger. */
const range = (): Declaration =>
  x86(
    '_qsort_range',
    `
    again: 89 f8 29 f0 76 ~done    ; mov eax, edi; sub eax, esi; jbe done
    31 d2 f7 75 10 40              ; xor edx, edx; div dword [ebp+16]; inc eax
    83 f8 08 0f 86 >_qsort_select  ; cmp eax, 8; jbe _qsort_select
    d1 e8 0f af 45 10 8d 1c 06     ; shr eax, 1; imul eax, [ebp+16]; lea ebx, [esi+eax]
    56 57 e8 >_qsort_partition     ; push esi; push edi; call _qsort_partition
    5a 59                          ; pop edx; pop ecx
    89 f8 29 c8                    ; mov eax, edi; sub eax, ecx
    89 d3 29 f3 39 d8 7c ~left     ; mov ebx, edx; sub ebx, esi; cmp eax, ebx; jl left
    51 57 89 d7 eb ~recurse        ; push ecx; push edi; mov edi, edx; jmp recurse
    left: 56 52 89 ce              ; push esi; push edx; mov esi, ecx
    recurse: e8 >_qsort_range      ; call _qsort_range
    5f 5e eb ~again                ; pop edi; pop esi; jmp again
    done: c3                       ; ret`,
  );

/** Both take the address of the context, or 0, in EAX. */
const bodies = (): Declaration[] => [
  x86(
    '_qsort',
    `
    55 89 e5                    ; push ebp; mov ebp, esp
    ff 75 14 50                 ; push dword [ebp+20]; push eax
    53 56 57                    ; push ebx; push esi; push edi
    8b 7d 0c 83 ef 01 72 ~done  ; mov edi, [ebp+12]; sub edi, 1; jb done
    8b 75 08 0f af 7d 10 01 f7  ; mov esi, [ebp+8]; imul edi, [ebp+16]; add edi, esi
    e8 >_qsort_range            ; call _qsort_range
    done: 5f 5e 5b c9 c3        ; pop edi; pop esi; pop ebx; leave; ret`,
  ),
  x86(
    '_bsearch',
    `
    55 89 e5                         ; push ebp; mov ebp, esp
    ff 75 18 50                      ; push dword [ebp+24]; push eax
    53 56 57                         ; push ebx; push esi; push edi
    31 f6 8b 7d 10                   ; xor esi, esi; mov edi, [ebp+16] (from index ESI up to EDI)
    halve: 31 c0 39 fe 73 ~done      ; xor eax, eax; cmp esi, edi; jae done
    8d 5c 3e ff d1 eb                ; lea ebx, [esi+edi-1]; shr ebx, 1
    89 da 0f af 55 14 03 55 0c       ; mov edx, ebx; imul edx, [ebp+20]; add edx, [ebp+12]
    8b 45 08 52 e8 >_search_compare  ; mov eax, [ebp+8]; push edx; call _search_compare
    58 74 ~done 7f ~above            ; pop eax; je done; jg above
    89 df eb ~halve                  ; mov edi, ebx; jmp halve
    above: 8d 73 01 eb ~halve        ; lea esi, [ebx+1]; jmp halve
    done: 5f 5e 5b c9 c3             ; pop edi; pop esi; pop ebx; leave; ret`,
  ),
];

function* linearSearch(
  call: Call,
  adds: boolean,
  ...[key, base, counter, width, compare, ...context]: number[]
): Routine<number> {
  validate(key && counter && width && compare);
  const count = call.memory.u32(counter);
  validate(base || (count === 0 && !adds));
  for (let i = 0; i < count; i++)
    if ((yield* call.guest(compare, [...context, key, base + i * width])) === 0) return base + i * width;
  if (!adds) return 0;
  call.memory.copy(base + count * width, key, width);
  call.memory.setU32(counter, count + 1);
  return base + count * width;
}

export const searchFunctions = (): Declaration[] => [
  ...[...steps(), selection(), partition(), range(), ...bodies()].map(internal),
  x86('qsort', '31 c0 e9 >_qsort ; xor eax, eax; jmp _qsort'),
  x86('qsort_s', '8d 44 24 14 e9 >_qsort ; lea eax, [esp+20]; jmp _qsort'),
  x86('bsearch', '31 c0 e9 >_bsearch ; xor eax, eax; jmp _bsearch'),
  x86('bsearch_s', '8d 44 24 18 e9 >_bsearch ; lea eax, [esp+24]; jmp _bsearch'),
  ...(['_lfind', '_lsearch'] as const).flatMap((name) => [
    cdecl(
      `void* ${name}(void* key, void* base, UINT* num, UINT width, void* compare)`,
      (call, ...values) => linearSearch(call, name === '_lsearch', ...values),
      NULL,
    ),
    cdecl(
      `void* ${name}_s(void* key, void* base, UINT* num, UINT width, void* compare, void* context)`,
      (call, ...values) => linearSearch(call, name === '_lsearch', ...values),
      NULL,
    ),
  ]),
];
