// APIs and the kernel are host code, out of the processor's sight. They reach a process's memory through one object,
// whose methods are replaced here, so that no other run pays for a check.
import type { Memory } from '../../emulator/memory.js';

export interface AccessChecker {
  check(address: number, length: number, write: boolean): void;
  cleanLength(address: number, length: number): number;
}

const READS = { u8: 1, u16: 2, i32: 4, u64: 8, f32: 4, f64: 8 };
const WRITES = { setU8: 1, setU16: 2, setU32: 4, setU64: 8, setF32: 4, setF64: 8 };

export function checkHostAccesses(memory: Memory, checker: AccessChecker): void {
  type Method = (address: number, second: never, third: never) => unknown;
  const methods = memory as unknown as Record<string, Method>;
  const before = (name: string, check: Method): void => {
    const original = methods[name].bind(memory);
    methods[name] = (address, second, third) => {
      check(address, second, third);
      return original(address, second, third);
    };
  };
  for (const [name, size] of Object.entries(READS)) before(name, (address) => checker.check(address, size, false));
  for (const [name, size] of Object.entries(WRITES)) before(name, (address) => checker.check(address, size, true));
  before('read', (address, length: number) => checker.check(address, length, false));
  before('write', (address, data: Uint8Array) => checker.check(address, data.length, true));
  before('fill', (address, length: number) => checker.check(address, length, true));
  before('writableSpan', (address, length: number) => checker.check(address, length, true));
  before('copy', (target, source: number, length: number) => {
    checker.check(source, length, false);
    checker.check(target, length, true);
  });

  // A scan is shown the bytes up to the poison, and is caught if it comes back for more.
  const span = memory.span.bind(memory);
  memory.span = (address, most) => {
    const bytes = span(address, most);
    checker.check(address, Math.min(bytes.length, 1), false);
    const clean = checker.cleanLength(address, bytes.length);
    return clean > 0 && clean < bytes.length ? bytes.subarray(0, clean) : bytes;
  };
}
