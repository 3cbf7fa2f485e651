// Integer arithmetic, random numbers, and the helpers that Visual C++ calls for what the processor cannot do at once.
import { dispatchException } from '../../../kernel/ke/exception.js';
import { STATUS_INTEGER_DIVIDE_BY_ZERO } from '../../../kernel/rtl/status.js';
import { type Call, cdecl, type Declaration, type Result, stdcall, x86 } from '../../api/index.js';
import { ERRNO } from '../errno.js';
import { validate } from '../errors.js';
import { crt } from '../runtime.js';
import { aliases } from '../variants.js';

const RAND_MULTIPLIER = 214013;
const RAND_INCREMENT = 2531011;
const RAND_MAX = 0x7fff;

const dividing = (call: Call, divisor: bigint, divide: () => bigint | number): Result =>
  divisor !== 0n
    ? divide()
    : dispatchException(call.thread, {
        code: STATUS_INTEGER_DIVIDE_BY_ZERO,
        flags: 0,
        address: call.core.eip,
        parameters: [],
      });

const rotated = (value: bigint, count: number): bigint =>
  (value << BigInt(count & 63)) | (value >> BigInt(64 - (count & 63)));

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
  cdecl('int abs(int n)', (_, n) => Math.abs(n)),
  cdecl('long labs(long n)', (_, n) => Math.abs(n)),
  cdecl('__int64 _abs64(__int64 n)', (_, n) => (n < 0n ? -n : n)),
];

export const otherIntegerFunctions = (): Declaration[] => [
  cdecl('div_t div(int numer, int denom)', (call, n, d) =>
    dividing(call, BigInt(d), () => (BigInt(n % d) << 32n) | BigInt((n / d) >>> 0)),
  ),
  cdecl('lldiv_t* lldiv(lldiv_t* result, __int64 numer, __int64 denom)', (call, result, n, d) =>
    dividing(call, d, () => {
      call.memory.write(result, new Uint8Array(BigInt64Array.of(n / d, n % d).buffer));
      return result;
    }),
  ),
  cdecl('UINT _rotl(UINT value, int shift)', (_, value, count) => (value << count) | (value >>> -count)),
  cdecl('UINT _rotr(UINT value, int shift)', (_, value, count) => (value >>> count) | (value << -count)),
  cdecl('ULONGLONG _rotl64(ULONGLONG value, int shift)', (_, value, count) => rotated(value, count)),
  cdecl('ULONGLONG _rotr64(ULONGLONG value, int shift)', (_, value, count) => rotated(value, -count)),
  cdecl('WORD _byteswap_ushort(WORD val)', (_, value) => ((value << 8) | (value >> 8)) & 0xffff),
  x86('_byteswap_ulong', '8b 44 24 04 0f c8 c3 ; mov eax, [esp+4]; bswap eax; ret'),
  x86(
    '_byteswap_uint64',
    `
    8b 54 24 04 0f ca    ; mov edx, [esp+4]; bswap edx
    8b 44 24 08 0f c8    ; mov eax, [esp+8]; bswap eax
    c3                   ; ret`,
  ),
  cdecl('void srand(UINT seed)', (call, seed) => {
    crt(call).threadData(call.thread).randomSeed = seed;
  }),
  cdecl('int rand()', (call) => {
    const data = crt(call).threadData(call.thread);
    data.randomSeed = (Math.imul(data.randomSeed, RAND_MULTIPLIER) + RAND_INCREMENT) | 0;
    return (data.randomSeed >> 16) & RAND_MAX;
  }),
  cdecl(
    'errno_t rand_s(UINT* randomValue)',
    (call, result) => {
      validate(result);
      call.memory.write(result, call.kernel.randomBytes(4));
      return 0;
    },
    ERRNO,
  ),
  ...aliases('ldiv=div imaxdiv=lldiv llabs=_abs64 imaxabs=_abs64 _lrotl=_rotl _lrotr=_rotr'),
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
