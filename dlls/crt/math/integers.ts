// Division, rotation and random numbers.
import { cdecl, type Declaration, exportsOf, kernel32, orFail, x86 } from '../../api/index.js';
import { dividing } from '../../ntdll/libc/arithmetic.js';
import { ERRNO } from '../../ntdll/libc/errno.js';
import { validate } from '../../ntdll/libc/errors.js';
import { crt } from '../../ntdll/libc/runtime.js';
import { aliases } from '../../ntdll/libc/variants.js';

const RAND_MULTIPLIER = 214013;
const RAND_INCREMENT = 2531011;
const RAND_MAX = 0x7fff;

/** rand_s loads it on first use. */
class RandomGenerator {
  module = 0;
}

const rotated = (value: bigint, count: number): bigint =>
  (value << BigInt(count & 63)) | (value >> BigInt(64 - (count & 63)));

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
  x86(
    '_byteswap_ulong',
    '8b 44 24 04 0f c8 c3 ; mov eax, [esp+4]; bswap eax; ret',
    '89 c8 0f c8 c3 ; mov eax, ecx; bswap eax; ret',
  ),
  x86(
    '_byteswap_uint64',
    `
    8b 54 24 04 0f ca    ; mov edx, [esp+4]; bswap edx
    8b 44 24 08 0f c8    ; mov eax, [esp+8]; bswap eax
    c3                   ; ret`,
    '48 89 c8 48 0f c8 c3 ; mov rax, rcx; bswap rax; ret',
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
    function* (call, result) {
      validate(result);
      const generator = crt(call).state(RandomGenerator);
      generator.module ||= yield* orFail(call, kernel32.LoadLibraryA(call, 'advapi32.dll'));
      yield* exportsOf('advapi32').SystemFunction036(call, result, 4);
      return 0;
    },
    ERRNO,
  ),
  ...aliases('ldiv=div imaxdiv=lldiv llabs=_abs64 imaxabs=_abs64 _lrotl=_rotl _lrotr=_rotr'),
];
