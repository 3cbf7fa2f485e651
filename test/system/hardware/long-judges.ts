// Two other machines that run cases of long mode: the host's own CPU, and the Unicorn library.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Vector } from '../../../emulator/engine.js';
import { PAGE_SIZE } from '../../../emulator/physical-memory.js';
import { Instance, REGISTER } from '../../../emulator/unicorn/instance.js';
import type { Library } from '../../../emulator/unicorn/library.js';
import { ARENAS, AT, CASE_SIZE, ENTRY, GS_BASE, INT3 } from '../../differential/long/cases.js';
import { WIDE_CODE } from '../../emulator/long-harness.js';

export function hostJudge(folder: string) {
  const runner = join(folder, 'long-runner');
  execFileSync('gcc', ['-O1', '-fPIE', '-pie', fileURLToPath(new URL('long-runner.c', import.meta.url)), '-o', runner]);
  return (cases: Buffer[]) => {
    const options = { input: Buffer.concat(cases), maxBuffer: 1 << 30 };
    const output = execFileSync(runner, [ENTRY, GS_BASE, ...ARENAS].map(String), options);
    return cases.map((_, i) => output.subarray(i * CASE_SIZE, (i + 1) * CASE_SIZE));
  };
}

/** Unicorn's numbers for the general registers, in the order of their encoding. */
const GENERAL = [35, 38, 40, 37, 44, 36, 43, 39, 106, 107, 108, 109, 110, 111, 112, 113];
const [RIP, UNICORN_GS_BASE] = [41, 251];
const PLACES = [
  ...GENERAL.map((register, i) => [register, AT.registers + 8 * i, 8]),
  ...GENERAL.map((_, i) => [REGISTER.xmm0 + i, 160 + 16 * i, 16]),
  [REGISTER.eflags, AT.flags, 8],
  [REGISTER.mxcsr, 24, 4],
];

/** For cases that come to an int3, and leave the x87 alone. */
export class UnicornJudge {
  private readonly unicorn: Instance;
  private readonly code = new Uint8Array(PAGE_SIZE).fill(INT3);
  private readonly memory = new Uint8Array(2 * PAGE_SIZE);
  private readonly zeros = new Uint8Array(PAGE_SIZE);

  constructor(library: Library) {
    const unicorn = new Instance(library, 8);
    this.unicorn = unicorn;
    unicorn.share(WIDE_CODE, this.code);
    for (const arena of ARENAS) {
      unicorn.share(arena, this.memory);
      unicorn.share(arena + 2 * PAGE_SIZE, this.zeros);
    }
    unicorn.write(UNICORN_GS_BASE, BigUint64Array.of(BigInt(GS_BASE)));
    unicorn.onInterrupt(() => unicorn.stop());
  }

  /** Undefined if Unicorn refuses the case. */
  run(before: Buffer) {
    const { unicorn } = this;
    const after = Buffer.from(before);
    this.code.set(before.subarray(AT.code, AT.memory), ENTRY - WIDE_CODE);
    unicorn.discardTranslations(WIDE_CODE, WIDE_CODE + PAGE_SIZE);
    this.memory.set(before.subarray(AT.memory));
    this.zeros.fill(0);
    for (const [register, at, size] of PLACES) unicorn.write(register, before.subarray(at, at + size));
    try {
      if (!unicorn.start(ENTRY, 0)) return undefined;
    } catch {
      return undefined;
    }
    for (const [register, at, size] of [...PLACES, [RIP, AT.rip, 8]])
      unicorn.read(register, after.subarray(at, at + size));
    after.writeUInt32LE(Vector.Breakpoint, AT.vector);
    after.set(this.memory, AT.memory);
    return after;
  }

  close() {
    this.unicorn.close();
  }
}
