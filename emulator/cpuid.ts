// What `cpuid` says: a Nehalem, with exactly the user-mode features that are implemented.

/** By iced-x86's names: the features whose instructions exist. Any other instruction is an invalid opcode. */
export const FEATURES: ReadonlySet<string> = new Set(
  `INTEL8086 INTEL186 INTEL286 INTEL386 INTEL486 CPUID MULTIBYTENOP PAUSE MSR RDPMC TSC RDTSCP CX8 SEP CMOV CLFSH
   FPU FPU287 FPU387 MMX FXSR SSE SSE2 SSE3 SSSE3 SSE4_1 SSE4_2 POPCNT`.split(/\s+/),
);

/** Those that are added in long mode. */
export const LONG_MODE_FEATURES: ReadonlySet<string> = new Set([...FEATURES, 'X64', 'SYSCALL', 'CMPXCHG16B']);

const bits = (positions: Record<string, number>): number =>
  Object.values(positions).reduce((all, bit) => all | (1 << bit), 0);

const SIGNATURE = 0x0001_06a5;
const BASIC_EDX = bits({
  fpu: 0,
  tsc: 4,
  msr: 5,
  cx8: 8,
  sep: 11,
  cmov: 15,
  clfsh: 19,
  mmx: 23,
  fxsr: 24,
  sse: 25,
  sse2: 26,
});
const BASIC_ECX = bits({ sse3: 0, ssse3: 9, sse41: 19, sse42: 20, popcnt: 23 });
const EXTENDED_EDX = bits({ rdtscp: 27 });
const LONG_MODE = {
  basicEcx: bits({ cx16: 13 }),
  extendedEcx: bits({ lahf: 0 }),
  extendedEdx: bits({ syscall: 11, lm: 29 }),
};
const CACHE_LINE_QUADWORDS = 8;
const EXTENDED = 0x8000_0000;
const VENDOR = 'GenuineIntel';
const BRAND = 'minint virtual x86 processor';

type Answer = [eax: number, ebx: number, ecx: number, edx: number];

/** Four characters, padded with zeros, as a register holds them. */
function word(text: string, index: number): number {
  return [0, 1, 2, 3].reduce((all, i) => all | ((text.charCodeAt(4 * index + i) || 0) << (8 * i)), 0);
}

/** No leaf has subleaves. A 32-bit program sees a processor without long mode, which it could not enter. */
export function cpuid(leaf: number, coreNumber: number, long = false): Answer {
  const more = long ? LONG_MODE : { basicEcx: 0, extendedEcx: 0, extendedEdx: 0 };
  switch (leaf >>> 0) {
    case 0:
      return [2, word(VENDOR, 0), word(VENDOR, 2), word(VENDOR, 1)];
    case 1:
      return [SIGNATURE, (coreNumber << 24) | (CACHE_LINE_QUADWORDS << 8), BASIC_ECX | more.basicEcx, BASIC_EDX];
    case EXTENDED:
      return [EXTENDED + 4, 0, 0, 0];
    case EXTENDED + 1:
      return [0, 0, more.extendedEcx, EXTENDED_EDX | more.extendedEdx];
    case EXTENDED + 2:
    case EXTENDED + 3:
    case EXTENDED + 4: {
      const first = 4 * ((leaf & 7) - 2);
      return [word(BRAND, first), word(BRAND, first + 1), word(BRAND, first + 2), word(BRAND, first + 3)];
    }
    default:
      // Leaf 2, with no cache described. Intel answers any higher leaf as it does the highest.
      return [1, 0, 0, 0];
  }
}
