// Integer arithmetic, and the helpers that Visual C++ calls for what the processor cannot do at once.
import { type Call, cdecl, type Declaration, internal, portable, type Result, stdcall, x86 } from '../../api/index.js';
import { aliases } from './variants.js';

export const dividing = (call: Call, divisor: bigint, divide: () => bigint | number): Result =>
  divisor !== 0n ? divide() : call.guest(call.address('_divide_by_zero'));

/** With the 64-bit precision of the x87, which a double would lose. */
const truncation = (): Declaration[] => [
  x86(
    '_ftol',
    `
    83 ec 0c          ; sub esp, 12
    d9 7c 24 08       ; fnstcw [esp+8]
    0f b7 44 24 08    ; movzx eax, word [esp+8]
    80 cc 0c          ; or ah, 0x0c (round towards zero)
    89 04 24          ; mov [esp], eax
    d9 2c 24          ; fldcw [esp]
    df 3c 24          ; fistp qword [esp]
    d9 6c 24 08       ; fldcw [esp+8]
    58 5a 59          ; pop eax; pop edx; pop ecx
    c3                ; ret`,
  ),
  ...aliases('_ftol2=_ftol _ftol2_sse=_ftol'),
];

export const integerFunctions = (): Declaration[] => [
  ...truncation(),
  internal(portable('_divide_by_zero', '31 c9 f7 f1 c3 ; xor ecx, ecx; div ecx; ret')),
  cdecl('int abs(int n)', (_, n) => Math.abs(n)),
  cdecl('long labs(long n)', (_, n) => Math.abs(n)),
  cdecl('__int64 _abs64(__int64 n)', (_, n) => (n < 0n ? -n : n)),
];

/** EDX:EAX by CL. */
const shift = (name: string, operation: (value: bigint, count: bigint) => bigint): Declaration =>
  cdecl(`ULONGLONG ${name as '_allshl'}()`, ({ core }) =>
    operation((BigInt(core.edx) << 32n) | BigInt(core.eax), BigInt(core.ecx & 0xff)),
  );

/** These only ntdll exports. */
export const compilerHelpers = (): Declaration[] => [
  stdcall('__int64 _allmul(__int64 a, __int64 b)', (_, a, b) => a * b),
  ...(
    [
      ['_all', '__int64'],
      ['_aull', 'ULONGLONG'],
    ] as const
  ).flatMap(([prefix, type]) => [
    stdcall(`${type} ${prefix}div(${type} a, ${type} b)`, (call, ...[a, b]) => dividing(call, b, () => a / b)),
    stdcall(`${type} ${prefix}rem(${type} a, ${type} b)`, (call, ...[a, b]) => dividing(call, b, () => a % b)),
    // The remainder goes in EBX:ECX.
    stdcall(`${type} ${prefix}dvrm(${type} a, ${type} b)`, (call, ...[a, b]) =>
      dividing(call, b, () => {
        [call.core.ecx, call.core.ebx] = new Uint32Array(BigInt64Array.of(a % b).buffer);
        return a / b;
      }),
    ),
  ]),
  shift('_allshl', (value, count) => value << count),
  shift('_aullshr', (value, count) => value >> count),
  shift('_allshr', (value, count) => BigInt.asIntN(64, value) >> count),
  // Takes EAX bytes of stack, touching each page on the way so that the guard page keeps up.
  x86(
    '_chkstk',
    `
    51                        ; push ecx
    8d 4c 24 08               ; lea ecx, [esp+8]
    more: 3d 00 10 00 00      ; cmp eax, 4096
    72 ~last                  ; jb last
    81 e9 00 10 00 00         ; sub ecx, 4096
    2d 00 10 00 00            ; sub eax, 4096
    85 01                     ; test [ecx], eax
    eb ~more                  ; jmp more
    last: 29 c1               ; sub ecx, eax
    85 01                     ; test [ecx], eax
    89 e0                     ; mov eax, esp
    89 cc                     ; mov esp, ecx
    8b 08                     ; mov ecx, [eax]
    ff 60 04                  ; jmp [eax+4]`,
  ),
  ...aliases('_alloca_probe=_chkstk'),
];
