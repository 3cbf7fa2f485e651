// ntdll's helpers for memory, pointers, checksums and pseudo-random numbers.
import { viewOf } from '../../../images/bytes.js';
import type { Kernel } from '../../../kernel/kernel.js';
import type { Process } from '../../../kernel/ps/process.js';
import { Random } from '../../../kernel/rtl/random.js';
import { alias, type Declaration, stdcall } from '../../api/index.js';

const CRC32_POLYNOMIAL = 0xedb88320;
/** D. H. Lehmer's generator, with the constants that RtlUniform documents. */
const LEHMER = { multiplier: 0x7fffffedn, increment: 0x7fffffc3n, modulus: 0x7fffffffn };

const cookieFor = ({ options }: Kernel, owner: string): number =>
  viewOf(new Random(options.seed, `cookie of ${owner}`).bytes(4)).getInt32(0, true);

/** As on XP, a pointer is encoded by exclusive or with a secret. */
class Cookies {
  readonly process: number;
  readonly system: number;

  constructor({ kernel, id }: Process) {
    this.process = cookieFor(kernel, `process ${id}`);
    this.system = cookieFor(kernel, 'the system');
  }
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
  stdcall(
    'PVOID RtlEncodePointer|RtlDecodePointer(PVOID Ptr)',
    (call, pointer) => pointer ^ call.process.state(Cookies).process,
  ),
  stdcall(
    'PVOID RtlEncodeSystemPointer|RtlDecodeSystemPointer(PVOID Ptr)',
    (call, pointer) => pointer ^ call.process.state(Cookies).system,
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
  stdcall('ULONG RtlUniform(PULONG Seed)', ({ memory }, seed) => {
    memory.setU32(seed, Number((BigInt(memory.u32(seed)) * LEHMER.multiplier + LEHMER.increment) % LEHMER.modulus));
    return memory.u32(seed);
  }),
  // Windows shuffles the sequence for these two, whose contract is only the range.
  alias('RtlRandom', 'RtlUniform'),
  alias('RtlRandomEx', 'RtlUniform'),
];
