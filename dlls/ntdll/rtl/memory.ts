// ntdll's helpers for memory, pointers, checksums and pseudo-random numbers.
import { toggled, type Whole } from '../../../emulator/memory.js';
import { KUSER_SHARED_DATA } from '../../../kernel/layouts/index.js';
import { USER_SHARED_DATA } from '../../../kernel/mm/constants.js';
import { CURRENT_PROCESS } from '../../../kernel/ob/constants.js';
import { ProcessClass } from '../../../kernel/ps/constants.js';
import { type Call, type Declaration, type Routine, stdcall } from '../../api/index.js';
import { ofProcess } from '../system/queries.js';

const CRC32_POLYNOMIAL = 0xedb88320;
/** D. H. Lehmer's generator, with the constants that RtlUniform documents. XP's sum wraps at 32 bits. */
const LEHMER = { multiplier: 0x7fffffed, increment: 0x7fffffc3, modulus: 0x7fffffff };

const SHUFFLED_VALUES = 128;

const uniform = (seed: number): number =>
  ((Math.imul(seed, LEHMER.multiplier) + LEHMER.increment) >>> 0) % LEHMER.modulus;

/** MacLaren and Marsaglia's method: one sequence picks from a table that another refills. */
class Shuffle {
  private readonly table: number[] = [];

  constructor() {
    while (this.table.length < SHUFFLED_VALUES) this.table.push(uniform(uniform(this.table.at(-1) ?? SHUFFLED_VALUES)));
  }

  next(seed: { value: number }): number {
    const fresh = uniform(seed.value);
    seed.value = uniform(fresh);
    return this.table.splice(seed.value % SHUFFLED_VALUES, 1, fresh)[0];
  }
}

/** As on XP, a pointer is encoded by exclusive or with a secret. */
class ProcessCookie {
  value: number | undefined;
}

function* encodeFirst(call: Call, pointer: Whole): Routine<Whole> {
  const cookie = yield* ofProcess(call, CURRENT_PROCESS, ProcessClass.Cookie).value();
  call.process.state(ProcessCookie).value = cookie;
  return toggled(pointer, cookie);
}

export const memoryApis: Declaration[] = [
  stdcall(
    'void RtlMoveMemory|RtlCopyMemory(PVOID Destination, PVOID Source, SIZE_T Length)',
    (call, to, from, length) => call.memory.copy(to, from, length),
  ),
  stdcall('void RtlZeroMemory(PVOID Destination, SIZE_T Length)', (call, address, length) =>
    call.memory.fill(address, length),
  ),
  stdcall('void RtlFillMemory(PVOID Destination, SIZE_T Length, UCHAR Fill)', (call, address, length, byte) =>
    call.memory.fill(address, length, byte),
  ),
  stdcall(
    'void RtlFillMemoryUlong(PVOID Destination, SIZE_T Length, ULONG Pattern)',
    (call, address, length, pattern) => {
      for (let offset = 0; offset + 4 <= length; offset += 4) call.memory.setU32(address + offset, pattern);
    },
  ),
  stdcall(
    'SIZE_T RtlCompareMemory(PVOID Source1, PVOID Source2, SIZE_T Length)',
    ({ memory }, first, second, length) => {
      let same = 0;
      while (same < length && memory.u8(first + same) === memory.u8(second + same)) same++;
      return same;
    },
  ),
  stdcall(
    'SIZE_T RtlCompareMemoryUlong(PVOID Source, SIZE_T Length, ULONG Pattern)',
    ({ memory }, address, length, pattern) => {
      let same = 0;
      while (same + 4 <= length && memory.u32(address + same) === pattern) same += 4;
      return same;
    },
  ),
  stdcall('PVOID RtlEncodePointer|RtlDecodePointer(_Whole_ PVOID Ptr)', (call, pointer) => {
    const { value } = call.process.state(ProcessCookie);
    return value === undefined ? encodeFirst(call, pointer) : toggled(pointer, value);
  }),
  stdcall('PVOID RtlEncodeSystemPointer|RtlDecodeSystemPointer(_Whole_ PVOID Ptr)', ({ memory }, pointer) =>
    toggled(pointer, KUSER_SHARED_DATA.at(memory, USER_SHARED_DATA).Cookie),
  ),
  stdcall('ULONG RtlGetNtGlobalFlags()', (call) => call.process.peb.NtGlobalFlag),
  stdcall('DWORD RtlComputeCrc32(DWORD dwInitial, BYTE* pData, INT iLen)', ({ memory }, initial, data, length) => {
    let crc = ~initial;
    for (let i = 0; i < length; i++) {
      crc ^= memory.u8(data + i);
      for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC32_POLYNOMIAL : 0);
    }
    return ~crc;
  }),
  stdcall('ULONG RtlUniform(_Inout_ PULONG Seed)', (_, seed) => {
    seed.value = uniform(seed.value);
    return seed.value;
  }),
  stdcall('ULONG RtlRandom|RtlRandomEx(_Inout_ PULONG Seed)', (call, seed) => call.process.state(Shuffle).next(seed)),
];
